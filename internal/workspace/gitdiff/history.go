package gitdiff

import (
	"context"
	"errors"
	"log/slog"
	"slices"

	"towline/internal/platform/git"
)

// history answers questions about commits, and fetches what a clone lacks to answer them.
type history struct{ repo *git.Repo }

// namedCommit is a commit id with the name by which the user knows it, such as "origin/main".
type namedCommit struct{ name, id string }

// fetchDepths are the numbers of commits by which a shallow history is deepened, one fetch after
// another. Most branches are shorter than the first, and each fetch costs a round trip.
var fetchDepths = []int{16, 128, 1024, git.WholeHistory}

const (
	fetchRemedy = "Let the job read the repository (`contents: read`), or clone with the whole history (`fetch-depth: 0`, or `git fetch --unshallow`)."
	baseRemedy  = "Name a commit to compare with in `base` (`--base` in a terminal)."
)

var errNoRemote = errors.New("the repository has no remote")

// fetchFailed turns the error of a fetch into a noBaseError, with the remedy that fits its cause.
func fetchFailed(what string, err error) error {
	if isNotOnRemote(err) {
		return noBase("cannot fetch %s: %w. %s", what, err, baseRemedy)
	}
	return noBase("cannot fetch %s (%w). %s", what, err, fetchRemedy)
}

// tryEachRemote calls try with each remote until a call succeeds. If all fail, it prefers to return
// an error such as a refused connection, which says more than that a remote lacks a ref.
func (h history) tryEachRemote(ctx context.Context, try func(remote string) error) error {
	remotes, err := h.repo.Remotes(ctx)
	if err != nil {
		return err
	}
	failure := errNoRemote
	for _, remote := range remotes {
		err := try(remote)
		if err == nil {
			return nil
		}
		if isNotOnRemote(failure) {
			failure = err
		}
	}
	return failure
}

// isNotOnRemote reports whether an error means that the ref or commit is not there,
// as opposed to a remote that could not be asked.
func isNotOnRemote(err error) bool {
	return errors.Is(err, git.ErrNotOnRemote) || errors.Is(err, errNoRemote)
}

// ensureCommit returns the commit for an id from the event. If the clone lacks the commit, it is
// fetched without its history. what describes the commit in messages.
func (h history) ensureCommit(ctx context.Context, what, id string) (string, error) {
	if !git.IsID(id) || git.IsZeroID(id) {
		return "", noBase("the event does not name %s. %s", what, baseRemedy)
	}
	commit, err := h.repo.Resolve(ctx, id)
	if err != nil || commit != "" {
		return commit, err
	}
	err = h.tryEachRemote(ctx, func(remote string) (err error) {
		commit, err = h.fetchCommit(ctx, remote, id)
		return err
	})
	if err != nil {
		return "", fetchFailed(what+" "+shortID(id), err)
	}
	return commit, nil
}

// fetchCommit fetches one commit, without its history, and returns its id.
func (h history) fetchCommit(ctx context.Context, remote, id string) (string, error) {
	if err := h.repo.Fetch(ctx, remote, 1, id); err != nil {
		return "", err
	}
	commit, err := h.repo.Resolve(ctx, id)
	if err == nil && commit == "" {
		err = git.ErrNotOnRemote // The id is that of a file or a folder.
	}
	return commit, err
}

// fetchRefFrom returns the first of the full ref names that a remote has, and fetches its commit if need be.
func (h history) fetchRefFrom(ctx context.Context, remote string, names ...string) (git.Ref, error) {
	ref, err := h.repo.RemoteRef(ctx, remote, names...)
	if err != nil {
		return ref, err
	}
	// Fetching a commit that is here already would cut off its history.
	commit, err := h.repo.Resolve(ctx, ref.ID)
	if err != nil || commit != "" {
		return ref, err
	}
	ref.ID, err = h.fetchCommit(ctx, remote, ref.ID)
	return ref, err
}

// deepenUntil fetches more and more of the history of tips, until done returns true or the history is
// complete. A "cut" is a commit whose parents a shallow clone lacks. what describes the history in messages.
func (h history) deepenUntil(ctx context.Context, what string, tips []string, done func() (bool, error)) error {
	for round := 0; ; round++ {
		isDone, err := done()
		if isDone || err != nil {
			return err
		}
		// Deepening from the cuts, not the tips, keeps what a deeper clone already has,
		// and works where a tip is a local commit.
		cuts, err := h.repo.Cuts(ctx, tips, nil)
		if err != nil || len(cuts) == 0 {
			return err
		}
		if round == len(fetchDepths) {
			return noBase("cannot fetch %s, since the remote is shallow too. Clone from one with the whole history.", what)
		}
		slog.Debug("the clone is too shallow, so deepening it", "for", what, "round", round+1)
		err = h.tryEachRemote(ctx, func(remote string) error { return h.repo.Fetch(ctx, remote, fetchDepths[round], cuts...) })
		if err != nil {
			return fetchFailed(what, err)
		}
	}
}

// mergeBase returns the merge base that a complete clone would find, and deepens a shallow clone for that.
func (h history) mergeBase(ctx context.Context, base namedCommit, head string) (string, error) {
	tips := []string{base.id, head}
	var found []string
	err := h.deepenUntil(ctx, "the history back to the merge base with "+base.name, tips, func() (done bool, err error) {
		found, err = h.repo.MergeBases(ctx, base.id, head)
		if err != nil || len(found) == 0 {
			return false, err
		}
		if slices.Contains(tips, found[0]) {
			// One tip is an ancestor of the other, so no later common ancestor can exist.
			return true, nil
		}
		// A cut that is not below what was found may hide a later common ancestor.
		cuts, err := h.repo.Cuts(ctx, tips, found)
		return len(cuts) == 0, err
	})
	if err != nil {
		return "", err
	}
	if len(found) == 0 {
		return "", noBase("%s and %s have no commit in common. %s", base.name, shortID(head), baseRemedy)
	}
	slog.Debug("found the merge base", "with", base.name, "tip", base.id, "mergeBase", found[0])
	return found[0], nil
}

// compareWithMergeBase compares head with the last commit that it shares with base,
// so that later work on the base branch is not part of the change.
func (h history) compareWithMergeBase(ctx context.Context, base namedCommit, head string) (comparison, error) {
	id, err := h.mergeBase(ctx, base, head)
	return comparison{base: id, head: head, baseName: base.name}, err
}

// shortID abbreviates a commit id for a message.
func shortID(id string) string { return id[:min(len(id), 7)] }
