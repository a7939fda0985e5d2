package affected

import (
	"fmt"
	"path"
	"slices"
	"strings"

	"towline/internal/js/pkgmanager"
	"towline/internal/workspace"
	"towline/internal/workspace/gitdiff"
	"towline/internal/workspace/globalfile"
)

// changedFile is a changed file with its class.
type changedFile struct {
	gitdiff.File
	class globalfile.Class
}

// relevantFiles returns the changed files that the "ignore" setting does not exclude, in their order.
func relevantFiles(in Input) []changedFile {
	files := make([]changedFile, 0, len(in.Change.Files))
	for _, file := range in.Change.Files {
		class := globalfile.Classify(in.Workspace, in.Settings, file.Path)
		if class != globalfile.Ignored {
			files = append(files, changedFile{File: file, class: class})
		}
	}
	return files
}

// hasChanged reports whether a path is among the relevant changed files.
func (f *finder) hasChanged(name string) bool {
	_, found := slices.BinarySearchFunc(f.files, name, func(file changedFile, name string) int {
		return strings.Compare(file.Path, name)
	})
	return found
}

// markMembersWithChangedFiles marks each member that holds a changed file, or that has a
// dependency such as "file:../vendor/lib" on it.
func (f *finder) markMembersWithChangedFiles() {
	dependentsByPath := pathDependents(f.Workspace)
	filesOf := map[*workspace.Member][]string{}
	for _, file := range f.files {
		for _, m := range f.membersUsingFile(file.Path, dependentsByPath) {
			filesOf[m] = append(filesOf[m], file.Path)
		}
	}
	for m, files := range filesOf {
		reachesDependents := f.Couplings == nil || slices.ContainsFunc(files, func(file string) bool { return !f.isForDevelopment(m, file) })
		f.affected.add(m, mark{reason: Reason{File, describeChangedFiles(files)}}, reachesDependents)
	}
}

// isForDevelopment reports whether a file is one of a member's own tests or notes.
// If other code reads such a file, markReaders finds that out.
func (f *finder) isForDevelopment(m *workspace.Member, file string) bool {
	inside, isInside := strings.CutPrefix(file, m.RealDir+"/")
	return isInside && workspace.IsForDevelopment(inside)
}

// pathDependents maps each file or folder that a dependency points at to the members with such a dependency.
func pathDependents(ws *workspace.Workspace) map[string][]*workspace.Member {
	dependents := map[string][]*workspace.Member{}
	for _, m := range ws.All() {
		for _, target := range m.LocalPaths {
			dependents[target] = append(dependents[target], m)
		}
	}
	return dependents
}

// membersUsingFile returns the member that holds a file, and the members with a dependency
// that points at the file or at a folder above it. Each member is returned once.
func (f *finder) membersUsingFile(file string, dependentsByPath map[string][]*workspace.Member) []*workspace.Member {
	ws := f.Workspace
	var members []*workspace.Member
	holder := ws.MemberContaining(file)
	// A root that is the only member holds every file but the lockfile, which markLockfileUsers explains better.
	if holder != ws.Root || (ws.IsSinglePackage() && !pkgmanager.IsLockfile(file)) {
		members = append(members, holder)
	}
	if len(dependentsByPath) == 0 {
		return members
	}
	for target := file; target != "."; target = path.Dir(target) {
		for _, m := range dependentsByPath[target] {
			if !slices.Contains(members, m) {
				members = append(members, m)
			}
		}
	}
	return members
}

// markMembersBelowChangedPaths marks the members inside a changed submodule or behind a changed
// symlink. git reports either as one changed path, whatever changed below it.
func (f *finder) markMembersBelowChangedPaths() {
	for _, m := range f.Workspace.Members {
		for dir := path.Dir(m.Dir); dir != "."; dir = path.Dir(dir) {
			if f.hasChanged(dir) {
				f.affected.mark(m, Reason{File, dir + " changed"})
			}
		}
	}
}

// markAllIfGlobalFileChanged marks every member if a global file changed.
// It must run after the passes that fill f.explained.
func (f *finder) markAllIfGlobalFileChanged() {
	var globalFiles []string
	for _, file := range f.files {
		if f.affectsAll(file) {
			globalFiles = append(globalFiles, file.Path)
		}
	}
	if len(globalFiles) > 0 {
		f.markAll(Global, describeChangedFiles(globalFiles))
	}
}

// affectsAll reports whether a changed file affects every member. A global file does, unless its
// exact effect is known. The user's "global" setting holds even then.
func (f *finder) affectsAll(file changedFile) bool {
	if file.class == globalfile.Listed {
		return true
	}
	return file.class.IsGlobal() && !f.explained[file.Path] && !f.wasDeletedWithItsMember(file)
}

// describeChangedFiles returns "a.js changed" or "a.js and 2 more changed". files must not be empty.
func describeChangedFiles(files []string) string {
	if len(files) == 1 {
		return files[0] + " changed"
	}
	return fmt.Sprintf("%s and %d more changed", files[0], len(files)-1)
}
