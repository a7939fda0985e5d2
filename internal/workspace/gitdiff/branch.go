package gitdiff

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"towline/internal/platform/git"
)

// A branch with a usual name is taken for the default branch. A rarer name is used only if the
// remote cannot be asked, because "develop" is often just the branch that was cloned.
var (
	usualBranches = []string{"HEAD", "main", "master"}
	rarerBranches = []string{"trunk", "develop", "development", "dev", "default"}
)

// compareWithBranch compares head with its merge base with a branch. An empty name means the default branch.
func (h history) compareWithBranch(ctx context.Context, name, head string) (comparison, error) {
	base, err := h.branchTip(ctx, name)
	if err != nil {
		return comparison{head: head}, err
	}
	return h.compareWithMergeBase(ctx, base, head)
}

// branchTip returns the last commit of a branch. It looks at the remote-tracking branches, then asks
// the remotes, then looks at the local branches. An empty name means the default branch.
func (h history) branchTip(ctx context.Context, name string) (namedCommit, error) {
	if name == "" {
		return h.defaultBranch(ctx)
	}
	name = strings.TrimPrefix(name, "refs/heads/")
	id, err := h.remoteTrackingCommit(ctx, name)
	if err != nil || id != "" {
		return namedCommit{name, id}, err
	}
	found, fetchErr := h.fetchRef(ctx, "refs/heads/"+name)
	if fetchErr == nil {
		return namedCommit{name, found.id}, nil
	}
	id, err = h.repo.Resolve(ctx, "refs/heads/"+name)
	if err != nil || id != "" {
		return namedCommit{name, id}, err
	}
	return namedCommit{}, fetchFailed("the branch "+name, fetchErr)
}

// defaultBranch finds the default branch where nothing names it. It prefers a remote-tracking branch to
// the local branch, so that unpushed commits count as changes. If that copy is stale, the change only grows.
func (h history) defaultBranch(ctx context.Context) (namedCommit, error) {
	var patterns []string
	for _, name := range slices.Concat(usualBranches, rarerBranches) {
		patterns = append(patterns, "refs/remotes/*/"+name, "refs/heads/"+name)
	}
	refs, err := h.repo.Refs(ctx, patterns...)
	if err != nil {
		return namedCommit{}, err
	}
	if found, ok := firstBranch(refs, usualBranches); ok {
		return found, nil
	}
	found, err := h.fetchRef(ctx, "HEAD")
	if err == nil {
		return found, nil
	}
	if found, ok := firstBranch(refs, rarerBranches); ok {
		return found, nil
	}
	if isNotOnRemote(err) {
		return namedCommit{}, noBase("cannot tell the default branch: there is no origin/HEAD, main or master. %s", baseRemedy)
	}
	return namedCommit{}, fetchFailed("the default branch", err)
}

// firstBranch returns the first of the named branches that exists. It looks on origin, then on upstream,
// then on any remote, then among the local branches.
func firstBranch(refs []git.Ref, names []string) (namedCommit, bool) {
	for _, place := range []string{"refs/remotes/origin/", "refs/remotes/upstream/", "refs/remotes/", "refs/heads/"} {
		for _, name := range names {
			for _, ref := range refs {
				if strings.HasPrefix(ref.Name, place) && strings.HasSuffix(ref.Name, "/"+name) {
					return namedCommit{shortRefName(cmp.Or(ref.Target, ref.Name)), ref.ID}, true
				}
			}
		}
	}
	return namedCommit{}, false
}

// fetchRef returns the commit of a full ref name, or of HEAD, from the first remote that has it.
func (h history) fetchRef(ctx context.Context, name string) (found namedCommit, err error) {
	err = h.tryEachRemote(ctx, func(remote string) error {
		ref, err := h.fetchRefFrom(ctx, remote, name)
		found = namedCommit{remote + "/" + shortRefName(cmp.Or(ref.Target, name)), ref.ID}
		return err
	})
	return found, err
}

// shortRefName turns "refs/remotes/origin/main" into "origin/main", and "refs/heads/main" into "main".
func shortRefName(ref string) string {
	return strings.TrimPrefix(strings.TrimPrefix(ref, "refs/remotes/"), "refs/heads/")
}
