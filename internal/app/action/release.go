package action

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"towline/internal/app/report"
	"towline/internal/job/publishing"
	"towline/internal/job/releasebot"
	"towline/internal/job/versions"
)

// release runs the command "release": it publishes merged versions, and opens or updates the release pull
// request. It can return an outcome with an error, since packages may be uploaded before a failure.
func (a *actionRun) release(ctx context.Context) (outcome, error) {
	reason := reasonNothingToPublish(a.workflow)
	if reason != "" {
		return a.nothingToPublish(reason), nil
	}
	if err := checkMayPublish(a.workflow, a.inputs.dryRun); err != nil {
		return outcome{}, err
	}
	opts, err := a.releaseOptions()
	if err != nil {
		return outcome{}, err
	}
	result, err := releasebot.Release(ctx, a.setup(), opts)
	out := newOutcome(a.secrets, &result, report.Page.Release, report.ReleaseText)
	out.addUploads(result.PublishResult)
	if result.PullRequest != nil && result.PullRequest.State != releasebot.Closed {
		out.outputs = []output{{name: outputReleasePR, value: result.PullRequest.Number}}
	}
	// The error alone would hide what was uploaded, and why the rest was not.
	if err != nil && result.Failed() {
		a.present(ctx, out)
	} else if err != nil && len(result.Packages) > 0 {
		a.runner.Print(report.PublishText(result.PublishResult))
	}
	return out, err
}

// releaseOptions returns the release bot's options. It fails unless the run is for a branch and has a
// token; a dry run needs neither.
func (a *actionRun) releaseOptions() (releasebot.Options, error) {
	opts := releasebot.Options{
		Selection:      a.uploadSelection(),
		Upload:         a.uploadOptions(),
		RepositoryURL:  a.workflow.RepositoryURL(),
		GitHubReleases: a.inputs.gitHubRelease,
		ReviewPackages: a.inputs.reviewPackages,
		Describe:       a.releasePullRequestBody,
	}
	if a.workflow.EventName != "" {
		opts.GitAccess = &versions.GitAccess{ServerURL: a.workflow.ServerURL, Token: a.inputs.token}
	}
	if a.inputs.dryRun {
		return opts, nil
	}
	branch, isBranch := strings.CutPrefix(a.workflow.Ref, "refs/heads/")
	if !isBranch {
		return opts, fmt.Errorf("the release command runs on a push to the release branch, but this run is for %q. For a tag, use the publish command", a.workflow.Ref)
	}
	opts.Branch = branch
	if a.workflow.Event.Repository != nil {
		opts.DefaultBranch = a.workflow.Event.Repository.DefaultBranch
	}
	if a.inputs.token == "" {
		return opts, errors.New("the release command has no token. Set the input github-token")
	}
	var err error
	opts.GitHub, err = a.gitHubClient()
	return opts, err
}

// releasePullRequestBody returns the body of the release pull request, with secrets hidden.
func (a *actionRun) releasePullRequestBody(releases []versions.PlannedRelease, review *publishing.Review, warnings []string, limit int) string {
	a.secrets.HideIn(&releases)
	a.secrets.HideIn(&review)
	a.secrets.HideIn(&warnings)
	return report.Proposal(a.workflow.RepositoryURL(), releases, review, warnings, limit)
}
