// Package releasebot has the job that runs on each push to the release branch. It does two things:
//
//   - It publishes the versions that a merged release brought in, and gives them tags and GitHub releases.
//   - It keeps a pull request open that proposes the next versions.
//
// It stores no state of its own. Git and the registries say what is left to do, so any run goes on
// where an earlier one failed. docs/architecture.md draws the states that a version goes through.
package releasebot

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"towline/internal/job/project"
	"towline/internal/job/publishing"
	"towline/internal/job/versions"
	"towline/internal/platform/git"
	"towline/internal/platform/github"
	"towline/internal/versioning/bump"
	"towline/internal/workspace"
)

// Options are the options of Release.
type Options struct {
	// Selection narrows what is published, tagged and announced. The pull request is always the whole workspace's.
	Selection project.Selection
	// Upload also says whether this is a dry run, which changes nothing on GitHub either.
	Upload publishing.UploadOptions
	// GitAccess is nil outside a workflow.
	GitAccess *versions.GitAccess
	GitHub    *github.Client
	// Branch was pushed to. DefaultBranch may be "".
	Branch, DefaultBranch string
	RepositoryURL         string
	// GitHubReleases gives each tag a release.
	GitHubReleases bool
	// ReviewPackages adds a review of what the next release would ship to the pull request.
	ReviewPackages bool
	// Describe writes the pull request's body, within a number of bytes.
	Describe func(releases []versions.PlannedRelease, review *publishing.Review, warnings []string, limit int) string
}

// Result is what was published, and what the release pull request now proposes.
type Result struct {
	publishing.PublishResult
	// Tags were made in this run.
	Tags     []string                  `json:"tags"`
	Releases []versions.PlannedRelease `json:"releases"`
	// Review is of the packages in Releases, where one was asked for.
	Review *publishing.Review `json:"review,omitempty"`
	// PullRequest is set where one is open, or was closed in this run.
	PullRequest *PullRequest `json:"pullRequest,omitempty"`
	// Idle says why the run did nothing.
	Idle string `json:"idle,omitempty"`
}

// bot is what both halves of a run work from. It does not change once it is made.
type bot struct {
	project *project.Project
	repo    *git.Repo
	source  *versions.Source
	// selected are the members that Options.Selection chose.
	selected []*workspace.Member
	// next is the plan of the next release.
	next bump.Plan
	opts Options
}

// Release publishes the versions that were merged, and proposes the next ones.
// With an error, the result still has what was done.
func Release(ctx context.Context, setup project.Setup, opts Options) (Result, error) {
	result := Result{PublishResult: publishing.NothingPublished(), Tags: []string{}, Releases: []versions.PlannedRelease{}}
	result.DryRun = opts.Upload.DryRun
	if err := undoInterruptedDraft(ctx, setup); err != nil {
		return result, err
	}
	p, selected, err := project.Select(ctx, setup, opts.Selection)
	if err != nil {
		return result, err
	}
	defer p.Close()
	if err := publishing.CheckRootRequest(p, opts.Selection); err != nil {
		return result, err
	}
	err = publishAndPropose(ctx, p, selected.Members, opts, &result)
	result.Warnings = p.Warnings.All()
	return result, err
}

// undoInterruptedDraft takes back the edits of a killed run of this job. It refuses those of a killed
// `towline version`, which were meant to stay.
func undoInterruptedDraft(ctx context.Context, setup project.Setup) error {
	root, err := project.FindRoot(setup.Dir)
	if err != nil {
		return err
	}
	if bump.HasDraftJournal(root) {
		return versions.UndoInterruptedRun(ctx, setup, false)
	}
	return bump.RefuseUnfinished(root)
}

func publishAndPropose(ctx context.Context, p *project.Project, selected []*workspace.Member, opts Options, result *Result) error {
	source, err := versions.OpenSource(ctx, p, opts.GitAccess, p.Warnings)
	if err != nil {
		return err
	}
	source.OnlyDrafts = true
	repo, err := p.History.Repo(ctx)
	if err != nil || source.Commits == nil {
		return errors.New("the release command needs a git checkout. Run actions/checkout first, on a runner that has git")
	}
	result.Idle = reasonToIdle(source.Folder.Settings.Branch, opts)
	if result.Idle != "" {
		p.Warnings.Add("Nothing was done: " + result.Idle + ".")
		return nil
	}
	next, err := source.Plan(ctx, nil)
	if err != nil {
		return err
	}
	source.WarnOfLeftoverCommand(ctx)
	result.Releases = versions.DescribeReleases(next.Releases)
	selected = publishing.WithRoot(ctx, p, opts.Selection, selected)
	b := bot{project: p, repo: repo, source: source, selected: selected, next: next, opts: opts}

	// The next release's files are drawn up before any script can change the work tree. Neither half
	// waits for the other to pass: the next release may be what fixes the last.
	// Only release.afterVersion waits for the publish: an ignored file that it builds, with the next
	// version in it, outlasts the rollback and must not be packed.
	draft := sync.OnceValues(func() ([]git.Blob, error) { return b.draftReleaseCommit(ctx) })
	if !source.HasCommand(next) {
		_, _ = draft() // The call below returns the same.
	}
	current, publishErr := b.readCurrentVersions(ctx)
	current = b.keepSelected(current)
	if publishErr == nil {
		publishErr = b.finishMergedRelease(ctx, current, result)
	}
	files, proposeErr := draft()
	if proposeErr == nil && ctx.Err() == nil {
		result.Review = b.reviewNextRelease(ctx)
	}
	if proposeErr == nil && ctx.Err() == nil && !opts.Upload.DryRun {
		note := strings.TrimSpace(b.companionNote(current, result.Tags) + " " + b.leftOutNote())
		proposeErr = b.propose(ctx, files, note, result)
	}
	return errors.Join(publishErr, proposeErr)
}

// reasonToIdle is "" for a push to the release branch, and for a dry run, which may be on any branch.
func reasonToIdle(configuredBranch string, opts Options) string {
	releaseBranch := strings.TrimPrefix(cmp.Or(configuredBranch, opts.DefaultBranch, opts.Branch), "origin/")
	if opts.Branch == releaseBranch || opts.Upload.DryRun {
		return ""
	}
	return fmt.Sprintf(`%s is not the release branch, which is %s. To release from it, set "release.branch" in its towline.json`, opts.Branch, releaseBranch)
}

// isInNextRelease reports whether the next release bumps a member, for any reason.
func (b bot) isInNextRelease(m *workspace.Member) bool {
	return slices.ContainsFunc(b.next.Releases, func(next bump.Release) bool { return next.Member == m })
}

// hasUnreleasedChange reports whether a member has a change file or commit of its own that waits for the next release.
func (b bot) hasUnreleasedChange(m *workspace.Member) bool {
	return slices.ContainsFunc(b.next.Releases, func(next bump.Release) bool { return next.Member == m && len(next.Notes) > 0 })
}
