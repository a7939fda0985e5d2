package gitdiff

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"towline/internal/platform/git"
)

func (e *Event) isPullRequest() bool {
	return e.PullRequest > 0 || strings.HasPrefix(e.Name, "pull_request")
}

// runsOnDefaultBranch tells that the checkout is, unless the workflow chose otherwise, not the event's commit.
func (e *Event) runsOnDefaultBranch() bool {
	return slices.Contains([]string{"pull_request_target", "workflow_run", "issue_comment"}, e.Name)
}

// onOtherBranch tells that the run is for a branch that is not known to be the default one.
func (e *Event) onOtherBranch() bool {
	branch, ok := strings.CutPrefix(e.Ref, "refs/heads/")
	return ok && branch != e.DefaultBranch
}

// eventHead returns the checked-out commit where that stands for the event's, and else the event's own.
func (h history) eventHead(ctx context.Context, event *Event, checkout string) (string, error) {
	want := event.HeadSHA
	if want == "" && event.PullRequest > 0 {
		pull, err := h.askRemotes(ctx, fmt.Sprintf("refs/pull/%d/head", event.PullRequest))
		if err != nil {
			return "", fetchFailed(fmt.Sprintf("pull request #%d", event.PullRequest), err)
		}
		want = pull.id
	}
	if want == "" || want == checkout || git.IsZeroID(want) {
		return checkout, nil
	}
	if event.isPullRequest() {
		if base, err := h.testMergeBase(ctx, checkout, want); err != nil || base != "" {
			return checkout, err
		}
	}
	head, err := h.commit(ctx, "the event's commit", want)
	if err != nil || head == checkout || event.runsOnDefaultBranch() {
		return head, err
	}
	// An earlier step may have committed or merged on top, and that is what the scripts will see.
	bases, err := h.repo.MergeBases(ctx, head, checkout)
	if slices.Contains(bases, head) {
		return checkout, nil
	}
	return head, err
}

// testMergeBase returns the first parent of commit if that merges pullHead, and else "".
func (h history) testMergeBase(ctx context.Context, commit, pullHead string) (string, error) {
	parents, err := h.repo.Parents(ctx, commit)
	if len(parents) == 2 && parents[1] == pullHead {
		return parents[0], nil
	}
	return "", err
}

// forEvent picks the base that an event implies.
func (h history) forEvent(ctx context.Context, event *Event, head string) (span, error) {
	switch {
	case event.Name == "merge_group":
		return h.fromCommit(ctx, "the merge group's base", event.BaseSHA, head)
	case event.isPullRequest(), event.Name == "workflow_run":
		return h.forPullRequest(ctx, event, head)
	case event.Name == "push":
		return h.forPush(ctx, event, head)
	default:
		return h.forRef(ctx, event, head)
	}
}

// fromCommit compares with a commit that is known to be the base, so that no history is needed.
func (h history) fromCommit(ctx context.Context, what, id, head string) (span, error) {
	base, err := h.commit(ctx, what, id)
	return span{base: base, head: head, baseName: what}, err
}

func (h history) forPullRequest(ctx context.Context, event *Event, head string) (span, error) {
	// The payload's base can be older than the one that the test merge used.
	parent, err := h.testMergeBase(ctx, head, event.HeadSHA)
	if err != nil {
		return span{head: head}, err
	}
	if parent != "" {
		return h.fromCommit(ctx, cmp.Or(event.BaseBranch, "the pull request's base"), parent, head)
	}
	if event.BaseBranch != "" || event.BaseSHA == "" {
		compared, err := h.fromDefaultBranch(ctx, cmp.Or(event.BaseBranch, event.DefaultBranch), head)
		switch merged := compared.base == head; {
		case err == nil && !merged, err != nil && (!isNoBase(err) || event.BaseSHA == ""):
			return compared, err
		case event.BaseSHA == "":
			return compared, noBase("%s is already in %s, and the %s event names no earlier commit. %s", short(head), compared.baseName, event.Name, baseRemedy)
		}
	}
	// The branch is gone or has merged the pull request, but the payload knows where it was.
	base, err := h.commit(ctx, "the pull request's base", event.BaseSHA)
	if err != nil {
		return span{head: head}, err
	}
	return h.fromMergeBase(ctx, tip{cmp.Or(event.BaseBranch, short(base)), base}, head)
}

func (h history) forPush(ctx context.Context, event *Event, head string) (span, error) {
	switch {
	case git.IsZeroID(event.HeadSHA):
		// Deleting a ref changes no file.
		return span{base: head, head: head, baseName: "the checked-out commit"}, nil
	case strings.HasPrefix(event.Ref, "refs/tags/"), event.BaseSHA == "", git.IsZeroID(event.BaseSHA):
		return h.forRef(ctx, event, head)
	}
	// Comparing the two tips covers what a forced push dropped, too.
	compared, err := h.fromCommit(ctx, "the commit before the push", event.BaseSHA, head)
	if err == nil && event.Forced {
		compared.fork, err = h.mergeBase(ctx, tip{compared.baseName, compared.base}, head)
	}
	return compared, err
}

// forRef handles a run that has a ref but no earlier commit.
func (h history) forRef(ctx context.Context, event *Event, head string) (span, error) {
	what := "a " + event.Name + " event"
	switch {
	case strings.HasPrefix(event.Ref, "refs/tags/"):
		what = "a tag"
	case event.onOtherBranch():
		compared, err := h.fromDefaultBranch(ctx, event.DefaultBranch, head)
		// Where the payload does not name the default branch, this may be it.
		if err != nil || event.DefaultBranch != "" || compared.base != head {
			return compared, err
		}
	case event.Name == "push":
		what = "a branch's first push"
	}
	return span{head: head}, noBase("%s has no earlier commit to compare with. To narrow the run, name one in `base`.", what)
}
