package affected

import (
	"path"
	"slices"

	"towline/internal/workspace/gitdiff"
)

// markPatchUsers marks the members that install a package whose patch was edited, added or dropped.
func (s *search) markPatchUsers() {
	mayBePatch := func(file gitdiff.File) bool {
		ext := path.Ext(file.Path)
		return ext == ".patch" || ext == ".diff" || narrowKeys[file.Path] != nil
	}
	if s.Workspace.Single() || !slices.ContainsFunc(s.files, mayBePatch) {
		return
	}
	base := s.base(s.loadBaseRoot)
	if base == nil {
		return
	}
	before, after := base.Patches(), s.Workspace.Patches()
	for _, patch := range slices.Concat(after, before) {
		// A patch that a member's manifest names is only in the head's list, and that manifest is a file like any other.
		dropped := !slices.Contains(after, patch)
		added := !slices.Contains(before, patch) && !patch.InMember
		if s.changedFile(patch.File) || dropped || added {
			s.understood[patch.File] = true
			s.markPackageUsers(patch.Name, patch.Range, patch.File+", the patch of "+patch.Name+", changed")
		}
	}
}
