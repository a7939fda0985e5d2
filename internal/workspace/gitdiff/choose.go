package gitdiff

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"

	"towline/internal/platform/git"
)

// comparison is the commits to compare. It is not valid if it comes with an error.
type comparison struct {
	base, head string
	// baseName is what the user would call the base, such as "origin/main".
	baseName string
	// fork is set after a forced push, to the last commit that the old and the new branch share.
	fork string
}

// diff lists the files that differ between base and head, and also between fork and head if fork is set.
func (c comparison) diff(ctx context.Context, repo *git.Repo) ([]git.Difference, error) {
	sinceBase, err := repo.Diff(ctx, c.base, c.head)
	if err != nil || c.fork == "" {
		return sinceBase, err
	}
	sinceFork, err := repo.Diff(ctx, c.fork, c.head)
	return append(sinceFork, sinceBase...), err
}

// chooseCommits picks the change's end and its base. A base that the user named comes first,
// then the base that the workflow's event implies, then the default branch.
func (h history) chooseCommits(ctx context.Context, req Request) (changeEnd, comparison, error) {
	end, endErr := h.chooseEnd(ctx, req)
	if endErr != nil && !isNoBase(endErr) {
		return end, comparison{}, endErr
	}
	var compared comparison
	var err error
	switch {
	case req.namesBase():
		slog.Debug("comparing with the base that was named", "base", req.Base)
		// A mistyped base is an error even if there is no head to compare it with.
		base, baseErr := h.resolveRevision(ctx, "base", req.Base)
		if err := cmp.Or(baseErr, endErr); err != nil {
			return end, comparison{}, err
		}
		// A name such as HEAD~1 counts from the checkout, and it alone says where the change begins.
		end.eventCommit = ""
		compared, err = h.compareWithMergeBase(ctx, namedCommit{req.Base, base}, cmp.Or(end.checkout, end.head))
	case endErr != nil:
		err = endErr
	case req.Event != nil:
		slog.Debug("no base was named, so the event decides", "event", req.Event.Name, "ref", req.Event.Ref)
		compared, err = h.compareForEvent(ctx, req.Event, end.head)
	default:
		slog.Debug("no base was named, so comparing with the default branch")
		compared, err = h.compareWithBranch(ctx, "", end.head)
	}
	return end, compared, err
}

// namesBase reports whether the user named a base. In a workflow, an id of zeros does not count:
// that is what a push's "before" holds for a new branch, and workflows often pass it as the base.
func (req Request) namesBase() bool {
	if req.Event != nil && git.IsZeroID(req.Base) {
		return false
	}
	return req.Base != ""
}

// chooseEnd returns where the change ends: at the head that the user named,
// or else where the event says, or else at the checkout.
func (h history) chooseEnd(ctx context.Context, req Request) (changeEnd, error) {
	if req.Head != "" {
		head, err := h.resolveRevision(ctx, "head", req.Head)
		if isNoBase(err) {
			// Make it an ordinary error: without the head, not even the members are known.
			return changeEnd{}, errors.New(err.Error())
		}
		return changeEnd{head: head}, err
	}
	checkout, err := h.repo.Resolve(ctx, "HEAD")
	switch {
	case err != nil:
		return changeEnd{}, err
	case checkout == "":
		return changeEnd{}, noBase("the current branch has no commit yet, so there is nothing to compare with. Make a first commit.")
	case req.Event != nil:
		return h.endForEvent(ctx, req.Event, checkout)
	default:
		return changeEnd{head: checkout, checkout: checkout}, nil
	}
}

// noBaseError says why no base can be found and what to do about it. Find turns it into Change.Unknown.
type noBaseError struct{ error }

func (e *noBaseError) Unwrap() error { return e.error }

// noBase formats a noBaseError, as fmt.Errorf does.
func noBase(format string, args ...any) error {
	return &noBaseError{fmt.Errorf(format, args...)}
}

func isNoBase(err error) bool {
	_, ok := errors.AsType[*noBaseError](err)
	return ok
}
