package git

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"towline/internal/platform/process"
	"towline/internal/platform/textfile"
)

// Checkpoint is the state of a work tree, as trees in git's object store. No ref leads to them.
type Checkpoint struct {
	// Files holds every file that git does not ignore, tracked or not.
	Files string `json:"files"`
	// Index is "" during a merge with conflicts, where the index has no tree.
	Index string `json:"index"`
}

// Checkpoint records the work tree and the index, and changes neither.
func (r *Repo) Checkpoint(ctx context.Context) (Checkpoint, error) {
	var point Checkpoint
	err := r.withCopyOfIndex(ctx, func(scratch *Repo) error {
		index, _ := scratch.Run(ctx, "write-tree") // It fails if there are conflicts.
		if _, err := scratch.Run(ctx, "add", "--all"); err != nil {
			return err
		}
		files, err := scratch.Run(ctx, "write-tree")
		point = Checkpoint{Files: strings.TrimSpace(string(files)), Index: strings.TrimSpace(string(index))}
		return err
	})
	return point, err
}

// withCopyOfIndex calls use with an index that it may change. The copy spares git from reading unchanged files.
func (r *Repo) withCopyOfIndex(ctx context.Context, use func(scratch *Repo) error) error {
	out, err := r.Run(ctx, "rev-parse", "--git-path", "index")
	if err != nil {
		return err
	}
	original := strings.TrimSuffix(string(out), "\n")
	if !filepath.IsAbs(original) {
		original = filepath.Join(r.Root, original)
	}
	folder, err := os.MkdirTemp("", "towline-index-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(folder)
	copied := filepath.Join(folder, "index")
	if err := copyWithTime(original, copied); err != nil && !textfile.IsMissing(err) {
		return err
	}
	return use(r.withIndex(copied))
}

// copyWithTime keeps the time of a file, by which git tells which entries of an index it cannot trust.
func copyWithTime(from, to string) error {
	info, err := os.Stat(from)
	if err != nil {
		return err
	}
	data, err := os.ReadFile(from)
	if err != nil {
		return err
	}
	return errors.Join(os.WriteFile(to, data, 0o600), os.Chtimes(to, info.ModTime(), info.ModTime()))
}

// Restore puts the work tree and the index back to a checkpoint, except for the paths from Root that keeps accepts.
// It returns a tree with the files as they were just before, or "" if it had no file to change.
func (r *Repo) Restore(ctx context.Context, point Checkpoint, keeps func(path string) bool) (replaced string, err error) {
	if !IsID(point.Files) || (point.Index != "" && !IsID(point.Index)) {
		return "", fmt.Errorf("%q is no record of a work tree", point.Files)
	}
	now, changes, err := r.changesSince(ctx, point, keeps)
	if err != nil {
		return "", err
	}
	if len(changes) > 0 {
		replaced = now.Files
	}
	// The ignore files go back first. Otherwise a file that was ignored before would pass for a new one, and be removed.
	isOtherFile := func(change Difference) bool { return path.Base(change.Path) != ".gitignore" }
	if ignoreFiles := slices.DeleteFunc(slices.Clone(changes), isOtherFile); len(ignoreFiles) > 0 {
		if err := r.revert(ctx, point, ignoreFiles); err != nil {
			return replaced, err
		}
	}
	if point.Index != "" && point.Index != now.Index {
		if _, err := r.Run(ctx, "read-tree", "--reset", point.Index); err != nil {
			return replaced, err
		}
	}
	_, changes, err = r.changesSince(ctx, point, keeps)
	if err != nil {
		return replaced, err
	}
	return replaced, r.revert(ctx, point, changes)
}

// changesSince returns the present state, and the files in which it differs from a checkpoint.
func (r *Repo) changesSince(ctx context.Context, point Checkpoint, keeps func(path string) bool) (Checkpoint, []Difference, error) {
	now, err := r.Checkpoint(ctx)
	if err != nil {
		return now, nil, err
	}
	changes, err := r.Diff(ctx, point.Files, now.Files)
	return now, slices.DeleteFunc(changes, func(change Difference) bool { return keeps(change.Path) }), err
}

// revert removes the files that a checkpoint lacks, and writes the others as it has them.
func (r *Repo) revert(ctx context.Context, point Checkpoint, changes []Difference) error {
	var toWrite strings.Builder
	for _, change := range changes {
		if change.Before {
			toWrite.WriteString(change.Path + "\x00")
		} else if err := r.removeWithEmptyFolders(change.Path); err != nil {
			return err
		}
	}
	if toWrite.Len() == 0 {
		return nil
	}
	return r.withCopyOfIndex(ctx, func(scratch *Repo) error {
		if _, err := scratch.Run(ctx, "read-tree", point.Files); err != nil {
			return err
		}
		_, err := scratch.RunWithInput(ctx, toWrite.String(), "checkout-index", "--force", "-z", "--stdin")
		return err
	})
}

// removeWithEmptyFolders removes a file, and the folders that this leaves empty. A nested repository stays.
func (r *Repo) removeWithEmptyFolders(name string) error {
	if info, err := os.Lstat(filepath.Join(r.Root, name)); err != nil || info.IsDir() {
		return nil //nolint:nilerr // A file that is gone needs no removal.
	}
	if err := os.Remove(filepath.Join(r.Root, name)); err != nil {
		return err
	}
	dir := path.Dir(name)
	for dir != "." && os.Remove(filepath.Join(r.Root, dir)) == nil {
		dir = path.Dir(dir)
	}
	return nil
}

// WithoutAccess returns env so that git reaches no server, and offers no stored credential to a program that asks.
// Only the ban on protocols covers a token in a remote's address, and SSH keys.
func (r *Repo) WithoutAccess(ctx context.Context, env process.Env) (process.Env, error) {
	out, err := r.Run(ctx, "config", "-z", "--name-only", "--get-regexp", `^http\.(.*\.)?extraheader$`)
	if err != nil && !answeredNo(err) {
		return nil, err
	}
	// An empty value clears the list of values before it.
	blanks := []setting{{"credential.helper", ""}}
	for _, key := range Records(out) {
		blanks = append(blanks, setting{key, ""})
	}
	env = env.Without(func(name string) bool { return name == "GIT_ASKPASS" || name == "SSH_ASKPASS" })
	for _, entry := range slices.Clone(env) {
		name, key, _ := strings.Cut(entry, "=")
		index, isKey := strings.CutPrefix(name, "GIT_CONFIG_KEY_")
		if isKey && strings.HasSuffix(strings.ToLower(key), ".extraheader") {
			env = env.With("GIT_CONFIG_VALUE_"+index, "")
		}
	}
	return withConfig(env, blanks...).With("GIT_ALLOW_PROTOCOL", "file").With("GIT_TERMINAL_PROMPT", "0"), nil
}
