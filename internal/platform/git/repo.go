// Package git reads a repository's history, differences and files, and fetches missing commits.
// It runs the installed git in a fixed environment, so that neither a user's settings nor a
// user's text changes what a command means.
package git

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"

	"towline/internal/platform/process"
)

// ErrNoRepository means that a folder is in no git work tree.
var ErrNoRepository = errors.New("not in a git repository")

// Repo is a work tree, seen from one of its folders. It is safe for concurrent use.
type Repo struct {
	// Root is the absolute path of the work tree's top folder.
	Root string
	// Prefix is the opened folder relative to Root: "" or, for example, "js/".
	Prefix string

	binary      string
	env         process.Env
	shallowFile string
	indexFile   string
	sparseFile  string
	packFolder  string
	idBytes     int
	credentials atomic.Pointer[credentials]
}

// Open finds the repository that holds dir.
func Open(ctx context.Context, dir string, env process.Env) (*Repo, error) {
	binary, err := process.LookPath("git", env)
	if err != nil {
		return nil, fmt.Errorf("git is needed to find what changed; install it and put it on PATH: %w", err)
	}
	if dir, err = filepath.Abs(dir); err != nil {
		return nil, err
	}
	if dir, err = filepath.EvalSymlinks(dir); err != nil {
		return nil, err
	}
	repo := &Repo{Root: dir, binary: binary, env: environment(env, nearestWorkTree(dir))}
	out, err := repo.Run(ctx, "rev-parse", "--show-toplevel", "--show-prefix", "--git-path", "shallow", "--git-path", "index", "--show-object-format",
		"--git-path", "info/sparse-checkout", "--git-path", "objects/pack")
	if failedWith(err, "not a git repository", "must be run in a work tree") {
		return nil, fmt.Errorf("%s is %w", dir, ErrNoRepository)
	}
	if err != nil {
		return nil, err
	}
	fields := lines(out)
	if len(fields) != 7 {
		return nil, fmt.Errorf("cannot read git's description of %q; move it to a path without a line break", dir)
	}
	absolute := func(path string) string {
		if filepath.IsAbs(path) {
			return path
		}
		return filepath.Join(dir, path)
	}
	repo.Root = filepath.FromSlash(fields[0])
	repo.Prefix = fields[1]
	repo.shallowFile = absolute(fields[2])
	repo.indexFile = absolute(fields[3])
	repo.sparseFile = absolute(fields[5])
	repo.packFolder = absolute(fields[6])
	repo.idBytes = 20
	if fields[4] == "sha256" {
		repo.idBytes = 32
	}
	return repo, nil
}

// nearestWorkTree names the folder for safe.directory, which git 2.39 compares
// with the top folder exactly, before it will tell us which that is.
func nearestWorkTree(dir string) string {
	for at := dir; ; at = filepath.Dir(at) {
		if _, err := os.Lstat(filepath.Join(at, ".git")); err == nil {
			return at
		}
		if at == filepath.Dir(at) {
			return dir
		}
	}
}

// IsID reports whether text is a whole object id, SHA-1 or SHA-256.
func IsID(text string) bool {
	return (len(text) == 40 || len(text) == 64) && strings.Trim(text, "0123456789abcdef") == ""
}

// IsZeroID reports whether text is the id that stands for no object.
func IsZeroID(text string) bool {
	return IsID(text) && strings.Trim(text, "0") == ""
}
