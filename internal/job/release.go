package job

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"towline/internal/platform/github"
	"towline/internal/ship/publish"
	"towline/internal/versioning/bump"
	"towline/internal/versioning/commitlog"
)

// ReleaseOptions are the options of Release.
type ReleaseOptions struct {
	// Publishing has the event in its Selection.Change, and says whether this is a dry run.
	Publishing PublishOptions
	GitHub     *github.Client
	// Branch was pushed to. DefaultBranch may be "".
	Branch, DefaultBranch string
	RepositoryURL         string
	// GitHubReleases gives each tag a release.
	GitHubReleases bool
	// Describe writes the pull request's body, within a number of bytes.
	Describe func(releases []PlannedRelease, warnings []string, limit int) string
}

// ReleaseResult is what was published, and what the release pull request now proposes.
type ReleaseResult struct {
	PublishResult
	// Tags were made in this run.
	Tags     []string         `json:"tags"`
	Releases []PlannedRelease `json:"releases"`
	// PullRequest is set where one is open, or was closed in this run.
	PullRequest *ReleasePullRequest `json:"pullRequest,omitempty"`
	// Idle says why the run did nothing.
	Idle string `json:"idle,omitempty"`
}

// releasing is one run of the release bot.
type releasing struct {
	*bumps
	opts   ReleaseOptions
	next   bump.Plan
	result ReleaseResult
	// merged are the current versions that a release brought in, newest first, and others the rest.
	merged, others []commitlog.Version
}

// Release publishes the versions that were merged, and proposes the next ones. Its state is in
// git and on the registries, so any run goes on where an earlier one failed. With an error, the
// result still has what was done.
func Release(ctx context.Context, setup Setup, opts ReleaseOptions) (ReleaseResult, error) {
	r := &releasing{opts: opts, result: ReleaseResult{PublishResult: NothingPublished(), Tags: []string{}, Releases: []PlannedRelease{}}}
	r.result.DryRun = opts.Publishing.DryRun
	p, err := openForVersions(ctx, setup, false)
	if err != nil {
		return r.result, err
	}
	defer p.close()
	if r.bumps, err = p.openBumps(ctx, opts.Publishing.Selection.Change); err == nil {
		err = r.run(ctx)
	}
	r.result.Warnings = p.warnings.All()
	return r.result, err
}

// NothingPublished is the result of a run that had nothing to upload.
func NothingPublished() PublishResult {
	return PublishResult{Packages: []publish.Package{}, Faults: []publish.Fault{}, Work: noWork(), Warnings: []string{}}
}

func (r *releasing) run(ctx context.Context) (err error) {
	if r.log == nil {
		return errors.New("the release command needs a git checkout. Run actions/checkout first, on a runner that has git")
	}
	branch := strings.TrimPrefix(cmp.Or(r.folder.Settings.Branch, r.opts.DefaultBranch, r.opts.Branch), "origin/")
	if r.opts.Branch != branch && !r.opts.Publishing.DryRun {
		r.result.Idle = fmt.Sprintf(`%s is not the release branch, which is %s. To release from it, set "release.branch" in its towline.json`, r.opts.Branch, branch)
		r.warn("Nothing was done: " + r.result.Idle + ".")
		return nil
	}
	if r.next, err = r.plan(ctx, nil); err != nil {
		return err
	}
	r.result.Releases = describeReleases(r.next.Releases)
	if r.opts.Publishing.DryRun {
		return r.finishMerged(ctx)
	}
	// The proposal is drawn up before any script can change the work tree. Neither half waits for
	// the other to pass: the next release may be what mends the last.
	proposal, proposeErr := r.draft(ctx)
	finishErr := r.finishMerged(ctx)
	if proposeErr == nil && ctx.Err() == nil {
		proposeErr = r.propose(ctx, proposal)
	}
	return errors.Join(finishErr, proposeErr)
}
