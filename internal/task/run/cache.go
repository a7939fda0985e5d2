package run

import (
	"context"
	"io"
	"slices"
	"time"

	"towline/internal/platform/process"
	"towline/internal/workspace"
)

// Cache spares the scripts whose result it holds. Commands, installs and lifecycle scripts never reach it.
type Cache interface {
	// Open is called before any step of the plan starts. It returns nil where it has nothing to offer the plan.
	Open(ctx context.Context, plan Plan) CacheSession
}

// CacheSession serves the steps of one plan, several at once.
type CacheSession interface {
	// Do either writes a step's stored output to log and reports a hit, or calls run, which reports
	// whether the script passed. command is the step's first. detail says why a result is not kept.
	Do(ctx context.Context, step int, command process.Command, log io.Writer, run func(log io.Writer) bool) (hit bool, detail string)
	// Close is called when all steps have ended.
	Close()
}

// Scripts returns the scripts that have steps, in the order in which a member runs them.
func (p Plan) Scripts() []string {
	var scripts []string
	for _, step := range p.stepAt {
		if step >= 0 && p.Tasks[step].source != fromCommand && !slices.Contains(scripts, p.Tasks[step].Script) {
			scripts = append(scripts, p.Tasks[step].Script)
		}
	}
	return scripts
}

// HasScript reports whether a member has something to run under a script's name.
func HasScript(ws *workspace.Workspace, m *workspace.Member, name string) bool {
	return findScript(ws, m, name) != absent
}

func (j job) runCached(ctx context.Context, out *spool) Task {
	task, start := j.task, time.Now()
	hit, detail := j.cache.Do(ctx, j.step, j.commands[0], out, func(log io.Writer) bool {
		task = j.execute(ctx, log, out)
		return task.Status == Passed
	})
	if hit {
		task.Status, task.Ms = Cached, time.Since(start).Milliseconds()
	} else if task.Status == Passed {
		task.Detail = detail
	}
	return task
}
