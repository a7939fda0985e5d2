package textfile

import (
	"slices"
	"strings"
)

// Changes collects edits to several files, so that all can be worked out before any is written.
type Changes map[*File][]Edit

// Add notes an edit. One that was noted already counts once.
func (c Changes) Add(file *File, edit Edit) {
	if !slices.Contains(c[file], edit) {
		c[file] = append(c[file], edit)
	}
}

// Files returns the edited files, by path. Each is known to fit its encoding.
func (c Changes) Files() ([]*File, error) {
	var files []*File
	for file, edits := range c {
		edited, err := file.Edited(edits...)
		if err == nil {
			_, err = edited.Bytes()
		}
		if err != nil {
			return nil, err
		}
		files = append(files, edited)
	}
	slices.SortFunc(files, func(a, b *File) int { return strings.Compare(a.Path, b.Path) })
	return files, nil
}
