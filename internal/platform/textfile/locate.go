package textfile

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
)

// Locate returns where a file below dir is, or would be, once symlinks are followed.
// It refuses a place outside dir, and one among git's own files.
func Locate(dir, name string) (string, error) {
	root, err := filepath.EvalSymlinks(dir)
	if err != nil {
		return "", err
	}
	outside := fmt.Errorf("%q is not among the workspace's own files, so Towline does not change it", name)
	if !filepath.IsLocal(filepath.FromSlash(name)) {
		return "", outside
	}
	existing, rest := filepath.Join(root, filepath.FromSlash(name)), ""
	found, err := filepath.EvalSymlinks(existing)
	for IsMissing(err) && existing != root {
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
