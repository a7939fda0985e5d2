package action

import (
	"context"
	"os"
	"path/filepath"
	"strings"

	"towline/internal/js/manifest"
	"towline/internal/platform/git"
)

// warnOfSparseCheckout tells of manifests that are not on disk, as their members would be missed in silence.
func (s *actionRun) warnOfSparseCheckout(ctx context.Context) {
	if _, err := os.Stat(filepath.Join(s.place.top, ".git", "info", "sparse-checkout")); err != nil {
		return
	}
	repo, err := git.Open(ctx, s.place.root, s.env)
	if err != nil {
		return // A job that needs git says why it cannot have it.
	}
	listed, _ := repo.Run(ctx, "ls-files", "-t", "-z", "--", "./"+repo.Prefix)
	var hidden []string
	for _, record := range git.Records(listed) {
		if file, skipped := strings.CutPrefix(record, "S "); skipped && manifest.IsFile(file) {
			hidden = append(hidden, file)
		}
	}
	if len(hidden) > 0 {
		s.warnings.Addf("The sparse checkout leaves out %d of the workspace's manifests, such as %s. A member that is not on disk "+
			"is never checked, built or published. Add every member's folder to sparse-checkout.", len(hidden), hidden[0])
	}
}
