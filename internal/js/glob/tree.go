package glob

import (
	"errors"
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strings"
	"syscall"
)

// maxLinkHops is Linux's limit on the symlinks in one path.
const maxLinkHops = 40

// tree lists each folder once, however many patterns look into it.
type tree struct {
	fsys     fs.FS
	listings map[string][]fs.DirEntry
}

// subfolders lists the folders, and the symlinks to folders, in dir.
func (t tree) subfolders(dir string) ([]fs.DirEntry, error) {
	if entries, ok := t.listings[dir]; ok {
		return entries, nil
	}
	entries, err := fs.ReadDir(t.fsys, dir)
	if err != nil {
		return nil, fmt.Errorf("cannot look for members in %s: %w", dir, err)
	}
	entries = slices.DeleteFunc(slices.Clone(entries), func(e fs.DirEntry) bool {
		return !e.IsDir() && (!isLink(e) || !t.linksToFolder(path.Join(dir, e.Name())))
	})
	t.listings[dir] = entries
	return entries, nil
}

// isFolder reports whether name, whose parent is a folder, is one or links to one.
func (t tree) isFolder(name string) (bool, error) {
	info, err := fs.Lstat(t.fsys, name)
	switch {
	case errors.Is(err, fs.ErrNotExist), errors.Is(err, fs.ErrInvalid), errors.Is(err, syscall.ENAMETOOLONG):
		return false, nil
	case err != nil:
		return false, fmt.Errorf("cannot look for members in %s: %w", name, err)
	}
	return info.IsDir() || info.Mode()&fs.ModeSymlink != 0 && t.linksToFolder(name), nil
}

// linksToFolder is false for a link that is broken or leads back to itself.
func (t tree) linksToFolder(name string) bool {
	if _, ok := t.resolve(name); !ok {
		return false
	}
	info, err := fs.Stat(t.fsys, name)
	return err == nil && info.IsDir()
}

// resolve gives name without symlinks, or "" where it leaves the root. It fails on links that never end.
func (t tree) resolve(name string) (resolved string, ok bool) {
	resolved = "."
	for pending, hops := strings.Split(name, "/"), 0; len(pending) > 0; {
		next := path.Join(resolved, pending[0])
		pending = pending[1:]
		if next == ".." {
			return "", true
		}
		target, err := fs.ReadLink(t.fsys, next)
		if err != nil { // not a link
			resolved = next
			continue
		}
		if hops++; hops > maxLinkHops {
			return "", false
		}
		if target = strings.ReplaceAll(target, `\`, "/"); path.IsAbs(target) || strings.Contains(target, ":/") {
			return "", true
		}
		pending = append(strings.Split(target, "/"), pending...)
	}
	return resolved, true
}

// linkLimit says how far a search may go through a link: not at all where it
// leads back to a folder on the way to it, and no deeper where it leaves the root.
func (t tree) linkLimit(link string) linkRule {
	target, _ := t.resolve(link)
	if target == "" {
		return matchLinks
	}
	for dir := link; dir != "."; {
		dir = path.Dir(dir)
		if resolved, _ := t.resolve(dir); strings.HasPrefix(resolved+"/", target+"/") {
			return skipLinks
		}
	}
	return followLinks
}

func isLink(e fs.DirEntry) bool { return e.Type()&fs.ModeSymlink != 0 }
