package action

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"towline/internal/platform/ghactions"
	"towline/internal/platform/git"
)

// releaseActions are the actions of a release event that make the release public. "created" is also sent
// for a draft, which reasonNothingToPublish rules out.
var releaseActions = []string{"published", "released", "prereleased", "created"}

// eventTag is the git tag that the run is for, or "".
func eventTag(workflow ghactions.Context) string {
	ref := workflow.Ref
	payload := workflow.Event
	switch {
	case workflow.EventName == "release" && payload.Release != nil && payload.Release.Tag != "":
		return payload.Release.Tag
	case workflow.EventName == "push" && !strings.HasPrefix(ref, "refs/tags/"):
		// Once a ref is deleted, only the payload names it.
		ref = cmp.Or(payload.Ref, ref)
	}
	if tag, ok := strings.CutPrefix(ref, "refs/tags/"); ok {
		return tag
	}
	return ""
}

// asksToPublish reports whether the event is a pushed tag or a public release, for which the command
// "auto" publishes.
func asksToPublish(workflow ghactions.Context) bool {
	if workflow.EventName == "release" {
		return reasonNothingToPublish(workflow) == "" && slices.Contains(releaseActions, workflow.Event.Action)
	}
	return workflow.EventName == "push" && eventTag(workflow) != ""
}

// reasonNothingToPublish is why the event leaves nothing to publish, or "".
func reasonNothingToPublish(workflow ghactions.Context) string {
	payload := workflow.Event
	pushDeletesRef := workflow.EventName == "push" && (payload.Deleted || git.IsZeroID(payload.After))
	if workflow.EventName == "delete" || pushDeletesRef {
		return "the tag or branch was deleted"
	}
	if workflow.EventName != "release" {
		return ""
	}
	if payload.Action == "deleted" || payload.Action == "unpublished" {
		return "the release was " + payload.Action
	}
	if payload.Release != nil && payload.Release.Draft {
		return "the release is a draft"
	}
	return ""
}

// checkMayPublish refuses to publish code that is not merged. For a fork's code in an event with secrets
// it refuses a dry run too, because a dry run installs and builds.
func checkMayPublish(workflow ghactions.Context, dryRun bool) error {
	untrusted := reasonNotToRun(workflow)
	switch {
	case dryRun && untrusted != "":
		return errors.New("even a dry run installs and builds, but " + untrusted)
	case dryRun:
		return nil
	case untrusted != "":
		return fmt.Errorf("nothing is published on %s for a fork's pull request or branch. Publish from a pushed tag, a release or a push to a branch", workflow.EventName)
	case stemsFromPullRequest(workflow):
		return fmt.Errorf("nothing is published on %s, which stems from a pull request. Publish from a pushed tag, a release or a push to a branch, or set dry-run to true", workflow.EventName)
	}
	return nil
}

// stemsFromPullRequest reports whether a pull request or a merge queue started the run, directly or
// through an earlier workflow run.
func stemsFromPullRequest(workflow ghactions.Context) bool {
	// A merge queue's trial commit also starts a push event.
	if strings.HasPrefix(workflow.Ref, "refs/heads/gh-readonly-queue/") {
		return true
	}
	name := workflow.EventName
	earlier := workflow.Event.WorkflowRun
	if name == "workflow_run" && earlier != nil {
		// The list is only a fallback: a push's run lists pull requests too, if its branch has any open.
		if earlier.Event == "" {
			return len(earlier.PullRequests) > 0
		}
		name = earlier.Event
	}
	return strings.HasPrefix(name, "pull_request") || name == "merge_group"
}
