package bump

import (
	"bytes"
	"io/fs"
	"os"
	"path/filepath"

	"towline/internal/platform/textfile"
)

// workTree is the root's absolute path. Its methods reach no file outside it, and none of git's.
type workTree string

// locate returns where a file is, or would be, once symlinks are followed.
func (t workTree) locate(name string) (string, error) {
	return textfile.Locate(string(t), name)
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
