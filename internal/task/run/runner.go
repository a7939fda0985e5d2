package run

import (
	"context"
	"io"
	"path/filepath"
	"strings"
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
	syncing := scriptsThatSync(r.Workspace)
	prepared := make([]preparedTask, len(plan.Tasks))
	for i, task := range plan.Describe() {
		planned := plan.Tasks[i]
		prepared[i].task = task
		prepared[i].attempts = planned.attempts
		if ctx.Err() != nil {
			continue // The task will be skipped, so it needs no commands.
		}
		commands, err := r.commands(launcher, planned)
		if err != nil {
			return nil, err
		}
		prepared[i].commands = planned.addVariables(commands)
		if planned.source != fromCommand {
			prepared[i].cache = cache
			prepared[i].indexInPlan = i
			prepared[i].afterHit, err = r.syncCommands(planned, syncing)
			if err != nil {
				return nil, err
			}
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

// commands returns the commands that carry out a task.
func (r Runner) commands(launcher *pkgmanager.Launcher, t PlannedTask) ([]process.Command, error) {
	dir := r.memberDir(t.Member)
	switch t.source {
	case fromCommand:
		return launcher.Exec(dir, t.Args)
	case fromPackageJSON:
		return launcher.Script(dir, t.Member.Package, t.Script, t.Args)
	case fromRootScriptPart:
		return r.rootScriptPart(launcher, t)
	case fromConfiguration:
		line := strings.TrimSpace(t.Line + " " + process.Quote(t.Args...))
		return launcher.Shell(filepath.Join(r.Workspace.Dir, filepath.FromSlash(t.dir)), line)
	default:
		return launcher.DenoTask(dir, t.Script, t.Args)
	}
}

// rootScriptPart returns the commands that run a part of one of the root's scripts.
func (r Runner) rootScriptPart(launcher *pkgmanager.Launcher, t PlannedTask) ([]process.Command, error) {
	ws := r.Workspace
	found, _ := findScript(ws, ws.Root, t.Script)
	switch found {
	case fromPackageJSON:
		return launcher.ScriptPart(ws.Dir, ws.Root.Package, t.Script, t.Line)
	case fromDenoJSON:
		return launcher.ScriptPart(ws.Dir, nil, t.Script, t.Line)
	default:
		// The root has no such script, and Towline has chosen the command.
		return launcher.Shell(ws.Dir, t.Line)
	}
}

// addVariables gives each of the task's commands the task's own variables.
func (t PlannedTask) addVariables(commands []process.Command) []process.Command {
	for i := range commands {
		for _, variable := range t.DefaultEnv {
			name, value, _ := strings.Cut(variable, "=")
			_, isSet := commands[i].Env.Lookup(name)
			if !isSet {
				commands[i].Env = commands[i].Env.With(name, value)
			}
		}
		for _, variable := range t.Env {
			name, value, _ := strings.Cut(variable, "=")
			commands[i].Env = commands[i].Env.With(name, value)
		}
	}
	return commands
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
