package project

import (
	"context"
	"log/slog"
	"path"
	"sync"

	"towline/internal/platform/git"
	"towline/internal/workspace"
)

// tracksIgnored returns a workspace's TracksIgnored. It asks git on first use, which a fresh checkout seldom needs.
func (p *Project) tracksIgnored(ws *workspace.Workspace) func(string) bool {
	if ws.Dir == "" {
		return func(string) bool { return true } // A commit holds only tracked files.
	}
	tracked := sync.OnceValue(func() map[string]bool {
		// Several scans may ask at once, beside the job's own use of git, so this opens the repository anew.
		ctx := context.Background()
		var files []string
		repo, err := git.Open(ctx, p.Root, p.Env)
		if err == nil {
			files, err = repo.TrackedButIgnored(ctx)
		}
		if err != nil {
			slog.Debug("git cannot list the ignored files that it tracks, so none is read", "cause", err)
		}
		paths := map[string]bool{}
		for _, file := range files {
			for name := file; name != "."; name = path.Dir(name) {
				paths[name] = true
			}
		}
		return paths
	})
	return func(name string) bool { return tracked()[name] }
}
