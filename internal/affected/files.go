package affected

import (
	"fmt"
	"path"
	"slices"

	"towline/internal/change"
	"towline/internal/manager"
	"towline/internal/workspace"
)

// markFiles marks the members that hold changed files, and sorts out the files that none holds.
func (s *search) markFiles() {
	held := map[*workspace.Member][]string{}
	users := s.pathUsers()
	counted := map[string]bool{}
	var global []string
	for _, file := range s.Change.Files {
		if s.Settings.Global.Match(file.Path) {
			global = append(global, file.Path)
		} else if s.Settings.Ignore.Match(file.Path) {
			continue
		}
		counted[file.Path] = true
		for _, m := range s.holders(file, users) {
			held[m] = append(held[m], file.Path)
		}
		switch {
		case manager.IsLockfile(file.Path):
			s.markEverything(Lockfile, file.Path+" changed")
		case s.Workspace.Single() || s.Workspace.Holder(file.Path) != s.Workspace.Root:
		case !isInert(file.Path) && !s.inRemovedMember(file):
			global = append(global, file.Path)
		}
	}
	for m, files := range held {
		s.mark(m, Reason{File, changed(files)})
	}
	s.markBelow(counted)
	if len(global) > 0 {
		s.markEverything(Global, changed(slices.Compact(global)))
	}
}

// holders returns the member that holds a file, and those whose dependencies point at it.
func (s *search) holders(file change.File, users map[string][]*workspace.Member) []*workspace.Member {
	ws := s.Workspace
	var holders []*workspace.Member
	if holder := ws.Holder(file.Path); holder != ws.Root || ws.Single() && !manager.IsLockfile(file.Path) {
		holders = append(holders, holder)
	}
	for name := file.Path; len(users) > 0 && name != "."; name = path.Dir(name) {
		for _, m := range users[name] {
			if !slices.Contains(holders, m) {
				holders = append(holders, m)
			}
		}
	}
	return holders
}

func (s *search) pathUsers() map[string][]*workspace.Member {
	users := map[string][]*workspace.Member{}
	for _, m := range s.Workspace.All() {
		for _, target := range m.LocalPaths {
			users[target] = append(users[target], m)
		}
	}
	return users
}

// markBelow covers a submodule or symlink, which is one changed path whatever changed below it.
func (s *search) markBelow(changedPaths map[string]bool) {
	for _, m := range s.Workspace.Members {
		for dir := path.Dir(m.Dir); dir != "."; dir = path.Dir(dir) {
			if changedPaths[dir] {
				s.mark(m, Reason{File, dir + " changed"})
			}
		}
	}
}

func changed(files []string) string {
	if len(files) == 1 {
		return files[0] + " changed"
	}
	return fmt.Sprintf("%s and %d more changed", files[0], len(files)-1)
}
