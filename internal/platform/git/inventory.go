package git

import (
	"context"
	"strings"

	"golang.org/x/sync/errgroup"
)

// Inventory is what git knows of the paths below the opened folder, relative to it.
// A submodule or a nested repository is one path.
type Inventory struct {
	// Tracked paths may be missing on disk.
	Tracked, Untracked []string
	// Ignored has one path for a folder that is ignored whole.
	Ignored []string
}

// Inventory lists the work tree.
func (r *Repo) Inventory(ctx context.Context) (Inventory, error) {
	var found Inventory
	var group errgroup.Group
	list := func(into *[]string, args ...string) {
		group.Go(func() error {
			paths, err := r.listFiles(ctx, append(args, "--", "./"+r.Prefix)...)
			for _, path := range paths {
				if name, below := strings.CutPrefix(path, r.Prefix); below {
					*into = append(*into, name)
				}
			}
			return err
		})
	}
	list(&found.Tracked, "--cached")
	list(&found.Untracked, "--others")
	list(&found.Ignored, "--others", "--ignored", "--directory")
	err := group.Wait()
	return found, err
}
