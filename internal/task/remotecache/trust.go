package remotecache

import (
	"io"
	"strings"

	"towline/internal/platform/ghactions"
	"towline/internal/platform/process"
)

// reasonNotToWrite says why a workflow's job must not save results, or returns "".
//
// A job saves under its ref. Events such as pull_request_target, workflow_run and issue_comment have the
// base branch's ref, but often run a pull request's code. So only the events named here may save.
func reasonNotToWrite(opts Options) string {
	workflow := workflowOf(opts.Env)
	switch workflow.EventName {
	case "", "push", "merge_group":
		return ""
	case "schedule", "workflow_dispatch":
		if opts.Head == nil || opts.Head() != workflow.SHA {
			return "the checkout is not the event's commit"
		}
		return ""
	case "pull_request":
		// Once a pull request is merged, its event has the base branch's ref.
		if !strings.HasPrefix(workflow.Ref, "refs/pull/") {
			return "the pull request's job has a branch's ref"
		}
		// GitHub keeps a pull request's entries to itself. Turborepo's protocol has no such wall.
		if opts.Kind == Turborepo && isFromFork(workflow) {
			return "the code comes from a fork"
		}
		return ""
	}
	return "the event " + workflow.EventName + " may run code that is not of its ref"
}

func isFromFork(workflow ghactions.Context) bool {
	pull := workflow.Event.PullRequest
	return pull == nil || pull.Head.Repo == nil || !strings.EqualFold(pull.Head.Repo.FullName, workflow.Repository)
}

// workflowOf returns what the runner says of the job. A payload that cannot be read
// leaves the pull request unknown, which counts as a fork's.
func workflowOf(env process.Env) ghactions.Context {
	workflow, _ := ghactions.New(env, io.Discard).Context()
	return workflow
}
