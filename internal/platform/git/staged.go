package git

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// Blob is a file as a commit holds it.
type Blob struct {
	// Path is relative to Root, with slashes. Mode is git's, such as "100644".
	Path, Mode string
	// Data is nil where the file is removed.
	Data []byte
}

// Staged returns the files at the absolute paths as `git add` would commit them on top of HEAD,
// sorted, without the unchanged and the ignored ones. The index and the work tree stay as they are.
func (r *Repo) Staged(ctx context.Context, absolutePaths []string) ([]Blob, error) {
	var paths strings.Builder
	wanted := map[string]bool{}
	for _, path := range absolutePaths {
		name, err := filepath.Rel(r.Root, path)
		if err != nil || !filepath.IsLocal(name) {
			return nil, fmt.Errorf("%s cannot be committed, since it is outside the repository %s", path, r.Root)
		}
		wanted[filepath.ToSlash(name)] = true
	}
	scratch, err := os.MkdirTemp("", "towline-index-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(scratch)
	staging := r.withIndex(filepath.Join(scratch, "index"))
	if _, err := staging.Run(ctx, "read-tree", "HEAD"); err != nil {
		return nil, err
	}
	known, err := staging.listFiles(ctx, "--cached", "--others")
	if err != nil {
		return nil, err
	}
	for _, name := range known {
		if wanted[name] {
			paths.WriteString(name + "\x00")
		}
	}
	if _, err := staging.RunWithInput(ctx, paths.String(), "update-index", "--add", "--remove", "-z", "--stdin"); err != nil {
		return nil, err
	}
	return staging.stagedBlobs(ctx)
}

// withIndex returns the repository with another index file.
func (r *Repo) withIndex(file string) *Repo {
	env := withConfig(r.env.With("GIT_INDEX_FILE", file),
		setting{"core.splitIndex", "false"}, setting{"core.fsmonitor", "false"}, setting{"core.safecrlf", "false"})
	other := &Repo{Root: r.Root, Prefix: r.Prefix, binary: r.binary, env: env, shallowFile: r.shallowFile, indexFile: file, idBytes: r.idBytes}
	other.credentials.Store(r.credentials.Load())
	return other
}

func (r *Repo) stagedBlobs(ctx context.Context) ([]Blob, error) {
	out, err := r.Run(ctx, "diff-index", slices.Concat(diffFlags, []string{"--cached", "HEAD", "--"})...)
	if err != nil {
		return nil, err
	}
	entries, err := parseRaw("diff-index", out)
	if err != nil {
		return nil, err
	}
	var ids []string
	for _, entry := range entries {
		if entry.status != "D" {
			ids = append(ids, entry.newID)
		}
	}
	contents, err := r.Contents(ctx, ids)
	if err != nil {
		return nil, err
	}
	var blobs []Blob
	for _, entry := range entries {
		if entry.status == "D" {
			blobs = append(blobs, Blob{Path: entry.path, Mode: entry.oldMode})
		} else {
			blobs = append(blobs, Blob{entry.path, entry.newMode, contents[entry.newID]})
		}
	}
	return blobs, nil
}

// Worktree checks a commit out in a temporary folder, which remove takes away again.
func (r *Repo) Worktree(ctx context.Context, commit string) (dir string, remove func(), err error) {
	if err := requireIDs(commit); err != nil {
		return "", nil, err
	}
	scratch, err := os.MkdirTemp("", "towline-checkout-")
	if err != nil {
		return "", nil, err
	}
	dir = filepath.Join(scratch, "repository")
	remove = func() {
		// What is left over is temporary, and git prunes a work tree whose folder is gone.
		_, _ = r.Run(context.WithoutCancel(ctx), "worktree", "remove", "--force", "--force", dir)
		_ = os.RemoveAll(scratch)
	}
	if _, err = r.Run(ctx, "worktree", "add", "--quiet", "--detach", dir, commit); err == nil {
		var resolved string
		if resolved, err = filepath.EvalSymlinks(dir); err == nil {
			return resolved, remove, nil
		}
	}
	remove()
	return "", nil, err
}
