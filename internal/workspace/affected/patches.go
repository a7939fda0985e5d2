package affected

import (
	"path"
	"slices"

	"towline/internal/workspace/globalfile"
)

// markPatchUsers marks the members that install a package whose patch was edited, added or removed.
func (f *finder) markPatchUsers() {
	if f.Workspace.IsSinglePackage() || !slices.ContainsFunc(f.files, mayChangePatches) {
		return
	}
	base := f.baseOrGiveUp(f.loadBaseRoot)
	if base == nil {
		return
	}
	before := base.Patches()
	after := f.Workspace.Patches()
	for _, patch := range slices.Concat(after, before) {
		removed := !slices.Contains(after, patch)
		// The base is loaded without members, so a patch that a member's manifest names always seems
		// new. If it really is new, that manifest changed, which has marked the member already.
		added := !slices.Contains(before, patch) && !patch.InMember
		if f.hasChanged(patch.File) || removed || added {
			f.explained[patch.File] = true
			f.markPackageUsers(patch.Name, patch.Range, patch.File+", the patch of "+patch.Name+", changed")
		}
	}
}

// mayChangePatches reports whether a file looks like a patch, or is a settings file that can list patches.
func mayChangePatches(file changedFile) bool {
	extension := path.Ext(file.Path)
	return extension == ".patch" || extension == ".diff" || globalfile.IsRootSettings(file.Path)
}
