package affected

import (
	"fmt"
	"path"
	"slices"
	"strings"

	"towline/internal/js/pkgmanager"
	"towline/internal/workspace"
	"towline/internal/workspace/gitdiff"
)

// sortFiles applies the settings: global wins over ignore.
func (s *search) sortFiles() {
	for _, file := range s.Change.Files {
		if s.Settings.Global.Match(file.Path) || !s.Settings.Ignore.Match(file.Path) {
			s.files = append(s.files, file)
		}
	}
}

func (s *search) changedFile(name string) bool {
	_, found := slices.BinarySearchFunc(s.files, name, func(file gitdiff.File, name string) int { return strings.Compare(file.Path, name) })
	return found
}

// markHolders marks the members that hold changed files.
func (s *search) markHolders() {
	held := map[*workspace.Member][]string{}
	users := s.pathUsers()
	for _, file := range s.files {
		for _, m := range s.holders(file, users) {
			held[m] = append(held[m], file.Path)
		}
	}
	for m, files := range held {
		s.mark(m, Reason{File, changed(files)})
	}
	s.markBelow()
}

// markGlobal takes every file that no member holds and no other step could account for.
func (s *search) markGlobal() {
	ws := s.Workspace
	var global []string
	for _, file := range s.files {
		loose := !ws.Single() && ws.Holder(file.Path) == ws.Root && !s.understood[file.Path] && !isInert(file.Path)
		if s.Settings.Global.Match(file.Path) || loose && !s.inRemovedMember(file) {
			global = append(global, file.Path)
		}
	}
	if len(global) > 0 {
		s.markEverything(Global, changed(global))
	}
}

// holders returns the member that holds a file, and those whose dependencies point at it.
func (s *search) holders(file gitdiff.File, users map[string][]*workspace.Member) []*workspace.Member {
	ws := s.Workspace
	var holders []*workspace.Member
	if holder := ws.Holder(file.Path); holder != ws.Root || ws.Single() && !pkgmanager.IsLockfile(file.Path) {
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
func (s *search) markBelow() {
	for _, m := range s.Workspace.Members {
		for dir := path.Dir(m.Dir); dir != "."; dir = path.Dir(dir) {
			if s.changedFile(dir) {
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
