package gitdiff

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"slices"
	"strings"

	"towline/internal/platform/git"
)

// isPullRequest reports whether the event is about a pull request, as a comment on a pull request is too.
func (e *Event) isPullRequest() bool {
	return e.PullRequest > 0 || strings.HasPrefix(e.Name, "pull_request")
}

// runsOnDefaultBranch reports whether GitHub runs workflows for this kind of event on the default
// branch. The checkout is then not the event's commit, unless the workflow asked for that commit.
func (e *Event) runsOnDefaultBranch() bool {
	return slices.Contains([]string{"pull_request_target", "workflow_run", "issue_comment"}, e.Name)
}

// onOtherBranch reports whether the run is for a branch that is not known to be the default branch.
func (e *Event) onOtherBranch() bool {
	branch, ok := strings.CutPrefix(e.Ref, "refs/heads/")
	return ok && branch != e.DefaultBranch
}

// namesCommit reports whether the event is about one commit's change, which a manual run is not.
func (e *Event) namesCommit() bool {
	return e.PullRequest > 0 || e.HeadSHA != "" && !git.IsZeroID(e.HeadSHA)
}

// isMergedPullRequest reports whether the run is for the commit that merged a pull request.
// Until then, the run's ref is that of the test merge.
func (e *Event) isMergedPullRequest() bool {
	return e.Name == "pull_request" && strings.TrimPrefix(e.Ref, "refs/heads/") == e.BaseBranch
}

// movingRef returns the ref that later pushes to the event's branch move, or "" if it is not known.
func (e *Event) movingRef() string {
	switch {
	case e.PullRequest > 0:
		return fmt.Sprintf("refs/pull/%d/head", e.PullRequest)
	case e.Name == "push" && strings.HasPrefix(e.Ref, "refs/heads/"):
		return e.Ref
	default:
		return ""
	}
}

// testMergeBase returns the first parent of commit, if commit is a merge of pullHead into that parent.
// Otherwise it returns "". GitHub makes such a "test merge" for each pull request, and checks it out.
func (h history) testMergeBase(ctx context.Context, commit, pullHead string) (string, error) {
	parents, err := h.repo.Parents(ctx, commit)
	if len(parents) == 2 && parents[1] == pullHead {
		return parents[0], nil
	}
	return "", err
}

// compareForEvent picks the base that an event implies.
func (h history) compareForEvent(ctx context.Context, event *Event, head string) (comparison, error) {
	switch {
	case event.Name == "merge_group":
		return h.compareWithCommit(ctx, "the merge group's base", event.BaseSHA, head)
	case event.isPullRequest(), event.Name == "workflow_run":
		return h.compareForPullRequest(ctx, event, head)
	case event.Name == "push":
		return h.compareForPush(ctx, event, head)
	default:
		return h.compareForRef(ctx, event, head)
	}
}

// compareWithCommit takes a commit itself as the base, not a merge base, so it needs no history.
// what describes the commit in messages.
func (h history) compareWithCommit(ctx context.Context, what, id, head string) (comparison, error) {
	base, err := h.ensureCommit(ctx, what, id)
	return comparison{base: base, head: head, baseName: what}, err
}

// compareForPullRequest finds a pull request's base. It tries the first parent of the test merge, then
// the merge base with the target branch, then the merge base with the base commit in the event.
// The event's commit comes last because it can be older than the commit that the test merge used.
func (h history) compareForPullRequest(ctx context.Context, event *Event, head string) (comparison, error) {
	parent, err := h.testMergeBase(ctx, head, event.HeadSHA)
	if err != nil {
		return comparison{head: head}, err
	}
	if parent != "" {
		slog.Debug("the head is a test merge, so comparing with its first parent", "parent", parent)
		return h.compareWithCommit(ctx, cmp.Or(event.BaseBranch, "the pull request's base"), parent, head)
	}
	hasBaseCommit := event.BaseSHA != ""
	if event.BaseBranch != "" || !hasBaseCommit {
		compared, err := h.compareWithBranch(ctx, cmp.Or(event.BaseBranch, event.DefaultBranch), head)
		alreadyMerged := err == nil && compared.base == head
		if alreadyMerged && !hasBaseCommit {
			return compared, noBase("%s is already in %s, and the %s event names no earlier commit. %s", shortID(head), compared.baseName, event.Name, baseRemedy)
		}
		useBaseCommit := hasBaseCommit && (alreadyMerged || isNoBase(err))
		if !useBaseCommit {
			return compared, err
		}
	}
	slog.Debug("the target branch is unavailable or has merged the pull request, so using the event's base commit", "base", event.BaseSHA)
	base, err := h.ensureCommit(ctx, "the pull request's base", event.BaseSHA)
	if err != nil {
		return comparison{head: head}, err
	}
	return h.compareWithMergeBase(ctx, namedCommit{cmp.Or(event.BaseBranch, shortID(base)), base}, head)
}

// compareForPush compares the tip of a branch after a push with its tip before the push.
func (h history) compareForPush(ctx context.Context, event *Event, head string) (comparison, error) {
	switch {
	case git.IsZeroID(event.HeadSHA):
		slog.Debug("the push deleted a ref, which changes no file")
		return comparison{base: head, head: head, baseName: "the checked-out commit"}, nil
	case strings.HasPrefix(event.Ref, "refs/tags/"), event.BaseSHA == "", git.IsZeroID(event.BaseSHA):
		slog.Debug("the push is of a tag or a new branch, so there is no earlier tip")
		return h.compareForRef(ctx, event, head)
	}
	// Comparing the two tips covers what a forced push dropped, too.
	compared, err := h.compareWithCommit(ctx, "the commit before the push", event.BaseSHA, head)
	if err == nil && event.Forced {
		slog.Debug("the push was forced, so files changed since the old and new tips forked count too")
		compared.fork, err = h.mergeBase(ctx, namedCommit{compared.baseName, compared.base}, head)
	}
	return compared, err
}

// compareForRef handles an event that names a ref but no earlier commit, such as a manual run.
// A branch is compared with the default branch. A tag and the default branch itself have no base.
func (h history) compareForRef(ctx context.Context, event *Event, head string) (comparison, error) {
	what := "a " + event.Name + " event"
	switch {
	case strings.HasPrefix(event.Ref, "refs/tags/"):
		what = "a tag"
	case event.onOtherBranch():
		compared, err := h.compareWithBranch(ctx, event.DefaultBranch, head)
		// If the event does not name the default branch, this branch may turn out to be it.
		// The workflow may also have checked out the default branch in its place.
		isOtherCommit := event.RunSHA != "" && event.RunSHA != head && !event.namesCommit()
		mayBeDefaultBranch := compared.base == head && (event.DefaultBranch == "" || isOtherCommit)
		if err != nil || !mayBeDefaultBranch {
			return compared, err
		}
	case event.Name == "push":
		what = "a branch's first push"
	}
	return comparison{head: head}, noBase("%s has no earlier commit to compare with. To narrow the run, name one in `base`.", what)
}
