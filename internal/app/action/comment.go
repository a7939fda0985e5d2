package action

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"towline/internal/platform/ghactions"
	"towline/internal/platform/github"
)

// commentGrace is how long the comment may take once the step is cancelled. The runner allows
// 10 seconds in all, and ending the tasks takes some.
const commentGrace = 4 * time.Second

// writeComment creates or updates the pull request's comment, if the event has a pull request. A failure
// is only a warning, because the summary holds the same report.
func (a *actionRun) writeComment(ctx context.Context, markdown func(limit int) string) {
	pull := a.workflow.Event.PullRequest
	if pull == nil || !a.shouldComment() {
		return
	}
	ctx, stop := withGracePeriod(ctx, commentGrace)
	defer stop()

	address, err := a.upsertComment(ctx, pull.Number, markdown(github.CommentLimit))
	_, refused := errors.AsType[*github.Refusal](err)
	switch {
	case err == nil:
		a.log.Notice("Comment: " + address)
	case refused && a.hasReadOnlyForkToken(pull):
		a.log.Warn("No comment was written, because GitHub gives a pull request from a fork a read-only token. The report is in the job's summary.")
	default:
		a.log.Warn(fmt.Sprintf("No comment was written: %v. The report is in the job's summary.", err))
	}
}

// shouldComment reports whether this step writes a comment. A bundle step never does. With shards, only
// the "report" step does, unless another step has its own comment-key.
func (a *actionRun) shouldComment() bool {
	if !a.inputs.comment || a.command() == bundleCommand {
		return false
	}
	usesShards := a.inputs.shard.Count > 0 || a.inputs.shards > 0
	if usesShards && a.command() != "report" {
		return a.inputs.commentKey != ""
	}
	return true
}

// upsertComment sends the comment to GitHub, and returns the comment's URL.
func (a *actionRun) upsertComment(ctx context.Context, pullRequest int, text string) (string, error) {
	if a.inputs.token == "" {
		return "", errors.New("there is no token. Set the input github-token, or set comment to false")
	}
	client, err := a.gitHubClient()
	if err != nil {
		return "", err
	}
	return client.UpsertComment(ctx, pullRequest, a.commentKey(), text)
}

// gitHubClient returns a client for the workflow's repository, which logs its retries.
func (a *actionRun) gitHubClient() (*github.Client, error) {
	return github.New(github.Options{
		APIURL:     a.workflow.APIURL,
		GraphQLURL: a.workflow.GraphQLURL,
		Repository: a.workflow.Repository,
		Token:      a.inputs.token,
		OnRetry: func(cause string, wait time.Duration) {
			a.log.Notice(fmt.Sprintf("%s. Trying again in %s.", cause, wait))
		},
	})
}

// hasReadOnlyForkToken reports whether the pull request comes from a fork and so has a read-only token. No
// permission in the workflow can make that token write.
func (a *actionRun) hasReadOnlyForkToken(pull *ghactions.PullRequest) bool {
	head := pull.Head.Repo
	forkDeleted := head == nil && pull.Base.Repo != nil
	fromFork := forkDeleted || head != nil && !strings.EqualFold(head.FullName, a.workflow.Repository)
	return fromFork && a.workflow.EventName != "pull_request_target"
}

// commentKey identifies this step's comment. It is the same on every run, so that a rerun updates the
// comment, and differs between steps that do different work.
func (a *actionRun) commentKey() string {
	if a.inputs.commentKey != "" {
		return a.inputs.commentKey
	}
	scripts := a.inputs.scripts
	if len(scripts) == 0 {
		scripts = buildAndTest
	}
	return fmt.Sprintf("%q %q %q %q %q %q",
		a.workflow.Workflow, a.workflow.Job, a.workingDirectory(), a.command(), scripts, a.inputs.filters)
}

// withGracePeriod returns a context that is cancelled a grace period after its parent is. If the parent is
// cancelled already, the period starts now.
func withGracePeriod(parent context.Context, grace time.Duration) (context.Context, func()) {
	ctx, cancel := context.WithCancel(context.WithoutCancel(parent))
	stop := context.AfterFunc(parent, func() { time.AfterFunc(grace, cancel) })
	return ctx, func() {
		stop()
		cancel()
	}
}
