package action

import (
	"context"
	"os"
	"path/filepath"
	"slices"

	"towline/internal/js/manifest"
	"towline/internal/platform/git"
)

// warnOfSparseCheckout warns if a sparse checkout leaves out manifests, because their members would be
// silently missed.
func (a *actionRun) warnOfSparseCheckout(ctx context.Context) {
	if _, err := os.Stat(filepath.Join(a.paths.repositoryTop, ".git", "info", "sparse-checkout")); err != nil {
		return
	}
	repo, err := git.Open(ctx, a.paths.root, a.env)
	if err != nil {
		return // A job that needs git says why it cannot have it.
	}
	leftOut, _ := repo.LeftOut(ctx)
	hidden := slices.DeleteFunc(leftOut, func(file string) bool { return !manifest.IsFile(file) })
	if len(hidden) > 0 {
		a.warnings.Addf("The sparse checkout leaves out %d of the workspace's manifests, such as %s. A member that is not on disk "+
			"is never checked, built or published. Add every member's folder to sparse-checkout.", len(hidden), repo.Prefix+hidden[0])
	}
}
