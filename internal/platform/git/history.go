package git

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strings"

	"towline/internal/platform/process"
)

// Resolve returns the id of the commit that a revision names, or "" where this
// repository has none. Tags are peeled. Any text is safe to pass.
func (r *Repo) Resolve(ctx context.Context, revision string) (string, error) {
	if revision == "" || strings.ContainsAny(revision[:1], "-^") || strings.ContainsRune(revision, 0) {
		return "", nil
	}
	cmd := r.command(ctx, "rev-parse", "--verify", "--quiet", "--end-of-options", revision+"^{commit}")
	// A partial clone would fetch a missing commit by itself, with its whole history.
	cmd.Env = process.Env(cmd.Env).With("GIT_NO_LAZY_FETCH", "1")
	out, err := r.output(ctx, cmd)
	if answeredNo(err) {
		return "", nil
	}
	if id := strings.TrimSpace(string(out)); IsID(id) {
		return id, nil
	}
	return "", err
}

// Parents returns the parents that a commit records, which a shallow clone may lack.
func (r *Repo) Parents(ctx context.Context, commit string) ([]string, error) {
	if err := requireIDs(commit); err != nil {
		return nil, err
	}
	out, err := r.Run(ctx, "cat-file", "commit", commit)
	var parents []string
	for _, line := range lines(out) {
		if line == "" {
			break
		}
		if id, ok := strings.CutPrefix(line, "parent "); ok {
			parents = append(parents, id)
		}
	}
	return parents, err
}

// MergeBases returns the best common ancestors in the local history, git's choice first.
func (r *Repo) MergeBases(ctx context.Context, a, b string) ([]string, error) {
	if err := requireIDs(a, b); err != nil {
		return nil, err
	}
	out, err := r.Run(ctx, "merge-base", "--all", a, b)
	if answeredNo(err) {
		return nil, nil
	}
	return lines(out), err
}

// Shallow reports whether the repository's history is cut off anywhere.
func (r *Repo) Shallow() bool {
	info, err := os.Stat(r.shallowFile)
	return err == nil && info.Size() > 0
}

// Cuts returns the commits at which a shallow clone cuts off the history of tips,
// leaving out the history of except.
func (r *Repo) Cuts(ctx context.Context, tips, except []string) ([]string, error) {
	if err := requireIDs(slices.Concat(tips, except)...); err != nil {
		return nil, err
	}
	listed, err := os.ReadFile(r.shallowFile)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	// To rev-list a cut looks like a first commit.
	out, err := r.Run(ctx, "rev-list", slices.Concat([]string{"--max-parents=0"}, tips, []string{"--not"}, except, []string{"--"})...)
	cuts := lines(listed)
	return slices.DeleteFunc(lines(out), func(id string) bool { return !slices.Contains(cuts, id) }), err
}

// Ref is a name for an object.
type Ref struct {
	// Name is the full name, such as "refs/heads/main".
	Name string
	ID   string
	// Target is the full name that a symbolic ref points at.
	Target string
}

// Refs lists the local refs that match one of for-each-ref's patterns.
func (r *Repo) Refs(ctx context.Context, patterns ...string) ([]Ref, error) {
	out, err := r.Run(ctx, "for-each-ref", append([]string{"--format=%(refname) %(objectname) %(symref)", "--"}, patterns...)...)
	var refs []Ref
	for _, line := range lines(out) {
		name, rest, _ := strings.Cut(line, " ")
		id, target, _ := strings.Cut(rest, " ")
		refs = append(refs, Ref{Name: name, ID: id, Target: target})
	}
	return refs, err
}

// requireIDs keeps anything but object ids out of a command's arguments.
func requireIDs(ids ...string) error {
	for _, id := range ids {
		if !IsID(id) {
			return fmt.Errorf("%q is not a commit id", id)
		}
	}
	return nil
}
