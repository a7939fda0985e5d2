package run

import (
	"context"
	"errors"
	"io"
	"time"

	"towline/internal/platform/process"
	"towline/internal/task/taskgraph"
)

// The exit codes of tasks that have none of their own. A shell would give the same codes.
const (
	exitCannotStart = 126
	exitNotFound    = 127
	// exitInterrupted is for a task that Towline ended. It stands for SIGTERM.
	exitInterrupted = 143
)

// preparedTask is a task with all that is needed to run it.
type preparedTask struct {
	// task names the member and the script. Running fills in the rest.
	task Task
	// commands run one after another, such as prebuild, build and postbuild.
	commands []process.Command
	attempts taskgraph.Attempts
	// callback is a Stage's Do. If set, it is called instead of any command.
	callback func(context.Context)
	// skipReason is a Stage's Omit. If set, the task is reported as skipped.
	skipReason string
	// cache is nil if the task is not to be cached.
	cache CacheSession
	// indexInPlan identifies the task to the cache.
	indexInPlan int
	// onlyRestores makes a miss fail in place of running the commands.
	onlyRestores bool
	// afterHit are the commands that do what the manager would have done after the script.
	afterHit []process.Command
}

// isCallback reports whether this is work of Towline's own, which users do not see as a task.
func (p preparedTask) isCallback() bool {
	return p.callback != nil
}

// run carries out the task and returns its result.
func (p preparedTask) run(ctx context.Context, output *outputBuffer) Task {
	if p.isCallback() {
		p.callback(ctx)
		return p.task
	}
	if p.cache != nil {
		return p.restoreOrRun(ctx, output)
	}
	return p.runWithRetries(ctx, output, output)
}

// runCommands runs the task's commands, which print to log. log is either output itself or the
// cache's writer, which copies to output. So a failed task's LogTail can be read from output.
func (p preparedTask) runCommands(ctx context.Context, log io.Writer, output *outputBuffer) Task {
	output.startAttempt()
	for i := range p.commands {
		p.commands[i].Stdout = log
		p.commands[i].Stderr = log
	}
	start := time.Now()
	err := process.Run(ctx, p.commands...)
	task := p.task
	task.Ms = time.Since(start).Milliseconds()
	switch {
	case err == nil:
		task.Status = Passed
	case errors.Is(err, errBail):
		task.Status = Skipped
		task.Detail = err.Error()
	default:
		task.Status = Failed
		task.ExitCode, task.Detail = describeFailure(ctx, err)
		task.LogTail = output.lastLines()
		task.Report = output.explain(ctx, p.commands)
	}
	return task
}

// describeFailure turns an error of process.Run into a task's exit code and detail.
func describeFailure(ctx context.Context, err error) (exitCode int, detail string) {
	exit, exited := errors.AsType[*process.ExitError](err)
	_, isMissing := errors.AsType[*process.MissingError](err)
	switch {
	case exited && exit.Signal != "":
		return exit.Code, "ended by a signal (" + exit.Signal + ")"
	case exited:
		return exit.Code, ""
	case errors.Is(err, context.Cause(ctx)):
		return exitInterrupted, stopReason(ctx)
	case isMissing:
		return exitNotFound, err.Error()
	default:
		return exitCannotStart, err.Error()
	}
}

// stopReason tells the user why a context ended. It replaces Go's two standard causes with plainer words.
func stopReason(ctx context.Context) string {
	cause := context.Cause(ctx).Error()
	switch cause {
	case context.Canceled.Error():
		return "cancelled"
	case context.DeadlineExceeded.Error():
		return "timed out"
	default:
		return cause
	}
}
