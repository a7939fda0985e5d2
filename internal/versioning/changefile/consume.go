package changefile

import (
	"fmt"
	"io/fs"
	"path"
	"strings"

	"towline/internal/versioning/bump"
)

// Consume returns the edits that keep a plan's change files from counting again.
func (f *Folder) Consume(plan bump.Plan) ([]bump.Edit, error) {
	switch {
	case plan.IsSnapshot:
		return nil, nil
	case plan.Settings.Channel != "":
		return f.keepForStable(plan)
	}
	var edits []bump.Edit
	for _, change := range plan.Used {
		if change.File != "" {
			edits = append(edits, bump.Edit{Path: change.File})
		}
	}
	if modeOf(f.pre) == leaving {
		edits = append(edits, bump.Edit{Path: preFile})
	}
	return edits, nil
}

// keepForStable moves the used files to preDir, and with them those that Changesets 2 has listed in pre.json.
func (f *Folder) keepForStable(plan bump.Plan) ([]bump.Edit, error) {
	if len(plan.Used) == 0 {
		return nil, nil
	}
	used := listedInPre(f.pre)
	for _, change := range plan.Used {
		used[change.File] = true
	}
	var edits []bump.Edit
	taken := map[string]bool{}
	for _, change := range f.Changes {
		taken[change.File] = true
		if !used[change.File] || path.Dir(change.File) == preDir {
			continue
		}
		data, err := fs.ReadFile(f.files, change.File)
		if err != nil {
			return nil, err
		}
		edits = append(edits, bump.Edit{Path: claimInPre(change.File, taken), Data: data}, bump.Edit{Path: change.File})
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

// claimInPre returns a free path in preDir. A name such as fix.md may well come twice.
func claimInPre(file string, taken map[string]bool) string {
	stem := preDir + "/" + strings.TrimSuffix(path.Base(file), ".md")
	name := stem + ".md"
	for n := 2; taken[name]; n++ {
		name = fmt.Sprintf("%s-%d.md", stem, n)
	}
	taken[name] = true
	return name
}
