package action

import (
	"fmt"
	"strings"

	"towline/internal/platform/ghactions"
	"towline/internal/workspace/gitdiff"
)

// changeRequest tells gitdiff which commits to compare, from the input "base" and the event's payload.
func changeRequest(workflow ghactions.Context, in inputs) gitdiff.Request {
	request := gitdiff.Request{Base: in.base, Token: in.token}
	if workflow.EventName == "" {
		return request
	}
	event := &gitdiff.Event{Name: workflow.EventName, Ref: workflow.Ref, RunSHA: workflow.SHA, ServerURL: workflow.ServerURL}
	payload := workflow.Event
	if payload.Repository != nil {
		event.DefaultBranch = payload.Repository.DefaultBranch
	}
	switch {
	case payload.PullRequest != nil:
		copyPullRequest(event, *payload.PullRequest)
	case payload.MergeGroup != nil:
		event.BaseSHA = payload.MergeGroup.BaseSHA
		event.HeadSHA = payload.MergeGroup.HeadSHA
		event.BaseBranch = strings.TrimPrefix(payload.MergeGroup.BaseRef, "refs/heads/")
	case payload.WorkflowRun != nil:
		// GitHub lists no pull request for a fork's run, and several where they share a head.
		pulls := pullRequestsInto(payload.Repository, payload.WorkflowRun.PullRequests)
		if len(pulls) == 1 {
			copyPullRequest(event, pulls[0])
		}
		event.HeadSHA = payload.WorkflowRun.HeadSHA
	case workflow.EventName == "push":
		event.BaseSHA = payload.Before
		event.HeadSHA = payload.After
		event.Forced = payload.Forced
	}
	request.Event = event
	return request
}

// pullRequestsInto returns the pull requests that target the repository. GitHub finds a run's pull
// requests by their head alone, so its list may include pull requests that target a fork.
func pullRequestsInto(repository *ghactions.Repository, pulls []ghactions.PullRequest) []ghactions.PullRequest {
	var kept []ghactions.PullRequest
	for _, pull := range pulls {
		targetsFork := repository != nil && pull.Base.Repo != nil && pull.Base.Repo.ID != repository.ID
		if !targetsFork {
			kept = append(kept, pull)
		}
	}
	return kept
}

// copyPullRequest copies a pull request's number, base and head into the event.
func copyPullRequest(event *gitdiff.Event, pull ghactions.PullRequest) {
	event.PullRequest = pull.Number
	event.BaseBranch = pull.Base.Ref
	event.BaseSHA = pull.Base.SHA
	event.HeadSHA = pull.Head.SHA
}

// reasonNotToRun says why the checked-out code must not run, or returns "" if it may. The events
// pull_request_target and workflow_run have secrets and a write token, so they may run only code that is
// known to come from this repository.
func reasonNotToRun(workflow ghactions.Context) string {
	var head *ghactions.Repository
	switch payload := workflow.Event; workflow.EventName {
	case "pull_request_target":
		if payload.PullRequest != nil {
			head = payload.PullRequest.Head.Repo
		}
	case "workflow_run":
		if payload.WorkflowRun != nil {
			head = payload.WorkflowRun.HeadRepository
		}
	default:
		return ""
	}
	origin := "an unknown repository"
	if head != nil && head.FullName != "" {
		if strings.EqualFold(head.FullName, workflow.Repository) {
			return ""
		}
		origin = "the fork " + head.FullName
	}
	return fmt.Sprintf("the code comes from %s, and %s would give it this repository's secrets. Use the pull_request event to run its scripts.",
		origin, workflow.EventName)
}
