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

// comment keeps the pull request's comment up to date, where the event has a pull request.
func (s *actionRun) comment(ctx context.Context, markdown func(limit int) string) {
	pull := s.workflow.Event.PullRequest
	if pull == nil || !s.comments() {
		return
	}
	ctx, stop := outlive(ctx, commentGrace)
	defer stop()

	address, err := s.upsertComment(ctx, pull.Number, markdown(github.CommentLimit))
	_, refused := errors.AsType[*github.Refusal](err)
	switch {
	case err == nil:
		s.log.Notice("Comment: " + address)
	case refused && s.hasForksToken(pull):
		s.log.Warn("No comment was written, because GitHub gives a pull request from a fork a read-only token. The report is in the job's summary.")
	default:
		s.log.Warn(fmt.Sprintf("No comment was written: %v. The report is in the job's summary.", err))
	}
}

// comments is false for a bundle, which is for the steps that follow. The steps of a sharded job
// leave the comment to its report, unless they have a key of their own.
func (s *actionRun) comments() bool {
	isSharded := s.command() != "report" && (s.inputs.shard.Count > 0 || s.inputs.shards > 0)
	return s.inputs.comment && s.command() != bundleCommand && (!isSharded || s.inputs.commentKey != "")
}

func (s *actionRun) upsertComment(ctx context.Context, pullRequest int, text string) (string, error) {
	if s.inputs.token == "" {
		return "", errors.New("there is no token. Set the input github-token, or set comment to false")
	}
	client, err := s.client()
	if err != nil {
		return "", err
	}
	return client.UpsertComment(ctx, pullRequest, s.commentKey(), text)
}

func (s *actionRun) client() (*github.Client, error) {
	return github.New(github.Options{
		APIURL:     s.workflow.APIURL,
		GraphQLURL: s.workflow.GraphQLURL,
		Repository: s.workflow.Repository,
		Token:      s.inputs.token,
		OnRetry: func(cause string, wait time.Duration) {
			s.log.Notice(fmt.Sprintf("%s. Trying again in %s.", cause, wait))
		},
	})
}

// hasForksToken reports whether no permission in the workflow could make the token write.
func (s *actionRun) hasForksToken(pull *ghactions.PullRequest) bool {
	head := pull.Head.Repo
	forkDeleted := head == nil && pull.Base.Repo != nil
	fromFork := forkDeleted || head != nil && !strings.EqualFold(head.FullName, s.workflow.Repository)
	return fromFork && s.workflow.EventName != "pull_request_target"
}

// commentKey is the same for every run of one step, and differs between steps that do different work.
func (s *actionRun) commentKey() string {
	if s.inputs.commentKey != "" {
		return s.inputs.commentKey
	}
	return fmt.Sprintf("%q %q %q %q %q %q",
		s.workflow.Workflow, s.workflow.Job, s.workingDirectory(), s.command(), s.inputs.scripts, s.inputs.filters)
}

// outlive returns a context that ends a grace period after its parent, or after now if that has ended.
func outlive(parent context.Context, grace time.Duration) (context.Context, func()) {
	ctx, cancel := context.WithCancel(context.WithoutCancel(parent))
	stop := context.AfterFunc(parent, func() { time.AfterFunc(grace, cancel) })
	return ctx, func() {
		stop()
		cancel()
	}
}
