package action

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"towline/internal/app/report"
	"towline/internal/job/releasebot"
	"towline/internal/job/versions"
)

func (s *actionRun) release(ctx context.Context) (outcome, error) {
	reason := reasonNothingToPublish(s.workflow)
	if reason != "" {
		return s.nothingToPublish(reason), nil
	}
	if err := checkMayPublish(s.workflow, s.inputs.dryRun); err != nil {
		return outcome{}, err
	}
	opts, err := s.releaseOptions()
	if err != nil {
		return outcome{}, err
	}
	result, err := releasebot.Release(ctx, s.setup(), opts)
	done := newOutcome(s.secrets, &result, report.Page.Release, report.ReleaseText)
	done.addUploads(result.PublishResult)
	if result.PullRequest != nil && result.PullRequest.State != releasebot.Closed {
		done.outputs = []output{{name: outputReleasePR, value: result.PullRequest.Number}}
	}
	// The error alone would hide what was uploaded, and why the rest was not.
	if err != nil && result.Failed() {
		s.present(ctx, done)
	} else if err != nil && len(result.Packages) > 0 {
		s.runner.Print(report.PublishText(result.PublishResult))
	}
	return done, err
}

// releaseOptions checks that the run is for a branch and has a token. A dry run needs neither.
func (s *actionRun) releaseOptions() (releasebot.Options, error) {
	opts := releasebot.Options{
		Upload:         s.uploadOptions(),
		RepositoryURL:  s.workflow.RepositoryURL(),
		GitHubReleases: s.inputs.gitHubRelease,
		Describe:       s.describeProposal,
	}
	if s.workflow.EventName != "" {
		opts.GitAccess = &versions.GitAccess{ServerURL: s.workflow.ServerURL, Token: s.inputs.token}
	}
	if s.inputs.dryRun {
		return opts, nil
	}
	branch, isBranch := strings.CutPrefix(s.workflow.Ref, "refs/heads/")
	if !isBranch {
		return opts, fmt.Errorf("the release command runs on a push to the release branch, but this run is for %q. For a tag, use the publish command", s.workflow.Ref)
	}
	opts.Branch = branch
	if s.workflow.Event.Repository != nil {
		opts.DefaultBranch = s.workflow.Event.Repository.DefaultBranch
	}
	if s.inputs.token == "" {
		return opts, errors.New("the release command has no token. Set the input github-token")
	}
	var err error
	opts.GitHub, err = s.client()
	return opts, err
}

// describeProposal writes the body of the release pull request.
func (s *actionRun) describeProposal(releases []versions.PlannedRelease, warnings []string, limit int) string {
	s.secrets.HideIn(&releases)
	s.secrets.HideIn(&warnings)
	return report.Proposal(s.workflow.RepositoryURL(), releases, warnings, limit)
}
