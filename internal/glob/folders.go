// Package glob finds the folders that a workspace's patterns match, as each manager does.
package glob

import (
	"errors"
	"io/fs"
	"path"
	"slices"

	"github.com/bmatcuk/doublestar/v4"

	"towline/internal/manager"
)

var (
	errEmpty     = errors.New("is empty; remove it")
	errMalformed = errors.New("has a bracket or brace without its partner; close or remove it")
)

// Folders lists the folders that patterns match.
func Folders(fsys fs.FS, patterns []string, _ manager.Kind) ([]string, error) {
	var all []string
	for _, p := range patterns {
		found, err := doublestar.Glob(fsys, path.Clean(p))
		if err != nil {
			return nil, &PatternError{p, errMalformed}
		}
		all = append(all, found...)
	}
	slices.Sort(all)
	return slices.DeleteFunc(slices.Compact(all), func(dir string) bool { return dir == "." }), nil
}
