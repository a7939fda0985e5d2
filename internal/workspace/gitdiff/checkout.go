package gitdiff

import (
	"context"
	"fmt"
	"log/slog"
	"slices"

	"towline/internal/platform/git"
)

// A workflow's checkout is often not the event's commit: the workflow may name a branch that has
// moved on, and earlier steps may commit, amend, merge or rebase. This file decides whether the
// checkout holds the event's change. It takes only evidence for that, because scripts that
// pass on other code would pass a broken change.

// changeEnd is where a change ends.
type changeEnd struct {
	// head is the change's last commit. Commits that a workflow's steps made are left out where
	// possible, so that every job of a run has the same head, and links to it work.
	head string
	// checkout is the checked-out commit. It is "" if the change does not end at the work tree.
	checkout string
	// eventCommit is set if head is another state of the event's change, whose own files count too.
	eventCommit string
	// notCheckedOut is set if the checkout does not hold the event's change.
	notCheckedOut bool
}

// endForEvent returns where an event's change ends: at the checkout if that holds the change or
// a later state of it, and otherwise at the event's commit, which is fetched if need be.
func (h history) endForEvent(ctx context.Context, event *Event, checkout string) (changeEnd, error) {
	start, err := h.headBeforeSteps(ctx, event, checkout)
	if err != nil {
		return changeEnd{}, err
	}
	atStart := changeEnd{head: start, checkout: checkout}
	if !event.namesCommit() || start == event.HeadSHA {
		return atStart, nil
	}
	base, err := h.testMergeBase(ctx, start, event.HeadSHA)
	isEventsTestMerge := base != "" && event.isPullRequest() && (event.RunSHA == "" || event.RunSHA == start)
	if err != nil || isEventsTestMerge {
		return atStart, err
	}

	eventCommit, err := h.fetchEventCommit(ctx, event)
	if err != nil {
		// Nothing can be compared, so every member runs, unless the checkout is known to be the base.
		return changeEnd{notCheckedOut: h.isKnownBase(ctx, event, start)}, err
	}
	for _, commit := range slices.Compact([]string{start, checkout}) {
		if commit == eventCommit {
			return changeEnd{head: commit, checkout: checkout}, nil
		}
		evidence, err := h.evidenceOfChange(ctx, event, eventCommit, commit)
		if err != nil {
			return changeEnd{}, err
		}
		if evidence != "" {
			slog.Debug("the checkout holds the event's change", "because", evidence, "head", commit, "eventCommit", eventCommit)
			return changeEnd{head: commit, checkout: checkout, eventCommit: eventCommit}, nil
		}
	}
	slog.Debug("the checkout does not hold the event's change", "checkout", checkout, "eventCommit", eventCommit)
	return changeEnd{head: eventCommit, notCheckedOut: true}, nil
}

// headBeforeSteps returns the commit that was checked out before the workflow's steps made their own.
func (h history) headBeforeSteps(ctx context.Context, event *Event, checkout string) (string, error) {
	isFromEvent := func(commit string) bool { return commit == event.HeadSHA || commit == event.RunSHA }
	if isFromEvent(checkout) {
		return checkout, nil
	}
	earlier, err := h.repo.EarlierHeads(ctx)
	if err != nil || len(earlier) == 0 {
		return checkout, err
	}
	at := slices.IndexFunc(earlier, isFromEvent)
	switch {
	case at >= 0:
		return earlier[at], nil
	case event.namesCommit():
		return earlier[len(earlier)-1], nil
	default:
		return checkout, nil
	}
}

// isKnownBase reports whether the clone alone shows that commit is the event's base, or the default branch.
func (h history) isKnownBase(ctx context.Context, event *Event, commit string) bool {
	if commit == event.RunSHA {
		return event.runsOnDefaultBranch()
	}
	tip, _ := h.remoteTrackingCommit(ctx, event.BaseBranch) // Without the branch, tip is "".
	return commit == event.BaseSHA || commit == tip
}

// fetchEventCommit returns the event's commit, and fetches it if the clone lacks it.
func (h history) fetchEventCommit(ctx context.Context, event *Event) (string, error) {
	if event.HeadSHA != "" {
		return h.ensureCommit(ctx, "the event's commit", event.HeadSHA)
	}
	pull, err := h.fetchRef(ctx, event.movingRef())
	if err != nil {
		return "", fetchFailed(fmt.Sprintf("pull request #%d", event.PullRequest), err)
	}
	return pull.id, nil
}

// evidenceOfChange says what shows that commit holds the event's change or a later state of it.
// It returns "" if nothing does.
func (h history) evidenceOfChange(ctx context.Context, event *Event, eventCommit, commit string) (string, error) {
	if commit == event.RunSHA && event.isMergedPullRequest() {
		return "it is the commit that merged the pull request", nil
	}
	isBuiltOn, err := h.isBuiltOn(ctx, commit, eventCommit)
	if err != nil || isBuiltOn {
		return "it is built on the event's commit", err
	}
	hasFiles, err := h.hasChangedFiles(ctx, event, eventCommit, commit)
	if err != nil || hasFiles {
		return "it has every changed file as the event's commit has it", err
	}
	isNewer, err := h.isBuiltOnNewerTip(ctx, event, eventCommit, commit)
	if err != nil || isNewer {
		return "it is built on what a forced push put in the event's place", err
	}
	return "", nil
}

// isBuiltOn reports whether commit is ancestor or descends from it. History that cannot be fetched shows nothing.
func (h history) isBuiltOn(ctx context.Context, commit, ancestor string) (bool, error) {
	parents, err := h.repo.Parents(ctx, commit)
	if err != nil || commit == ancestor || slices.Contains(parents, ancestor) {
		return err == nil, err
	}
	shared, err := h.mergeBase(ctx, namedCommit{shortID(ancestor), ancestor}, commit)
	if isNoBase(err) {
		return false, nil
	}
	return shared == ancestor, err
}

// hasChangedFiles reports whether commit equals the event's commit in every file that the event changed,
// as after a squash.
func (h history) hasChangedFiles(ctx context.Context, event *Event, eventCommit, commit string) (bool, error) {
	changed, err := h.eventDifferences(ctx, event, eventCommit)
	if isNoBase(err) {
		return false, nil
	}
	if err != nil || len(changed) == 0 {
		return false, err
	}
	isChanged := map[string]bool{}
	for _, difference := range changed {
		isChanged[difference.Path] = true
	}
	others, err := h.repo.Diff(ctx, eventCommit, commit)
	return !slices.ContainsFunc(others, func(d git.Difference) bool { return isChanged[d.Path] }), err
}

// isBuiltOnNewerTip reports whether the event's branch has a new tip, on which commit is built.
func (h history) isBuiltOnNewerTip(ctx context.Context, event *Event, eventCommit, commit string) (bool, error) {
	ref := event.movingRef()
	if ref == "" {
		return false, nil
	}
	tip, err := h.fetchRef(ctx, ref)
	if err != nil || tip.id == eventCommit {
		slog.Debug("found no newer tip", "ref", ref, "error", err)
		return false, nil
	}
	return h.isBuiltOn(ctx, commit, tip.id)
}

// eventDifferences lists the files that the event itself changed, whatever is checked out.
func (h history) eventDifferences(ctx context.Context, event *Event, eventCommit string) ([]git.Difference, error) {
	compared, err := h.compareForEvent(ctx, event, eventCommit)
	if err != nil {
		return nil, err
	}
	return compared.diff(ctx, h.repo)
}
