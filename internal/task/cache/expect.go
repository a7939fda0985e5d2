package cache

import (
	"context"
	"errors"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"towline/internal/platform/process"
	"towline/internal/task/run"
)

var errNotYetKnown = errors.New("it depends on a task that has to run first")

// Expect reports for each task of a plan whether it would be a hit. It needs no install, and restores nothing.
// env is that of the tasks, with their runtimes on its PATH. A task after a miss counts as a miss if it uses
// that task's outputs. The answer is a forecast: an entry may yet turn out to be damaged, or be evicted.
func (c Cache) Expect(ctx context.Context, plan run.Plan, env process.Env) []bool {
	hits := make([]bool, len(plan.Tasks))
	if !slices.ContainsFunc(plan.Tasks, c.isCached) {
		return hits
	}
	s := c.newSession(plan)
	s.onlyExpects = true
	if s.prepare(ctx) != nil {
		return hits
	}
	steps := plan.Steps()
	ended := make([]chan struct{}, len(steps))
	var group errgroup.Group
	// Steps start in the plan's order, so the earliest one that has not ended never waits for a later one.
	group.SetLimit(parallelLookups)
	for i, step := range steps {
		ended[i] = make(chan struct{})
		group.Go(func() error {
			defer close(ended[i])
			for _, earlier := range step.After {
				<-ended[earlier]
			}
			if step.Task >= 0 && s.tasks[step.Task].script != nil {
				hits[step.Task] = s.tasks[step.Task].expect(ctx, env)
			}
			return nil
		})
	}
	_ = group.Wait() // No step returns an error.
	return hits
}

// expect reports whether the task has an entry, and takes from it the outputs that later keys cover.
func (t *task) expect(ctx context.Context, env process.Env) bool {
	t.outputsDigest = digest{err: errNotYetKnown}
	t.key = t.newKey(ctx, t.CommandForKey(t.Workspace, env))
	// An install would replace what is restored into node_modules.
	needsInstall := slices.ContainsFunc(t.script.globs.segments, func(segments []string) bool {
		return strings.Contains(strings.Join(segments, "/"), "node_modules")
	})
	if t.key.err != nil || needsInstall {
		return false
	}
	if !t.isAwaited || !t.script.hasProduct() {
		return t.store.has(ctx, t.key)[0]
	}
	stored := t.store.fetch(ctx, t.key)
	if stored == nil {
		return false
	}
	defer stored.Close()
	t.outputsDigest = stored.outputs
	return true
}
