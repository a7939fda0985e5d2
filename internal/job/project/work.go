package project

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"strings"

	"towline/internal/js/pkgmanager"
	"towline/internal/task/plan"
	"towline/internal/task/run"
	"towline/internal/task/toolchain"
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

// Work is the install and the tasks of a job, as they ended.
type Work struct {
	// Tasks are in the plan's order: each after those that it waited for.
	Tasks []run.Task `json:"tasks"`
	// Stopped says why the run ended early: "cancelled" or "timed out after 5m0s".
	Stopped string `json:"stopped,omitempty"`
	// Install is set where one ran. Its Script is the command.
	Install *run.Task `json:"install,omitempty"`
}

// NoWork is the Work of a job that ran nothing.
func NoWork() Work {
	return Work{Tasks: []run.Task{}}
}

// Failed reports whether the install or a task failed, or the run ended early.
func (w Work) Failed() bool {
	installFailed := w.Install != nil && w.Install.Status != run.Passed
	taskFailed := slices.ContainsFunc(w.Tasks, func(t run.Task) bool { return t.Status == run.Failed })
	return installFailed || taskFailed || w.Stopped != ""
}

// Add appends tasks, and notes whether the context's end cut them short.
func (w *Work) Add(ctx context.Context, tasks []run.Task) {
	w.Tasks = append(w.Tasks, tasks...)
	if slices.ContainsFunc(tasks, func(t run.Task) bool { return t.Status == run.Failed || t.Status == run.Skipped }) {
		w.Stopped = StopReason(ctx)
	}
}

// StopReason says why the context has ended, or is "" while it has not.
func StopReason(ctx context.Context) string {
	if ctx.Err() == nil {
		return ""
	}
	return context.Cause(ctx).Error()
}

// WorkRequest is what InstallAndRun is to do.
type WorkRequest struct {
	Plan    run.Plan
	Install Install
	// AlsoInstallFor are members that need their dependencies after the plan, as for a prepack script.
	AlsoInstallFor []*workspace.Member
	// MaySkipInstall reports whether nothing after the plan needs the install, so that a plan of only hits can do without.
	// If it is nil, something does.
	MaySkipInstall func() bool
}

// InstallAndRun installs if that is called for, and then runs the plan. Nothing runs after an install that failed.
func (p *Project) InstallAndRun(ctx context.Context, runner run.Runner, req WorkRequest) (Work, error) {
	work := NoWork()
	installs := p.shouldInstall(req)
	maySkipInstall := installs && req.Install != InstallAlways && req.MaySkipInstall != nil && req.MaySkipInstall()
	// Keys cover the runtimes, but not the manager, so hits need not wait for a manager's download.
	decidesFirst := !p.mayFetchRuntime()
	if maySkipInstall && decidesFirst && p.restoreAll(ctx, runner, req.Plan, &work) {
		return work, nil
	}
	if installs || !req.Plan.Empty() {
		var err error
		runner.Env, err = p.WithTools(ctx, runner.Env)
		// Once the context has ended, the tasks are reported as skipped.
		if err != nil && ctx.Err() == nil {
			return work, err
		}
	}
	if maySkipInstall && !decidesFirst && p.restoreAll(ctx, runner, req.Plan, &work) {
		return work, nil
	}
	if installs {
		task, err := p.install(ctx, runner, req)
		work.Install = &task
		if err != nil || work.Failed() {
			work.Stopped = StopReason(ctx)
			return work, err
		}
	}
	runner.Env = runner.Env.With(plan.RunningIn, p.Root)
	tasks, err := runner.Run(ctx, req.Plan)
	work.Add(ctx, tasks)
	return work, err
}

// mayFetchRuntime reports whether scripts may get another Node.js, Bun or Deno than the installed one.
func (p *Project) mayFetchRuntime() bool {
	return p.Tools.Policy == toolchain.Pinned || p.Tools.NodeVersion != "" || slices.Contains(pkgmanager.Runtimes, p.Workspace.Manager.Kind)
}

// restoreAll adds the plan's tasks to work if all of them could be restored from the cache, and reports whether so.
func (p *Project) restoreAll(ctx context.Context, runner run.Runner, tasks run.Plan, work *Work) bool {
	restored := runner.RestoreAll(ctx, tasks)
	if restored == nil {
		return false
	}
	p.Log.Notice("Nothing was installed, since every task was restored from the cache. To install anyway, set install to true.")
	work.Add(ctx, restored)
	return true
}

func (p *Project) shouldInstall(req WorkRequest) bool {
	if req.Install == InstallAlways || req.Install == InstallNever {
		return req.Install == InstallAlways
	}
	hasWork := !req.Plan.Empty() || len(req.AlsoInstallFor) > 0
	installs := hasWork && run.NeedsInstall(p.Workspace)
	slog.Debug("decided on the install", "install", installs, "hasWork", hasWork)
	return installs
}

func (p *Project) install(ctx context.Context, runner run.Runner, req WorkRequest) (run.Task, error) {
	if req.Install != InstallNeeded {
		return runner.Install(ctx)
	}
	members := slices.Concat(req.AlsoInstallFor, req.Plan.Members())
	if p.Couplings != nil {
		// A member whose sources another one reads needs its dependencies too.
		isUsed := p.Couplings.ReadsFrom(members).DependenciesOf(p.Workspace, members)
		members = append(members, p.Workspace.InOrder(func(m *workspace.Member) bool { return isUsed[m.Index] && m != p.Workspace.Root })...)
	}
	return runner.InstallFor(ctx, members, p.Log.Notice)
}
