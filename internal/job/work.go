package job

import (
	"context"
	"errors"
	"slices"
	"strings"

	"towline/internal/task/run"
	"towline/internal/workspace"
)

// Install says when a job installs dependencies.
type Install string

// The choices of Install. The zero value acts as InstallAuto.
const (
	// InstallAuto installs where there is work to run and nothing is installed.
	InstallAuto Install = "auto"
	// InstallNeeded is InstallAuto for only the members that the work needs, where the manager can do that.
	InstallNeeded Install = "needed"
	InstallAlways Install = "true"
	InstallNever  Install = "false"
)

// ParseInstall reads a choice of Install, in any letter case.
func ParseInstall(text string) (Install, error) {
	when := Install(strings.ToLower(strings.TrimSpace(text)))
	if !slices.Contains([]Install{InstallAuto, InstallNeeded, InstallAlways, InstallNever}, when) {
		return "", errors.New("give auto, needed, true or false")
	}
	return when, nil
}

// Work is the install and the tasks of a job.
type Work struct {
	RunResult
	// Install is set where one ran. Its Script is the command.
	Install *run.Task `json:"install,omitempty"`
}

// Failed reports whether the install or a task failed.
func (w Work) Failed() bool {
	return w.RunResult.Failed() || w.Install != nil && w.Install.Status != run.Passed
}

func noWork() Work {
	return Work{RunResult: RunResult{Tasks: []run.Task{}}}
}

// installAndRun runs nothing after an install that failed. Later names the members that have work after the plan.
func (p *project) installAndRun(ctx context.Context, runner run.Runner, when Install, hasWork bool, plan run.Plan, later ...*workspace.Member) (Work, error) {
	work := noWork()
	installs := when == InstallAlways || when != InstallNever && hasWork && run.NeedsInstall(runner.Workspace)
	if installs || !plan.Empty() {
		var err error
		// Once the context has ended, the tasks are reported as skipped.
		if runner.Env, err = p.withTools(ctx, runner.Env); err != nil && ctx.Err() == nil {
			return work, err
		}
	}
	if installs {
		task, err := p.install(ctx, runner, when, plan, later)
		if work.Install = &task; err != nil || work.Failed() {
			work.Stopped = stopped(ctx)
			return work, err
		}
	}
	tasks, err := runner.Run(ctx, plan)
	work.add(ctx, tasks)
	return work, err
}

func (p *project) install(ctx context.Context, runner run.Runner, when Install, plan run.Plan, later []*workspace.Member) (run.Task, error) {
	if when != InstallNeeded {
		return runner.Install(ctx)
	}
	members := slices.Clone(later)
	for _, step := range plan.Steps {
		members = append(members, step.Member)
	}
	return runner.InstallFor(ctx, members, p.Log.Notice)
}

// add appends tasks, and notes whether the context's end cut them short.
func (r *RunResult) add(ctx context.Context, tasks []run.Task) {
	r.Tasks = append(r.Tasks, tasks...)
	if slices.ContainsFunc(tasks, func(t run.Task) bool { return t.Status == run.Failed || t.Status == run.Skipped }) {
		r.Stopped = stopped(ctx)
	}
}

func stopped(ctx context.Context) string {
	if ctx.Err() == nil {
		return ""
	}
	return context.Cause(ctx).Error()
}
