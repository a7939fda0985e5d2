package textfile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// Save writes the file below dir, in the encoding that it had. It follows no symlink out of dir.
func (f *File) Save(dir string) error {
	data, err := f.Bytes()
	if err != nil {
		return err
	}
	place, err := Locate(dir, f.Path)
	if err != nil {
		return err
	}
	return WriteAtomic(place, data, 0o644)
}

// WriteAtomic replaces a file whole or not at all. A file that exists keeps its mode,
// and a symlink keeps pointing at it.
func WriteAtomic(path string, data []byte, mode fs.FileMode) error {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	if info, err := os.Stat(path); err == nil {
		mode = info.Mode().Perm()
	}
	if err := replace(path, data, mode); err != nil {
		return fmt.Errorf("cannot write %s: %w. Check the folder's permissions and free space", path, err)
	}
	return nil
}

func replace(path string, data []byte, mode fs.FileMode) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return err
	}
	temp, err := os.CreateTemp(filepath.Dir(path), partialPrefix+"*"+partialSuffix)
	if err != nil {
		return err
	}
	defer os.Remove(temp.Name())
	_, err = temp.Write(data)
	if err := errors.Join(err, temp.Chmod(mode), temp.Close()); err != nil {
		return err
	}
	return os.Rename(temp.Name(), path)
}

// A file is written under a name such as .towline-123.tmp until it is whole.
const (
	partialPrefix = ".towline-"
	partialSuffix = ".tmp"
)

// IsPartial reports whether a file's name is that of an unfinished atomic write.
func IsPartial(name string) bool {
	number, hasPrefix := strings.CutPrefix(name, partialPrefix)
	number, hasSuffix := strings.CutSuffix(number, partialSuffix)
	return hasPrefix && hasSuffix && strings.Trim(number, "0123456789") == ""
}

// RemovePartials deletes the unfinished writes that a killed run left in a folder. A missing folder has none.
func RemovePartials(dir string) error {
	entries, err := os.ReadDir(dir)
	if IsMissing(err) {
		return nil
	}
	for _, entry := range entries {
		if entry.Type().IsRegular() && IsPartial(entry.Name()) {
			err = errors.Join(err, os.Remove(filepath.Join(dir, entry.Name())))
		}
	}
	return err
}
