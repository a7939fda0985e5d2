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

// releaseActions are those with which a release becomes public. A draft's "created" is told apart by its flag.
var releaseActions = []string{"published", "released", "prereleased", "created"}

// eventTag is the git tag that the run is for, or "".
func eventTag(workflow ghactions.Context) string {
	ref := workflow.Ref
	switch payload := workflow.Event; {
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

// asksToPublish reports whether auto means publish.
func asksToPublish(workflow ghactions.Context) bool {
	if workflow.EventName == "release" {
		return reasonNothingToPublish(workflow) == "" && slices.Contains(releaseActions, workflow.Event.Action)
	}
	return workflow.EventName == "push" && eventTag(workflow) != ""
}

// reasonNothingToPublish is why the event leaves nothing to publish, or "".
func reasonNothingToPublish(workflow ghactions.Context) string {
	switch name, payload := workflow.EventName, workflow.Event; {
	case name == "delete", name == "push" && (payload.Deleted || git.IsZeroID(payload.After)):
		return "the tag or branch was deleted"
	case name != "release":
	case payload.Action == "deleted" || payload.Action == "unpublished":
		return "the release was " + payload.Action
	case payload.Release != nil && payload.Release.Draft:
		return "the release is a draft"
	}
	return ""
}

// checkMayPublish keeps code that is not merged away from the registries, and a fork's away from secrets.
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

func stemsFromPullRequest(workflow ghactions.Context) bool {
	// A merge queue's trial commit also starts a push event.
	if strings.HasPrefix(workflow.Ref, "refs/heads/gh-readonly-queue/") {
		return true
	}
	name := workflow.EventName
	if earlier := workflow.Event.WorkflowRun; name == "workflow_run" && earlier != nil {
		// A push's run lists pull requests too, where its branch has any open.
		if earlier.Event == "" {
			return len(earlier.PullRequests) > 0
		}
		name = earlier.Event
	}
	return strings.HasPrefix(name, "pull_request") || name == "merge_group"
}
