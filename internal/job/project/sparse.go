package project

import (
	"context"
	"fmt"
	"path"
	"slices"

	"towline/internal/js/manifest"
	"towline/internal/workspace"
	"towline/internal/workspace/gitdiff"
)

// chooseAmongAll is choose, but also sees the members that a sparse checkout leaves out. If the
// change reaches one of them, the workspace is read from git, and MissingCode says so.
func (p *Project) chooseAmongAll(ctx context.Context, sel Selection, change gitdiff.Change) (Selected, error) {
	if p.Workspace.Dir == "" || change.Head == "" {
		return p.choose(ctx, sel, change)
	}
	leftOut, err := p.History.repo.LeftOut(ctx)
	if err != nil {
		return Selected{}, err
	}
	p.Workspace.MarkLeftOut(leftOut)
	needed := manifestsAndChangedFiles(leftOut, change)
	if len(needed) == 0 {
		return p.choose(ctx, sel, change)
	}

	whole := *p
	if err := whole.loadCommit(ctx, change.Head); err != nil {
		return Selected{}, err
	}
	selected, err := whole.choose(ctx, sel, change)
	if err != nil {
		return Selected{}, err
	}
	for _, file := range needed {
		owner := whole.Workspace.MemberContaining(path.Dir(file))
		if isSelectedMember(owner, selected) {
			whole.MissingCode = fmt.Sprintf("the sparse checkout leaves out %s, and the change affects %s. "+
				"Add its folder to the sparse checkout, or leave the member out with a filter.", file, owner.Label())
			*p = whole
			return selected, nil
		}
	}
	return p.choose(ctx, sel, change)
}

// manifestsAndChangedFiles keeps those of the files without which a member cannot be tested.
func manifestsAndChangedFiles(files []string, change gitdiff.Change) []string {
	isChanged := map[string]bool{}
	for _, file := range change.Files {
		isChanged[file.Path] = true
	}
	return slices.DeleteFunc(files, func(file string) bool { return !manifest.IsFile(file) && !isChanged[file] })
}

// isSelectedMember reports whether the owner of a file is selected, in any shard.
// The root does not count: it holds whatever lies outside the members.
func isSelectedMember(owner *workspace.Member, selected Selected) bool {
	return owner.Dir != "." && slices.Contains(selected.AllShards, owner)
}
