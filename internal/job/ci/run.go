package ci

import (
	"context"
	"errors"
	"slices"
	"strings"

	"towline/internal/job/project"
	"towline/internal/task/run"
	"towline/internal/workspace"
)

// RunOptions are the options of Run.
type RunOptions struct {
	Selection project.Selection
	Execution project.Execution
	// Work is what to run. Run fills in its members.
	Work run.Request
	// DryRun lists the tasks, and runs nothing.
	DryRun bool
}

// RunResult is the tasks of `run` or `exec`.
type RunResult struct {
	project.Work
	// Shard is set where the job took one part of the members.
	Shard *project.Part `json:"shard,omitempty"`
	// DryRun is set if the tasks were only planned.
	DryRun   bool     `json:"dryRun,omitempty"`
	Warnings []string `json:"warnings"`
}

// Run runs scripts, or a command, in the selected members.
func Run(ctx context.Context, setup project.Setup, opts RunOptions) (RunResult, error) {
	opts.Selection.Scripts = slices.Concat(opts.Work.Scripts, opts.Work.Prerequisites)
	p, selected, err := selectToRun(ctx, setup, opts.Selection)
	if err != nil {
		return RunResult{}, err
	}
	defer p.Close()

	if p.MissingCode != "" {
		return RunResult{}, errors.New(p.MissingCode)
	}
	request := opts.Work
	request.Members = narrowToStartDir(p, opts.Selection, selected.Members)
	isShard := selected.Shard.Count > 0
	if isShard && slices.Contains(request.Scripts, run.Build) {
		// A shard's dependencies may belong to another shard, so it must build them itself.
		request.Prerequisites = append(slices.Clone(request.Prerequisites), run.Build)
	}
	tasks, err := p.Planner().Named(request)
	if err != nil {
		return RunResult{}, err
	}
	mayBeEmpty := len(request.Members) == 0 || request.IfPresent || opts.Selection.Affected || isShard
	if tasks.Empty() && !mayBeEmpty {
		p.Warnings.Addf("No selected member has the script %s, so nothing runs.", strings.Join(request.Scripts, " or "))
	}

	if opts.DryRun {
		return RunResult{Work: project.PlannedWork(tasks.Plan), Shard: selected.Part(), DryRun: true, Warnings: p.Warnings.All()}, nil
	}
	ctx, cancel := opts.Execution.WithTimeout(ctx)
	defer cancel()
	opts.Execution.Caching.UsesDeclared = true
	work, err := p.InstallAndRun(ctx, p.Runner(opts.Execution), project.WorkRequest{Plan: tasks.Plan, Install: project.InstallNever})
	compareWithEarlierRuns(ctx, p, opts.Execution.Caching, work)
	return RunResult{Work: work, Shard: selected.Part(), Warnings: p.Warnings.All()}, err
}

// selectToRun is project.SelectToRead, but refuses a workspace with no member.
// Otherwise a mistyped pattern would pass every job with nothing run.
func selectToRun(ctx context.Context, setup project.Setup, sel project.Selection) (*project.Project, project.Selected, error) {
	p, selected, err := project.SelectToRead(ctx, setup, sel)
	if err != nil {
		return nil, selected, err
	}
	if len(p.Workspace.Members) == 0 && len(selected.AllShards) == 0 && !sel.IncludeRoot {
		p.Close()
		return nil, selected, errors.New("the workspace has no member, so nothing would run. Correct its patterns, or set include-workspace-root to run the root's scripts")
	}
	return p, selected, nil
}

// narrowToStartDir keeps a job that was started inside a member, with nothing selected, to that member.
func narrowToStartDir(p *project.Project, sel project.Selection, members []*workspace.Member) []*workspace.Member {
	ws := p.Workspace
	here := ws.MemberContaining(p.StartDir())
	if here == ws.Root || sel.Affected || len(sel.Workspaces)+len(sel.Filters) > 0 {
		return members
	}
	var kept []*workspace.Member
	for _, m := range members {
		if m == here || m == ws.Root {
			kept = append(kept, m)
		}
	}
	return kept
}
