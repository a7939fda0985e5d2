package gitdiff

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"towline/internal/platform/git"
)

// A branch with a usual name is taken as the default one. A rarer name counts
// only where the remote cannot say: "develop" is often just the branch that was cloned.
var (
	usualBranches = []string{"HEAD", "main", "master"}
	rarerBranches = []string{"trunk", "develop", "development", "dev", "default"}
)

// fromDefaultBranch compares head with the default branch, whose name may be known.
func (h history) fromDefaultBranch(ctx context.Context, name, head string) (span, error) {
	base, err := h.branch(ctx, name)
	if err != nil {
		return span{head: head}, err
	}
	return h.fromMergeBase(ctx, base, head)
}

// branch returns the tip of a branch as the remote has it. With no name, that is the default branch.
func (h history) branch(ctx context.Context, name string) (tip, error) {
	if name == "" {
		return h.defaultBranch(ctx)
	}
	name = strings.TrimPrefix(name, "refs/heads/")
	id, err := h.tracked(ctx, name)
	if err != nil || id != "" {
		return tip{name, id}, err
	}
	found, fetchErr := h.askRemotes(ctx, "refs/heads/"+name)
	if fetchErr == nil {
		return tip{name, found.id}, nil
	}
	if id, err = h.repo.Resolve(ctx, "refs/heads/"+name); err != nil || id != "" {
		return tip{name, id}, err
	}
	return tip{}, fetchFailed("the branch "+name, fetchErr)
}

// defaultBranch prefers a remote's copy to the local branch. On the default branch
// itself, unpushed commits then count; and a stale copy only makes the change larger.
func (h history) defaultBranch(ctx context.Context) (tip, error) {
	var patterns []string
	for _, name := range slices.Concat(usualBranches, rarerBranches) {
		patterns = append(patterns, "refs/remotes/*/"+name, "refs/heads/"+name)
	}
	refs, err := h.repo.Refs(ctx, patterns...)
	if err != nil {
		return tip{}, err
	}
	if found, ok := firstBranch(refs, usualBranches); ok {
		return found, nil
	}
	found, err := h.askRemotes(ctx, "HEAD")
	if err == nil {
		return found, nil
	}
	if found, ok := firstBranch(refs, rarerBranches); ok {
		return found, nil
	}
	if isAbsent(err) {
		return tip{}, noBase("cannot tell the default branch: there is no origin/HEAD, main or master. %s", baseRemedy)
	}
	return tip{}, fetchFailed("the default branch", err)
}

// firstBranch looks for the names on origin, on upstream, on any remote, then locally.
func firstBranch(refs []git.Ref, names []string) (tip, bool) {
	for _, place := range []string{"refs/remotes/origin/", "refs/remotes/upstream/", "refs/remotes/", "refs/heads/"} {
		for _, name := range names {
			for _, ref := range refs {
				if strings.HasPrefix(ref.Name, place) && strings.HasSuffix(ref.Name, "/"+name) {
					return tip{shortName(cmp.Or(ref.Target, ref.Name)), ref.ID}, true
				}
			}
		}
	}
	return tip{}, false
}

// askRemotes gets a full ref, or HEAD, from the first remote that has it.
func (h history) askRemotes(ctx context.Context, name string) (found tip, err error) {
	err = h.fromAnyRemote(ctx, func(remote string) error {
		ref, err := h.remoteTip(ctx, remote, name)
		found = tip{remote + "/" + shortName(cmp.Or(ref.Target, name)), ref.ID}
		return err
	})
	return found, err
}

func shortName(ref string) string {
	return strings.TrimPrefix(strings.TrimPrefix(ref, "refs/remotes/"), "refs/heads/")
}
