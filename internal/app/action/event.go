package action

import (
	"fmt"
	"slices"
	"strings"

	"towline/internal/platform/ghactions"
	"towline/internal/workspace/gitdiff"
)

// changeRequest passes on what the event knows about the commits to compare.
func changeRequest(workflow ghactions.Context, in inputs) gitdiff.Request {
	request := gitdiff.Request{Base: in.base, Token: in.token}
	if workflow.EventName == "" {
		return request
	}
	event := &gitdiff.Event{Name: workflow.EventName, Ref: workflow.Ref, ServerURL: workflow.ServerURL}
	payload := workflow.Event
	if payload.Repository != nil {
		event.DefaultBranch = payload.Repository.DefaultBranch
	}
	switch {
	case payload.PullRequest != nil:
		describePullRequest(event, *payload.PullRequest)
	case payload.MergeGroup != nil:
		event.BaseSHA, event.HeadSHA = payload.MergeGroup.BaseSHA, payload.MergeGroup.HeadSHA
		event.BaseBranch = strings.TrimPrefix(payload.MergeGroup.BaseRef, "refs/heads/")
	case payload.WorkflowRun != nil:
		// GitHub lists no pull request for a fork's run, and several where they share a head.
		if pulls := pullRequestsInto(payload.Repository, payload.WorkflowRun.PullRequests); len(pulls) == 1 {
			describePullRequest(event, pulls[0])
		}
		event.HeadSHA = payload.WorkflowRun.HeadSHA
	case workflow.EventName == "push":
		event.BaseSHA, event.HeadSHA, event.Forced = payload.Before, payload.After, payload.Forced
	}
	request.Event = event
	return request
}

// pullRequestsInto leaves out those into a fork. GitHub lists a run's pull requests by their head alone.
func pullRequestsInto(repository *ghactions.Repository, pulls []ghactions.PullRequest) []ghactions.PullRequest {
	return slices.DeleteFunc(slices.Clone(pulls), func(pull ghactions.PullRequest) bool {
		return repository != nil && pull.Base.Repo != nil && pull.Base.Repo.ID != repository.ID
	})
}

func describePullRequest(event *gitdiff.Event, pull ghactions.PullRequest) {
	event.PullRequest, event.BaseBranch = pull.Number, pull.Base.Ref
	event.BaseSHA, event.HeadSHA = pull.Base.SHA, pull.Head.SHA
}

// reasonNotToRun is "" unless the event has the repository's secrets and a write token,
// and the code is not known to be the repository's own.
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
