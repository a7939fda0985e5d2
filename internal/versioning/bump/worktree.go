package bump

import (
	"bytes"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"towline/internal/platform/textfile"
)

// workTree reads and writes files under the root, whose absolute path it holds.
// It refuses paths that lead outside the root or into .git.
type workTree string

// locate returns a file's absolute path after following symlinks. The file need not exist.
func (t workTree) locate(name string) (string, error) {
	return textfile.Locate(string(t), name)
}

// read returns a file's content, or nil if the file does not exist.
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

// write replaces a file's content atomically, or removes the file if data is nil. mode applies only to a new file.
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

// backUp returns a journal entry with a file's current content and mode. afterDigest identifies the content to be written.
func (t workTree) backUp(name, afterDigest string) (journalEntry, error) {
	content, err := t.read(name)
	if err != nil {
		return journalEntry{}, err
	}
	entry := journalEntry{Path: name, Before: content, Mode: 0o644, After: afterDigest}
	if info, err := os.Stat(filepath.Join(string(t), filepath.FromSlash(name))); err == nil {
		entry.Mode = info.Mode().Perm()
	}
	return entry, nil
}

// sameContent reports whether two contents are equal. A missing file (nil) differs from an empty file.
func sameContent(a, b []byte) bool {
	return bytes.Equal(a, b) && (a == nil) == (b == nil)
}

// removePartialsBeside deletes the unfinished writes in the folders of some files. It passes over a file
// outside the root, since none is ever written there.
func (t workTree) removePartialsBeside(names []string) error {
	folders := map[string]bool{string(t): true}
	for _, name := range names {
		if path, err := t.locate(name); err == nil {
			folders[filepath.Dir(path)] = true
		}
	}
	for folder := range folders {
		if err := textfile.RemovePartials(folder); err != nil {
			return fmt.Errorf("a file that an interrupted run left cannot be removed: %w. Delete it, and run again", err)
		}
	}
	return nil
}
