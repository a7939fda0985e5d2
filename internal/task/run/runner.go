package run

import (
	"context"
	"io"
	"path/filepath"
	"time"

	"towline/internal/js/pkgmanager"
	"towline/internal/platform/process"
	"towline/internal/workspace"
)

// Runner runs plans in a workspace.
type Runner struct {
	Workspace *workspace.Workspace
	Env       process.Env
	// Concurrency is the most tasks that run at once. 0 means the number of CPUs.
	Concurrency int
	// Bail ends the run at its first failure. The tasks that this stops count as skipped.
	Bail bool
	// Observer may be nil.
	Observer Observer
	// Heartbeat is how long the run may be silent before Observer.Progress is called. 0 means 15 seconds.
	Heartbeat time.Duration
	// Live gets the tasks' output as it is printed, and Observer.Finished then gets an empty log.
	// It is used only if one task runs at a time, since the output of several tasks would mix.
	Live io.Writer
	// Cache may be nil.
	Cache Cache
}

// Run runs the plan's tasks, and returns their results in the plan's order.
// An error means that no task was started.
// When the context ends, the running tasks are stopped and fail, and the other tasks are skipped.
func (r Runner) Run(ctx context.Context, plan Plan) ([]Task, error) {
	if plan.Empty() {
		return []Task{}, nil
	}
	var cache CacheSession
	if r.Cache != nil {
		cache = r.Cache.Open(ctx, plan)
	}
	if cache != nil {
		defer cache.Close()
	}
	prepared, err := r.prepareTasks(ctx, plan, cache)
	if err != nil {
		return []Task{}, err
	}
	if err := checkProgramExists(plan, prepared); err != nil {
		return []Task{}, err
	}
	return r.runInOrder(ctx, plan, prepared), nil
}

// prepareTasks works out the commands of every task before any task starts. cache may be nil.
func (r Runner) prepareTasks(ctx context.Context, plan Plan, cache CacheSession) ([]preparedTask, error) {
	launcher := r.newLauncher()
	prepared := make([]preparedTask, len(plan.Tasks))
	for i, planned := range plan.Tasks {
		prepared[i].task = planned.emptyResult()
		if ctx.Err() != nil {
			continue // The task will be skipped, so it needs no commands.
		}
		commands, err := planned.commands(launcher, r.memberDir(planned.Member))
		if err != nil {
			return nil, err
		}
		prepared[i].commands = commands
		if planned.source != fromCommand {
			prepared[i].cache = cache
			prepared[i].indexInPlan = i
		}
	}
	return prepared, nil
}

func (r Runner) newLauncher() *pkgmanager.Launcher {
	ws := r.Workspace
	ws.AddMissingBins()
	nothingToInstall := !ws.Manager.IsInstalled(ws.FS) && !hasAnythingToInstall(ws)
	return ws.Manager.Launcher(pkgmanager.Site{Dir: ws.Dir, FS: ws.FS, Env: r.Env, NothingToInstall: nothingToInstall})
}

// memberDir returns the path of a member's folder on disk.
func (r Runner) memberDir(m *workspace.Member) string {
	return filepath.Join(r.Workspace.Dir, filepath.FromSlash(m.Dir))
}

// emptyResult returns a Task that names the member and the script, but has no status yet.
func (t PlannedTask) emptyResult() Task {
	return Task{Name: t.Member.Name, Dir: t.Member.Dir, Script: t.Script, Prerequisite: t.Prerequisite}
}

// commands returns the commands that carry out the task in dir, its member's folder.
func (t PlannedTask) commands(launcher *pkgmanager.Launcher, dir string) ([]process.Command, error) {
	switch t.source {
	case fromCommand:
		return launcher.Exec(dir, t.Args)
	case fromPackageJSON:
		return launcher.Script(dir, t.Member.Package, t.Script, t.Args)
	default:
		return launcher.DenoTask(dir, t.Script, t.Args)
	}
}

// checkProgramExists returns an error if the plan runs only a command, and no member can find the
// command's program. One error is clearer than the same failure in every member.
func checkProgramExists(plan Plan, prepared []preparedTask) error {
	var missing error
	for i, planned := range plan.Tasks {
		if planned.source != fromCommand {
			return nil // This script may yet build the program.
		}
		if len(prepared[i].commands) == 0 {
			return nil // The run was cancelled.
		}
		if _, err := prepared[i].commands[0].Path(); err == nil {
			return nil // If other members lack the program, their tasks will fail.
		}
		missing = &process.MissingError{Name: planned.Args[0]}
	}
	return missing
}
