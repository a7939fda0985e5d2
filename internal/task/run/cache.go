package run

import (
	"context"
	"io"
	"time"

	"towline/internal/platform/process"
)

// Cache stores the results of scripts, so that a script need not run again on the same inputs.
// Commands, installs and lifecycle scripts are never cached.
type Cache interface {
	// Open is called before any task of the plan starts. It returns nil if it can cache none of the tasks.
	Open(ctx context.Context, plan Plan) CacheSession
}

// CacheSession is the cache for the tasks of one plan. Several tasks may use it at once.
type CacheSession interface {
	// Do restores or runs the task at taskIndex in Plan.Tasks, whose first command is command.
	// On a hit it writes the stored output to log. Otherwise it calls run, which reports whether
	// the script passed. If the result is then not stored, detail says why.
	Do(ctx context.Context, taskIndex int, command process.Command, log io.Writer, run func(log io.Writer) bool) (hit bool, detail string)
	// Close is called when all tasks have ended.
	Close()
}

// restoreOrRun restores the task's result from the cache, or else runs the task's commands.
func (p preparedTask) restoreOrRun(ctx context.Context, output *outputBuffer) Task {
	task := p.task
	start := time.Now()
	hit, detail := p.cache.Do(ctx, p.indexInPlan, p.commands[0], output, func(log io.Writer) bool {
		task = p.runCommands(ctx, log, output)
		return task.Status == Passed
	})
	if hit {
		task.Status = Cached
		task.Ms = time.Since(start).Milliseconds()
	} else if task.Status == Passed {
		task.Detail = detail
	}
	return task
}
