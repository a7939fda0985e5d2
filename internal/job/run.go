package job

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"towline/internal/task/run"
	"towline/internal/workspace"
)

// Execution says how tasks run.
type Execution struct {
	// Concurrency is how many tasks run at once; 0 is one for each CPU.
	Concurrency int
	Bail        bool
	// Timeout bounds the install and all tasks together; 0 is no bound.
	Timeout time.Duration
	Caching Caching
}

// RunOptions are the options of Run.
type RunOptions struct {
	Selection Selection
	Execution Execution
	// Work is what to run. Run fills in its members.
	Work run.Request
}

// Run runs scripts, or a command, in the selected members.
func Run(ctx context.Context, setup Setup, opts RunOptions) (RunResult, error) {
	s, err := openScope(ctx, setup, opts.Selection)
	if err != nil {
		return RunResult{}, err
	}
	defer s.close()
	if err := s.requireMembers(opts.Selection); err != nil {
		return RunResult{}, err
	}
	opts.Work.Members = s.impliedMembers(opts.Selection)
	plan, err := s.plan(s.withShardsPrerequisites(opts.Work))
	if err != nil {
		return RunResult{}, err
	}
	if plan.Empty() && len(opts.Work.Members) > 0 && !opts.Work.IfPresent && !opts.Selection.Affected && s.shard.Count == 0 {
		s.warn("No selected member has the script " + strings.Join(opts.Work.Scripts, " or ") + ", so nothing runs.")
	}
	ctx, cancel := opts.Execution.bound(ctx)
	defer cancel()
	work, err := s.installAndRun(ctx, s.runner(opts.Execution), InstallNever, true, plan)
	work.Shard = s.part()
	return work.RunResult, err
}

// impliedMembers narrows a job that was started inside a member, with nothing selected, to it.
func (s *scope) impliedMembers(sel Selection) []*workspace.Member {
	here := s.ws.Holder(s.here())
	if here == s.ws.Root || sel.Affected || len(sel.Workspaces)+len(sel.Filters) > 0 {
		return s.members
	}
	return slices.DeleteFunc(s.members, func(m *workspace.Member) bool { return m != here && m != s.ws.Root })
}

func (p *project) plan(req run.Request) (run.Plan, error) {
	plan, err := run.NewPlan(p.ws, req, p.warnings)
	return plan, err
}

func (p *project) runner(e Execution) run.Runner {
	return run.Runner{Workspace: p.ws, Env: p.Env, Concurrency: e.Concurrency, Bail: e.Bail, Observer: p.Log, Live: p.Live, Cache: p.cache(e.Caching)}
}

func (e Execution) bound(ctx context.Context) (context.Context, context.CancelFunc) {
	if e.Timeout <= 0 {
		return context.WithCancel(ctx)
	}
	return context.WithTimeoutCause(ctx, e.Timeout, fmt.Errorf("timed out after %s", e.Timeout))
}

// ParseTimeout reads a duration such as 90s. A bare number is minutes, as in a workflow's timeout-minutes.
func ParseTimeout(text string) (time.Duration, error) {
	text = strings.ToLower(strings.ReplaceAll(text, " ", ""))
	if _, err := strconv.ParseFloat(text, 64); err == nil {
		text += "m"
	}
	timeout, err := time.ParseDuration(text)
	if err != nil || timeout < 0 {
		return 0, errors.New("give a duration such as 90s, 10m or 1h")
	}
	return timeout, nil
}
