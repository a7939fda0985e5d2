// Package ci has the jobs that run scripts: the pull-request job, `run` and `exec`, and the merge of shards' results.
package ci

import (
	"context"
	"slices"

	"towline/internal/job/inspect"
	"towline/internal/job/project"
	"towline/internal/job/publishing"
	"towline/internal/job/versions"
	"towline/internal/task/plan"
	"towline/internal/workspace"
	"towline/internal/workspace/affected"
	"towline/internal/workspace/check"
	"towline/internal/workspace/gitdiff"
)

// PullRequestOptions are the options of PullRequest.
type PullRequestOptions struct {
	Selection project.Selection
	Execution project.Execution
	Scripts   project.Scripts
	// DryRun lists the tasks, and installs and runs nothing.
	DryRun bool
	// All takes every member as affected.
	All     bool
	Install project.Install
	// EndsJob reports whether no later step can need the install. It may be nil.
	EndsJob func() bool
	// NotRun, where set, is why nothing may be installed or run.
	NotRun string
	// Title is the pull request's, which a squash makes the subject of a commit.
	Title string
	// ReviewPackages packs the publishable members after the tasks, and compares each with its published version.
	ReviewPackages bool
	// Registry, where set, replaces the npm registry that the review asks.
	Registry string
}

func (opts PullRequestOptions) maySkipInstall() bool {
	if opts.ReviewPackages {
		return false // Packing may run scripts, and the manager.
	}
	return opts.Install == project.InstallNeeded || opts.EndsJob != nil && opts.EndsJob()
}

// PullRequestResult is all that the pull-request job found and did. The report needs nothing else.
type PullRequestResult struct {
	Affected []affected.Member `json:"affected"`
	Findings []check.Finding   `json:"findings"`
	project.Work
	// Shard is set where the job took one part of the members.
	Shard   *project.Part `json:"shard,omitempty"`
	Base    string        `json:"base"`
	Head    string        `json:"head"`
	Manager string        `json:"manager"`
	// MemberCount is the size of the whole workspace.
	MemberCount int `json:"memberCount"`
	// Links maps an affected member's folder to the folders of the affected members that it depends on.
	Links map[string][]string `json:"links"`
	// DryRun is set if the tasks were only planned.
	DryRun bool `json:"dryRun,omitempty"`
	// Untested names the affected members that no test task covers.
	Untested []string `json:"untested"`
	// LikelyTests are the scripts of those members that look like tests, the most common first.
	LikelyTests []string `json:"likelyTests,omitempty"`
	// NotRun says why scripts were withheld, as for a fork's code under a privileged event.
	NotRun string `json:"notRun,omitempty"`
	// CodeMissing is set if scripts were due, but the checkout lacks their code. That fails the job.
	CodeMissing bool `json:"codeMissing,omitempty"`
	// WouldRelease is set where the repository uses change files or the release bot.
	WouldRelease *versions.Preview `json:"wouldRelease,omitempty"`
	// Review is set where packages were to be reviewed. Its faults fail the job.
	Review *publishing.Review `json:"review,omitempty"`
	// Shards is how many shards a merged result stands for, and Incomplete says why they may leave members out.
	Shards     int      `json:"shards,omitempty"`
	Incomplete []string `json:"incomplete,omitempty"`
	Warnings   []string `json:"warnings"`
}

// Failed reports whether the job should fail.
func (r PullRequestResult) Failed() bool {
	return inspect.HasError(r.Findings) || r.Work.Failed() || len(r.Incomplete) > 0 || r.CodeMissing || len(r.Review.Faults()) > 0
}

// NoTestRan reports whether members are affected, and no test covers any of them.
func (r PullRequestResult) NoTestRan() bool {
	return len(r.Affected) > 0 && len(r.Untested) >= len(r.Affected)
}

