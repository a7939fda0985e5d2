package job

import (
	"context"
	"slices"

	"towline/internal/task/run"
	"towline/internal/workspace"
	"towline/internal/workspace/affected"
)

// DefaultScripts are what the pull-request job runs unless told otherwise.
var DefaultScripts = []string{run.Build, "test"}

// PullRequestOptions are the options of PullRequest.
type PullRequestOptions struct {
	Selection Selection
	Execution Execution
	Scripts   []string
	// IfPresent accepts a script that no member has.
	IfPresent bool
	// All takes every member as affected.
	All     bool
	Install Install
	// NotRun, where set, is why nothing may be installed or run.
	NotRun string
	// Title is the pull request's, which a squash makes the subject of a commit.
	Title string
}

// PullRequest checks the workspace, and runs the scripts of the members that a change reaches.
func PullRequest(ctx context.Context, setup Setup, opts PullRequestOptions) (PullRequestResult, error) {
	opts.Selection.Affected = !opts.All
	s, err := openScope(ctx, setup, opts.Selection)
	if err != nil {
		return PullRequestResult{}, err
	}
	defer s.close()
	if err := s.requireMembers(opts.Selection); err != nil {
		return PullRequestResult{}, err
	}
	if opts.All {
		s.reached = affected.Everything(s.ws, affected.Reason{Kind: affected.Global, Detail: "all members were asked for"})
	}
	result := s.describeChange()
	result.Findings = s.newFindings(ctx)
	result.WouldRelease = s.outlook(ctx, opts.Title)
	err = s.runAffected(ctx, opts, &result)
	result.Warnings, result.Shard = s.warnings.All(), s.part()
	return result, err
}

func (s *scope) describeChange() PullRequestResult {
	result := PullRequestResult{
		Affected: s.reached.Describe(s.members), Work: noWork(),
		Base: s.change.Base, Head: s.change.Head,
		Manager: s.ws.Manager.Kind.Name(), MemberCount: len(s.ws.Members), Links: map[string][]string{},
	}
	if !s.ws.Single() && slices.Contains(s.whole, s.ws.Root) {
		result.MemberCount++
	}
	isAffected := make([]bool, len(s.ws.All()))
	for _, m := range s.whole {
		isAffected[m.Index] = true
	}
	for _, m := range s.members {
		result.Links[m.Dir] = dirs(slices.DeleteFunc(m.DependsOn(), func(to *workspace.Member) bool { return !isAffected[to.Index] }))
	}
	return result
}

func (s *scope) runAffected(ctx context.Context, opts PullRequestOptions, result *PullRequestResult) error {
	plan, err := s.plan(run.Request{Members: s.members, Scripts: opts.Scripts, Prerequisites: []string{run.Build}, IfPresent: opts.IfPresent})
	if err != nil {
		return err
	}
	if opts.NotRun == "" && s.ws.Dir == "" {
		opts.NotRun = "the checkout does not hold the changed code. Check out its commit to run the scripts."
	}
	if opts.NotRun != "" {
		result.NotRun = opts.NotRun
		return nil
	}
	ctx, cancel := opts.Execution.bound(ctx)
	defer cancel()
	result.Work, err = s.installAndRun(ctx, s.runner(opts.Execution), opts.Install, !plan.Empty(), plan)
	return err
}
