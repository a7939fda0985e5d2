package run

import (
	"context"
	"fmt"
	"io"
)

// runWithRetries runs the task until it passes, its retries are used up, or the run ends.
// log and output are as in runCommands.
func (p preparedTask) runWithRetries(ctx context.Context, log io.Writer, output *outputBuffer) Task {
	task := p.runAttempt(ctx, log, output)
	allowed := 1 + p.attempts.Retries
	for attempt := 2; attempt <= allowed && task.Status == Failed && ctx.Err() == nil; attempt++ {
		failed := task
		fmt.Fprintf(log, "\n[The task failed, and runs again: attempt %d of %d.]\n", attempt, allowed)
		task = p.runAttempt(ctx, log, output)
		task.Attempts = attempt
		task.Ms += failed.Ms
		if task.Status == Passed {
			task.Flaky = true
			task.LogTail = failed.LogTail
			task.Excerpt = failed.Excerpt
		}
	}
	return task
}

// runAttempt runs the task's commands once, within the task's own timeout.
func (p preparedTask) runAttempt(ctx context.Context, log io.Writer, output *outputBuffer) Task {
	timeout := p.attempts.Timeout
	if timeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeoutCause(ctx, timeout, fmt.Errorf("timed out after %s, its timeout in towline.json", timeout))
		defer cancel()
	}
	return p.runCommands(ctx, log, output)
}