// PullRequest checks the workspace, and runs the scripts of the members that a change reaches.
func PullRequest(ctx context.Context, setup project.Setup, opts PullRequestOptions) (PullRequestResult, error) {
	opts.Selection.Affected = !opts.All
	opts.Execution.Caching.UsesDeclared = true
	opts.Selection.Scripts = slices.Concat(opts.Scripts.Names, opts.Scripts.Prerequisites)
	p, selected, err := selectToRun(ctx, setup, opts.Selection)
	if err != nil {
		return PullRequestResult{}, err
	}
	defer p.Close()

	result := describeChange(p.Workspace, selected, opts.All)
	result.Findings = checkChange(ctx, p, selected.Change)
	result.WouldRelease = versions.PreviewRelease(ctx, p, selected.Change, opts.Title)
	tasks, err := p.PlanPullRequest(selected, opts.Scripts)
	if err != nil {
		return result, err
	}
	result.Untested = project.Labels(tasks.Untested)
	result.LikelyTests = plan.LikelyTests(tasks.Untested)
	toReview := opts.membersToReview(p, selected)
	notRun, isFault := reasonNotToRun(p, opts.NotRun)
	switch {
	case opts.DryRun:
		result.DryRun = true
		result.Work = project.PlannedWork(tasks.Plan)
	case notRun != "":
		result.NotRun = notRun
		result.CodeMissing = isFault && (!tasks.Empty() || len(toReview) > 0)
	default:
		ctx, cancel := opts.Execution.WithTimeout(ctx)
		defer cancel()
		result.Work, err = p.InstallAndRun(ctx, p.Runner(opts.Execution), project.WorkRequest{
			Plan:           tasks.Plan,
			Install:        opts.Install,
			AlsoInstallFor: toReview,
			MaySkipInstall: opts.maySkipInstall,
		})
		compareWithEarlierRuns(ctx, p, opts.Execution.Caching, result.Work)
		p.StoreDurations(opts.Execution.Caching, result.Tasks)
		if err == nil {
			err = result.reviewPackages(ctx, p, toReview, opts)
		}
	}
	result.Warnings = p.Warnings.All()
	return result, err
}

// describeChange starts the result with the affected members and the links among them.
func describeChange(ws *workspace.Workspace, selected project.Selected, all bool) PullRequestResult {
	reasons := selected.Affected
	if all {
		reasons = affected.All(ws, affected.Reason{Kind: affected.Global, Detail: "all members were asked for"})
	}
	result := PullRequestResult{
		Affected:    reasons.Describe(selected.Members),
		Work:        project.NoWork(),
		Shard:       selected.Part(),
		Base:        selected.Change.Base,
		Head:        selected.Change.Head,
		Manager:     ws.Manager.Kind.Name(),
		MemberCount: len(ws.Members),
		Links:       linksAmongAffected(ws, selected),
	}
	if !ws.IsSinglePackage() && slices.Contains(selected.AllShards, ws.Root) {
		result.MemberCount++
	}
	return result
}

// linksAmongAffected returns the result's Links. They also lead to the members of other shards.
func linksAmongAffected(ws *workspace.Workspace, selected project.Selected) map[string][]string {
	isAffected := make([]bool, len(ws.All()))
	for _, m := range selected.AllShards {
		isAffected[m.Index] = true
	}
	links := map[string][]string{}
	for _, m := range selected.Members {
		dirs := []string{}
		for _, dependency := range m.DependsOn() {
			if isAffected[dependency.Index] {
				dirs = append(dirs, dependency.Dir)
			}
		}
		links[m.Dir] = dirs
	}
	return links
}

// checkChange checks the workspace. Errors that the change's base already had become warnings,
// so that a pull request fails only for its own.
func checkChange(ctx context.Context, p *project.Project, change gitdiff.Change) []check.Finding {
	findings := check.Workspace(p.Workspace, p.Settings)
	if !inspect.HasError(findings) || change.Base == "" {
		return findings
	}
	base, err := p.History.WorkspaceAt(ctx, change.Base)
	if err != nil {
		p.Warnings.Addf("Every error counts as new, since the base commit's workspace cannot be read (%v).", err)
		return findings
	}
	check.DowngradePreexisting(findings, base, p.Settings)
	return findings
}
