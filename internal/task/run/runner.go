package run

import (
	"context"
	"errors"
	"io"
	"path/filepath"
	"time"

	"towline/internal/js/pkgmanager"
	"towline/internal/platform/process"
	"towline/internal/workspace"
)

// Observer is told of tasks as they run. No two calls overlap.
type Observer interface {
	Started(Task)
	// Finished gets all that the task printed, to be read before it returns.
	// It is also called, without Started, for a task that is skipped.
	Finished(task Task, log io.Reader)
	// Progress is called when nothing has been reported for a while.
	Progress(Progress)
}

// Progress is the state of a run.
type Progress struct {
	Done, Total int
	// Running tasks have their time so far in Ms.
	Running []Task
}

// Runner runs plans in a workspace.
type Runner struct {
	Workspace *workspace.Workspace
	Env       process.Env
	// Concurrency is the most tasks that run at once; 0 is the number of CPUs.
	Concurrency int
	// Bail ends the run at its first failure. Tasks that this stops count as skipped.
	Bail bool
	// Observer may be nil.
	Observer Observer
	// Heartbeat is how long a silence lasts before Progress; 0 is 15 seconds.
	Heartbeat time.Duration
	// Live gets the output as it comes where only one task can run at a time. Finished then gets an empty log.
	Live io.Writer
	// Cache may be nil.
	Cache Cache
}

// Run returns a task for each step, in the plan's order. An error means that nothing was started.
// When the context ends, running tasks are ended and fail, and the rest are skipped.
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
	launcher := r.launcher()
	jobs := make([]job, len(plan.Tasks))
	for i, step := range plan.Tasks {
		jobs[i].task = Task{Name: step.Member.Name, Dir: step.Member.Dir, Script: step.Script, Prerequisite: step.Prerequisite}
		if ctx.Err() != nil {
			continue
		}
		if step.source != fromCommand {
			jobs[i].cache, jobs[i].step = cache, i
		}
		var err error
		if jobs[i].commands, err = step.commands(launcher, r.Workspace.Dir); err != nil {
			return []Task{}, err
		}
	}
	if err := findCommand(plan, jobs); err != nil {
		return []Task{}, err
	}
	return r.schedule(ctx, plan, jobs), nil
}

func (r Runner) launcher() *pkgmanager.Launcher {
	ws := r.Workspace
	bare := !ws.Manager.IsInstalled(ws.FS) && !declaresAnything(ws)
	return ws.Manager.Launcher(pkgmanager.Site{Dir: ws.Dir, FS: ws.FS, Env: r.Env, NothingToInstall: bare})
}

func (s PlannedTask) commands(launcher *pkgmanager.Launcher, root string) ([]process.Command, error) {
	dir := filepath.Join(root, filepath.FromSlash(s.Member.Dir))
	switch s.source {
	case fromCommand:
		return launcher.Exec(dir, s.Args)
	case fromPackage:
		return launcher.Script(dir, s.Member.Package, s.Script, s.Args)
	default:
		return launcher.DenoTask(dir, s.Script, s.Args)
	}
}

// findCommand returns an error where no member has the program of a command.
// Where only some lack it, or an earlier script may yet build it, that is left to the tasks.
func findCommand(plan Plan, jobs []job) error {
	var missing error
	for i, step := range plan.Tasks {
		if step.source != fromCommand || len(jobs[i].commands) == 0 {
			return nil
		}
		_, err := jobs[i].commands[0].Path()
		if err == nil {
			return nil
		}
		missing = &process.MissingError{Name: step.Args[0]}
	}
	return missing
}

// job is a task with the commands that carry it out.
type job struct {
	task     Task
	commands []process.Command
	// do and omit are those of a Stage.
	do   func(context.Context)
	omit string
	// cache, where set, knows the job as step.
	cache CacheSession
	step  int
}

// The statuses by which a shell says that it could not run a program.
const (
	cannotStart = 126
	notFound    = 127
)

// interrupted is the exit code of a task that Towline ended: a shell's for SIGTERM.
const interrupted = 143

func (j job) run(ctx context.Context, out *spool) Task {
	if j.do != nil {
		j.do(ctx)
		return j.task
	}
	if j.cache != nil {
		return j.runCached(ctx, out)
	}
	return j.execute(ctx, out, out)
}

// execute runs the commands. log passes on to out all that they print.
func (j job) execute(ctx context.Context, log io.Writer, out *spool) Task {
	for i := range j.commands {
		j.commands[i].Stdout, j.commands[i].Stderr = log, log
	}
	task, start := j.task, time.Now()
	err := process.Run(ctx, j.commands...)
	task.Status, task.Ms = Failed, time.Since(start).Milliseconds()
	exit, exited := errors.AsType[*process.ExitError](err)
	_, isMissing := errors.AsType[*process.MissingError](err)
	switch {
	case err == nil:
		task.Status = Passed
		return task
	case exited:
		task.ExitCode = exit.Code
		if exit.Signal != "" {
			task.Detail = "ended by a signal (" + exit.Signal + ")"
		}
	case errors.Is(err, errBail):
		task.Status, task.Detail = Skipped, err.Error()
		return task
	case errors.Is(err, context.Cause(ctx)):
		task.ExitCode, task.Detail = interrupted, stopReason(ctx)
	case isMissing:
		task.ExitCode, task.Detail = notFound, err.Error()
	default:
		task.ExitCode, task.Detail = cannotStart, err.Error()
	}
	task.LogTail = out.logTail()
	return task
}

// stopReason words the end of a context that was given no cause of its own.
func stopReason(ctx context.Context) string {
	switch cause := context.Cause(ctx); cause.Error() {
	case context.Canceled.Error():
		return "cancelled"
	case context.DeadlineExceeded.Error():
		return "timed out"
	default:
		return cause.Error()
	}
}

// NoObserver is an Observer that ignores everything.
type NoObserver struct{}

// Started does nothing.
func (NoObserver) Started(Task) {}

// Finished does nothing.
func (NoObserver) Finished(Task, io.Reader) {}

// Progress does nothing.
func (NoObserver) Progress(Progress) {}
