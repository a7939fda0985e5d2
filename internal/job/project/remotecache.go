package project

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"towline/internal/platform/git"
	"towline/internal/task/cache"
	"towline/internal/task/remotecache"
)

// remoteCache returns nil where there is none. All runs of a job share one, so that a server in trouble is waited for once.
func (p *Project) remoteCache(c Caching) cache.Remote {
	if p.remote == nil && !c.Off {
		p.remote = remotecache.Open(remotecache.Options{
			Kind:     c.Remote,
			Env:      p.Env,
			Head:     p.headCommit,
			MaxBytes: cmp.Or(c.Size, cache.DefaultSize),
			Warnings: p.Warnings,
		})
	}
	return p.remote
}

// headCommit returns the commit that is checked out, or "" if git cannot tell.
func (p *Project) headCommit() string {
	ctx := context.Background()
	repo, err := git.Open(ctx, p.Root, p.Env)
	if err != nil {
		return ""
	}
	commit, _ := repo.Resolve(ctx, "HEAD")
	return commit
}

// ParseRemoteCache reads the choice of a remote cache.
func ParseRemoteCache(text string) (remotecache.Kind, error) {
	kind := remotecache.Kind(strings.ToLower(text))
	if !slices.Contains(remotecache.Kinds, kind) {
		return "", errors.New("use auto, github, turborepo or off")
	}
	return kind, nil
}
