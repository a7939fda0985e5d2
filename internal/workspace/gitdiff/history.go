package gitdiff

import (
	"context"
	"errors"
	"slices"

	"towline/internal/platform/git"
)

// history answers questions about commits, and fetches what a clone lacks to answer them.
type history struct{ repo *git.Repo }

// tip is a commit and what the user calls it.
type tip struct{ name, id string }

// depths are the steps in which a shallow history is deepened. Most branches end
// within the first, and each step costs a round trip.
var depths = []int{16, 128, 1024, git.WholeHistory}

const (
	fetchRemedy = "Let the job read the repository (`contents: read`), or clone with the whole history (`fetch-depth: 0`, or `git fetch --unshallow`)."
	baseRemedy  = "Name a commit to compare with in `base` (`--base` in a terminal)."
)

var errNoRemote = errors.New("the repository has no remote")

func fetchFailed(what string, err error) error {
	if isAbsent(err) {
		return noBase("cannot fetch %s: %w. %s", what, err, baseRemedy)
	}
	return noBase("cannot fetch %s (%w). %s", what, err, fetchRemedy)
}

// fromAnyRemote tries each remote until one has what is wanted.
// It returns the first failure other than a plain "not here", if there was one.
func (h history) fromAnyRemote(ctx context.Context, try func(remote string) error) error {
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
		if isAbsent(failure) {
			failure = err
		}
	}
	return failure
}

// isAbsent tells "it is not there" from "we could not ask".
func isAbsent(err error) bool {
	return errors.Is(err, git.ErrNotOnRemote) || errors.Is(err, errNoRemote)
}

// commit returns the commit for an object id, fetching it without history where it is missing.
func (h history) commit(ctx context.Context, what, id string) (string, error) {
	if !git.IsID(id) || git.IsZeroID(id) {
		return "", noBase("the event does not name %s. %s", what, baseRemedy)
	}
	commit, err := h.repo.Resolve(ctx, id)
	if err != nil || commit != "" {
		return commit, err
	}
	err = h.fromAnyRemote(ctx, func(remote string) (err error) {
		commit, err = h.fetch(ctx, remote, id)
		return err
	})
	if err != nil {
		return "", fetchFailed(what+" "+short(id), err)
	}
	return commit, nil
}

func (h history) fetch(ctx context.Context, remote, id string) (string, error) {
	if err := h.repo.Fetch(ctx, remote, 1, id); err != nil {
		return "", err
	}
	commit, err := h.repo.Resolve(ctx, id)
	if err == nil && commit == "" {
		err = git.ErrNotOnRemote // the id is a file's or a folder's
	}
	return commit, err
}

// remoteTip gets the commit of the first of the full ref names that a remote has.
func (h history) remoteTip(ctx context.Context, remote string, names ...string) (git.Ref, error) {
	ref, err := h.repo.RemoteRef(ctx, remote, names...)
	if err != nil {
		return ref, err
	}
	// Fetching a commit that is here already would cut off its history.
	if commit, err := h.repo.Resolve(ctx, ref.ID); err != nil || commit != "" {
		return ref, err
	}
	ref.ID, err = h.fetch(ctx, remote, ref.ID)
	return ref, err
}

// deepenUntil fetches ever more of the history of tips until done says so or none is left.
func (h history) deepenUntil(ctx context.Context, what string, tips []string, done func() (bool, error)) error {
	for step := 0; ; step++ {
		if ok, err := done(); ok || err != nil {
			return err
		}
		// Deepening from the cuts, not the tips, keeps what a deeper clone already has,
		// and works where a tip is a local commit.
		cuts, err := h.repo.Cuts(ctx, tips, nil)
		if err != nil || len(cuts) == 0 {
			return err
		}
		if step == len(depths) {
			return noBase("cannot fetch %s, since the remote is shallow too. Clone from one with the whole history.", what)
		}
		err = h.fromAnyRemote(ctx, func(remote string) error { return h.repo.Fetch(ctx, remote, depths[step], cuts...) })
		if err != nil {
			return fetchFailed(what, err)
		}
	}
}

// mergeBase returns the merge base that a complete clone would find.
func (h history) mergeBase(ctx context.Context, base tip, head string) (string, error) {
	tips := []string{base.id, head}
	var found []string
	err := h.deepenUntil(ctx, "the history back to the merge base with "+base.name, tips, func() (done bool, err error) {
		if found, err = h.repo.MergeBases(ctx, base.id, head); err != nil || len(found) == 0 {
			return false, err
		}
		if slices.Contains(tips, found[0]) {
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
		return "", noBase("%s and %s have no commit in common. %s", base.name, short(head), baseRemedy)
	}
	return found[0], nil
}

func (h history) fromMergeBase(ctx context.Context, base tip, head string) (span, error) {
	id, err := h.mergeBase(ctx, base, head)
	return span{base: id, head: head, baseName: base.name}, err
}

func short(id string) string { return id[:min(len(id), 7)] }
