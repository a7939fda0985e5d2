package changefile

import (
	"fmt"
	"io/fs"
	"path"
	"strings"

	"towline/internal/platform/document"
	"towline/internal/versioning/bump"
)

// EditsToConsume returns the edits that stop a plan's change files from counting again.
// A stable release deletes the files, a prerelease sets them aside, and a snapshot leaves them.
func (f *Folder) EditsToConsume(plan bump.Plan) ([]bump.Edit, error) {
	switch {
	case plan.IsSnapshot:
		return nil, nil
	case plan.Settings.Channel != "" && f.isChangesets2 && modeOf(f.pre) == modeEntered:
		return f.listInPre(plan)
	case plan.Settings.Channel != "":
		return f.moveToPreDir(plan)
	}
	var edits []bump.Edit
	for _, request := range plan.Consumed {
		if request.File != "" {
			edits = append(edits, bump.Edit{Path: request.File})
		}
	}
	if modeOf(f.pre) == modeLeaving {
		edits = append(edits, bump.Edit{Path: preFile})
	}
	return edits, nil
}

// listInPre lists the plan's change files in pre.json, as Changesets 2 does. Its commands and its bot cannot read preDir.
func (f *Folder) listInPre(plan bump.Plan) ([]bump.Edit, error) {
	if len(plan.Consumed) == 0 {
		return nil, nil
	}
	used := filesListedInPre(f.pre)
	for _, request := range plan.Consumed {
		used[request.File] = true
	}
	ids := document.Node{Kind: document.Array}
	for _, request := range f.Requests {
		if used[request.File] && path.Dir(request.File) == Dir {
			ids.Children = append(ids.Children, document.NewString(strings.TrimSuffix(path.Base(request.File), ".md")))
		}
	}
	state := f.pre.Root.Clone()
	addInitialVersions(state, f.ws)
	state.Set("changesets", ids)
	data, err := encodePre(f.pre, state)
	return []bump.Edit{{Path: preFile, Data: data}}, err
}

// moveToPreDir moves the plan's change files to preDir, where the stable release finds them for its changelog.
// It also moves the files that Changesets 2 listed in pre.json, and removes that list.
func (f *Folder) moveToPreDir(plan bump.Plan) ([]bump.Edit, error) {
	if len(plan.Consumed) == 0 {
		return nil, nil
	}
	used := filesListedInPre(f.pre)
	for _, request := range plan.Consumed {
		used[request.File] = true
	}
	var edits []bump.Edit
	taken := map[string]bool{}
	for _, request := range f.Requests {
		taken[request.File] = true
		if !used[request.File] || path.Dir(request.File) == preDir {
			continue
		}
		data, err := fs.ReadFile(f.ws.FS, request.File)
		if err != nil {
			return nil, err
		}
		edits = append(edits, bump.Edit{Path: unusedPathInPreDir(request.File, taken), Data: data}, bump.Edit{Path: request.File})
	}
	if f.pre != nil && (f.pre.Root.Get("changesets") != nil || f.pre.Root.Get("initialVersions") != nil) {
		state := f.pre.Root.Clone()
		state.Delete("changesets")
		state.Delete("initialVersions")
		data, err := encodePre(f.pre, state)
		if err != nil {
			return nil, err
		}
		edits = append(edits, bump.Edit{Path: preFile, Data: data})
	}
	return edits, nil
}

// unusedPathInPreDir returns a path in preDir for a change file, and marks the path as taken.
// It adds a number if needed, since a name such as fix.md may be used again for a later prerelease.
func unusedPathInPreDir(file string, taken map[string]bool) string {
	stem := preDir + "/" + strings.TrimSuffix(path.Base(file), ".md")
	name := stem + ".md"
	for n := 2; taken[name]; n++ {
		name = fmt.Sprintf("%s-%d.md", stem, n)
	}
	taken[name] = true
	return name
}
