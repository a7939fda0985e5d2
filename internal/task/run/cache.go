package run

import (
	"context"
	"io"
	"path/filepath"
	"slices"
	"time"

	"towline/internal/platform/process"
	"towline/internal/workspace"
)

// Cache stores the results of scripts, so that a script need not run again on the same inputs.
// Commands, installs and lifecycle scripts are never cached.
type Cache interface {
	// Open is called before any task of the plan starts. It returns nil if it can cache none of the tasks.
	Open(ctx context.Context, plan Plan) CacheSession
	// Expect reports for each task whether it would be a hit. It needs no install, and restores nothing.
	Expect(ctx context.Context, plan Plan, env process.Env) []bool
}

// CacheSession is the cache for the tasks of one plan. Several tasks may use it at once.
type CacheSession interface {
	// Do restores or runs the task at taskIndex in Plan.Tasks, whose first command is command.
	// On a hit it writes the stored output to log. Otherwise it calls run, which reports whether the script passed at its first attempt.
	Do(ctx context.Context, taskIndex int, command process.Command, log io.Writer, run func(log io.Writer) bool) CacheOutcome
	// Close is called when all tasks have ended.
	Close()
}

// CacheOutcome is what the cache did with a task.
type CacheOutcome struct {
	Hit bool
	// Took is how long the script ran when the result of a hit was stored.
	Took time.Duration
	// Miss names what differs from the last stored run. Detail says why the result was not stored, if it was not.
	Miss, Detail string
	// Key stands for the inputs of a cached script that had to run. It is empty if they are unknown.
	Key string
}

// restoreOrRun restores the task's result from the cache, or else runs the task's commands.
func (p preparedTask) restoreOrRun(ctx context.Context, output *outputBuffer) Task {
	task := p.task
	start := time.Now()
	outcome := p.cache.Do(ctx, p.indexInPlan, p.commands[0], output, func(log io.Writer) bool {
		if p.onlyRestores {
			task.Status = Failed
			return false
		}
		task = p.runWithRetries(ctx, log, output)
		// A hit would hide that the task is flaky.
		return task.Status == Passed && !task.Flaky
	})
	task.CacheKey = outcome.Key
	task.CacheMiss = outcome.Miss
	if !outcome.Hit {
		if task.Status == Passed {
			task.Detail = outcome.Detail
		}
		return task
	}
	if process.Run(ctx, p.afterHit...) != nil {
		task = p.runWithRetries(ctx, output, output)
		task.CacheMiss = "pnpm could not update its injected copies of the restored outputs"
		return task
	}
	task.Status = Cached
	task.Ms = time.Since(start).Milliseconds()
	task.SavedMs = max(0, outcome.Took.Milliseconds()-task.Ms)
	return task
}

// CommandForKey returns all that a cache key reads of the task's command: its folder and its variables.
// Unlike the real command, it can be had where neither the manager nor any package is installed.
func (t PlannedTask) CommandForKey(ws *workspace.Workspace, env process.Env) process.Command {
	command := process.Command{Dir: filepath.Join(ws.Dir, filepath.FromSlash(t.Member.Dir)), Env: env.ForScripts()}
	return t.addVariables([]process.Command{command})[0]
}

// RestoreAll restores every task of the plan from the cache, and starts no script, so it needs no install.
// It returns nil if a task is a miss. Some of the others may then have been restored.
func (r Runner) RestoreAll(ctx context.Context, plan Plan) []Task {
	if r.Cache == nil || plan.Empty() || slices.Contains(r.Cache.Expect(ctx, plan, r.Env), false) {
		return nil
	}
	cache := r.Cache.Open(ctx, plan)
	defer cache.Close()
	prepared := make([]preparedTask, len(plan.Tasks))
	for i, task := range plan.Describe() {
		commands := []process.Command{plan.Tasks[i].CommandForKey(r.Workspace, r.Env)}
		prepared[i] = preparedTask{task: task, commands: commands, cache: cache, indexInPlan: i, onlyRestores: true}
	}
	r.Bail = true
	if r.Observer != nil {
		r.Observer = hitsObserver{r.Observer}
	}
	tasks := r.runInOrder(ctx, plan, prepared)
	if slices.ContainsFunc(tasks, func(t Task) bool { return t.Status != Cached }) {
		return nil
	}
	return tasks
}

// hitsObserver passes on only the tasks that were restored, since the others are yet to run.
type hitsObserver struct{ Observer }

func (hitsObserver) Started(Task) {}

func (o hitsObserver) Finished(task Task, log io.Reader) {
	if task.Status == Cached {
		o.Observer.Started(task)
		o.Observer.Finished(task, log)
	}
}
