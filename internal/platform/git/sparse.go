package git

import (
	"context"
	"os"
	"strings"
)

// LeftOut lists the tracked files below the opened folder that a sparse checkout keeps off the disk,
// relative to that folder.
func (r *Repo) LeftOut(ctx context.Context) ([]string, error) {
	if _, err := os.Stat(r.sparseFile); err != nil {
		return nil, nil //nolint:nilerr // Without the file of patterns, the checkout is not sparse.
	}
	out, err := r.Run(ctx, "ls-files", "-t", "-z", "--", "./"+r.Prefix)
	var files []string
	for _, record := range Records(out) {
		// git marks a file that the sparse checkout skips with "S".
		file, isSkipped := strings.CutPrefix(record, "S "+r.Prefix)
		if isSkipped {
			files = append(files, file)
		}
	}
	return files, err
}
