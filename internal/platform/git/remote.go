package git

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"towline/internal/platform/retry"
)

// ErrNotOnRemote means that a remote answered, and does not have what was asked for.
var ErrNotOnRemote = errors.New("the remote does not have it")

// WholeHistory is the depth that git takes as no limit.
const WholeHistory = 1<<31 - 1

// Remotes lists the names of the remotes: origin, upstream, then the rest.
func (r *Repo) Remotes(ctx context.Context) ([]string, error) {
	out, err := r.Run(ctx, "remote")
	names := lines(out)
	for _, first := range []string{"upstream", "origin"} {
		if at := slices.Index(names, first); at > 0 {
			names = slices.Insert(slices.Delete(names, at, at+1), 0, first)
		}
	}
	return names, err
}

// RemoteRef asks a remote for the first of the full names, or "HEAD", that it has.
// A tag is peeled. Where it has none, the error is ErrNotOnRemote.
func (r *Repo) RemoteRef(ctx context.Context, remote string, names ...string) (Ref, error) {
	args := []string{"--symref"}
	// Patterns filter only on this side; without these flags the server lists every pull request.
	if !slices.ContainsFunc(names, func(name string) bool {
		return !strings.HasPrefix(name, "refs/heads/") && !strings.HasPrefix(name, "refs/tags/")
	}) {
		args = append(args, "--heads", "--tags")
	}
	args = append(args, "--", remote)
	for _, name := range names {
		args = append(args, name, name+"^{}")
	}
	out, err := r.runRemote(ctx, "ls-remote", args...)
	if err != nil {
		return Ref{}, err
	}
	ids, targets := map[string]string{}, map[string]string{}
	for _, line := range lines(out) {
		value, name, _ := strings.Cut(line, "\t")
		if target, ok := strings.CutPrefix(value, "ref: "); ok {
			targets[name] = target
		} else {
			ids[strings.TrimSuffix(name, "^{}")] = value // the peeled line comes second
		}
	}
	for _, name := range names {
		if IsID(ids[name]) {
			return Ref{Name: name, ID: ids[name], Target: targets[name]}, nil
		}
	}
	return Ref{}, ErrNotOnRemote
}

// Fetch gets commits by id, each with depth commits of history, and changes no ref.
// A complete clone stays complete: it gets all the history that it lacks.
func (r *Repo) Fetch(ctx context.Context, remote string, depth int, commits ...string) error {
	if err := requireIDs(commits...); err != nil || len(commits) == 0 {
		return err
	}
	args := []string{"--quiet", "--no-tags", "--no-prune", "--no-recurse-submodules", "--no-write-fetch-head", "--no-auto-gc"}
	if r.Shallow() {
		args = append(args, "--depth="+strconv.Itoa(depth))
	}
	_, err := r.runRemote(ctx, "fetch", slices.Concat(args, []string{"--", remote}, commits)...)
	if failedWith(err, "not our ref", "couldn't find remote ref") {
		return fmt.Errorf("%w (%w)", ErrNotOnRemote, err)
	}
	return err
}

// transientPhrases occur in git's message when another attempt may succeed.
var transientPhrases = []string{
	"returned error: 5", "returned error: 429", "returned error: 408", "http 5", "http 429", "curl ",
	"early eof", "unexpected disconnect", "hung up unexpectedly", "connection reset", "empty reply",
	"timed out", "too slow", "failed to connect", "gnutls", "ssl_read", "ssl_connect", "recv failure",
	"shallow.lock", "shallow file has changed",
}

func isTransient(err error) bool {
	// A server that lacks a commit also hangs up, but will lack it the next time too.
	return failedWith(err, transientPhrases...) && !failedWith(err, "not our ref")
}

// runRemote runs a subcommand that talks to a remote, and retries it after a transient error.
func (r *Repo) runRemote(ctx context.Context, subcommand string, args ...string) ([]byte, error) {
	policy := retry.Policy{
		Name:        "git " + subcommand,
		Pauses:      []time.Duration{250 * time.Millisecond, time.Second},
		IsTransient: isTransient,
	}
	var out []byte
	err := retry.Do(ctx, policy, func() (err error) {
		out, err = r.Run(ctx, subcommand, args...)
		return err
	})
	if err != nil && ctx.Err() != nil {
		return nil, r.failure(ctx, subcommand, err, "")
	}
	return out, err
}
