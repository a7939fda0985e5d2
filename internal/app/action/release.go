package action

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"towline/internal/app/report"
	"towline/internal/job"
)

func (s *step) release(ctx context.Context) (outcome, error) {
	opts := job.ReleaseOptions{Publishing: s.publishOptions(), RepositoryURL: s.workflow.RepositoryURL(), GitHubReleases: s.inputs.gitHubRelease}
	opts.Describe = func(releases []job.PlannedRelease, warnings []string, limit int) string {
		return report.Proposal(opts.RepositoryURL, releases, s.secrets.hideInAll(warnings), limit)
	}
	if reason := withdrawal(s.workflow); reason != "" {
		return nothingToPublish(reason), nil
	}
	err := s.prepareRelease(&opts)
	if err != nil {
		return outcome{}, err
	}
	result, err := job.Release(ctx, s.setup(), opts)
	s.secrets.hideInPublishing(result.PublishResult)
	done := outcome{
		data:     result,
		markdown: func(page report.Page) string { return page.Release(result) },
		text:     report.ReleaseText(result),
		tasks:    allTasks(result.Work),
		packages: result.Packages,
		faults:   result.Faults,
		failed:   result.Failed(),
	}
	if pull := result.PullRequest; pull != nil && pull.State != job.Closed {
		done.outputs = []output{{outputReleasePR, pull.Number}}
	}
	// The error alone would hide what was uploaded, and why the rest was not.
	if err != nil && result.Failed() {
		s.present(ctx, done)
	} else if err != nil && len(result.Packages) > 0 {
		s.runner.Print(report.PublishText(result.PublishResult))
	}
	return done, err
}

func (s *step) prepareRelease(opts *job.ReleaseOptions) (err error) {
	dryRun := opts.Publishing.DryRun
	if err := checkMayPublish(s.workflow, dryRun); err != nil || dryRun {
		return err
	}
	var onBranch bool
	if opts.Branch, onBranch = strings.CutPrefix(s.workflow.Ref, "refs/heads/"); !onBranch {
		return fmt.Errorf("the release command runs on a push to the release branch, but this run is for %q. For a tag, use the publish command", s.workflow.Ref)
	}
	if repository := s.workflow.Event.Repository; repository != nil {
		opts.DefaultBranch = repository.DefaultBranch
	}
	if s.inputs.token == "" {
		return errors.New("the release command has no token. Set the input github-token")
	}
	opts.GitHub, err = s.client()
	return err
}
