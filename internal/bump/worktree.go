package bump

import (
	"bytes"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"towline/internal/textfile"
)

// workTree is the root's absolute path. Its methods reach no file outside it, and none of git's.
type workTree string

// locate returns where a file is, or would be, once symlinks are followed.
func (t workTree) locate(name string) (string, error) {
	root, err := filepath.EvalSymlinks(string(t))
	if err != nil {
		return "", err
	}
	outside := fmt.Errorf("%q is not among the workspace's own files, so Towline does not change it", name)
	if !filepath.IsLocal(filepath.FromSlash(name)) {
		return "", outside
	}
	existing, rest := filepath.Join(root, filepath.FromSlash(name)), ""
	found, err := filepath.EvalSymlinks(existing)
	for textfile.IsMissing(err) && existing != root {
		existing, rest = filepath.Dir(existing), filepath.Join(filepath.Base(existing), rest)
		found, err = filepath.EvalSymlinks(existing)
	}
	if err != nil {
		return "", err
	}
	found = filepath.Join(found, rest)
	relative, err := filepath.Rel(root, found)
	isGit := func(part string) bool { return strings.EqualFold(part, ".git") }
	if err != nil || !filepath.IsLocal(relative) || slices.ContainsFunc(strings.Split(filepath.ToSlash(relative), "/"), isGit) {
		return "", outside
	}
	return found, nil
}

// read returns nil for a file that is not there.
func (t workTree) read(name string) ([]byte, error) {
	path, err := t.locate(name)
	if err != nil {
		return nil, err
	}
	data, err := os.ReadFile(path)
	if textfile.IsMissing(err) {
		return nil, nil
	}
	return data, err
}

// write removes the file for nil. The mode is that of a new file.
func (t workTree) write(name string, data []byte, mode fs.FileMode) error {
	if now, err := t.read(name); err != nil || sameContent(now, data) {
		return err
	}
	path, err := t.locate(name)
	switch {
	case err != nil:
		return err
	case data == nil:
		return os.Remove(path)
	}
	return textfile.WriteAtomic(path, data, mode)
}

// entry records a file as it is now.
func (t workTree) entry(name, after string) (journalEntry, error) {
	before, err := t.read(name)
	entry := journalEntry{name, before, 0o644, after}
	if info, err := os.Stat(filepath.Join(string(t), filepath.FromSlash(name))); err == nil {
		entry.Mode = info.Mode().Perm()
	}
	return entry, err
}

// sameContent tells an empty file from none.
func sameContent(a, b []byte) bool {
	return bytes.Equal(a, b) && (a == nil) == (b == nil)
}
