package workspace

import (
	"io/fs"
	"path"
	"slices"
)

// maxSymlinkHops is where Linux gives up on a path.
const maxSymlinkHops = 40

// withoutSymlinkedDuplicates sets each member's RealDir, and drops a symlink to a folder that is a member itself.
func withoutSymlinkedDuplicates(fsys fs.FS, members []*Member) []*Member {
	links := symlinks{fsys, map[string]map[string]bool{}}
	for _, m := range members {
		m.RealDir = links.resolve(m.Dir, 0)
	}
	if !slices.ContainsFunc(members, func(m *Member) bool { return m.RealDir != m.Dir }) {
		return members
	}
	taken := map[string]bool{".": true}
	for _, m := range members {
		taken[m.Dir] = m.RealDir == m.Dir
	}
	return slices.DeleteFunc(members, func(m *Member) bool {
		isDuplicate := m.RealDir != m.Dir && taken[m.RealDir]
		taken[m.RealDir] = true
		return isDuplicate
	})
}

// symlinks lists each parent folder once, which costs less than a system call for each member.
type symlinks struct {
	fsys     fs.FS
	inFolder map[string]map[string]bool
}

// resolve follows symlinks for as long as they stay below the root.
func (s symlinks) resolve(name string, hops int) string {
	if name == "." || hops > maxSymlinkHops {
		return name
	}
	parent, base := path.Dir(name), path.Base(name)
	if resolved := s.resolve(parent, hops); resolved != parent {
		parent, name = resolved, path.Join(resolved, base)
	}
	if !s.list(parent)[base] {
		return name
	}
	target, err := fs.ReadLink(s.fsys, name)
	if err != nil || path.IsAbs(target) || !fs.ValidPath(path.Join(parent, target)) {
		return name
	}
	return s.resolve(path.Join(parent, target), hops+1)
}

func (s symlinks) list(dir string) map[string]bool {
	names, listed := s.inFolder[dir]
	if !listed {
		names = map[string]bool{}
		entries, _ := fs.ReadDir(s.fsys, dir) // A folder that cannot be listed shows no symlink.
		for _, entry := range entries {
			if entry.Type()&fs.ModeSymlink != 0 {
				names[entry.Name()] = true
			}
		}
		s.inFolder[dir] = names
	}
	return names
}
