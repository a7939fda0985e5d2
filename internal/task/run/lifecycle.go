package run

import (
	"context"
	"path/filepath"
	"slices"

	"towline/internal/workspace"
)

// Stage is one part of a member's lifecycle: a script, or work of Towline's own.
type Stage struct {
	// Script is passed over where the member lacks it. It runs without pre and post scripts.
	Script string
	// Omit, if set, is why the script is reported as skipped and not run. What follows it still runs.
	Omit string
	// Do is called instead of a script. It is no task, and cannot fail the stages that follow.
	Do func(context.Context)
}

// Lifecycle takes each member through its stages, after the last stage of all that it depends on.
// npmCommand is what the scripts are told that they are part of, such as "pack".
// It returns a task for each script. An error means that nothing was started.
func (r Runner) Lifecycle(ctx context.Context, npmCommand string, members []*workspace.Member, stages func(*workspace.Member) []Stage) ([]Task, error) {
	plan := planLifecycle(r.Workspace, members, stages)
	if plan.Empty() {
		return []Task{}, nil
	}
	launcher := r.launcher()
	jobs := make([]job, len(plan.Tasks))
	for i, step := range plan.Tasks {
		m := step.Member
		jobs[i] = job{task: Task{Name: m.Name, Dir: m.Dir, Script: step.Script}, do: step.stage.Do, omit: step.stage.Omit}
		if step.stage.Do != nil || step.stage.Omit != "" || ctx.Err() != nil {
			continue
		}
		var err error
		dir := filepath.Join(r.Workspace.Dir, filepath.FromSlash(m.Dir))
		if jobs[i].commands, err = launcher.Lifecycle(dir, m.Package, npmCommand, step.Script); err != nil {
			return []Task{}, err
		}
	}
	return slices.DeleteFunc(r.schedule(ctx, plan, jobs), func(task Task) bool { return task.Script == "" }), nil
}

func planLifecycle(ws *workspace.Workspace, members []*workspace.Member, stages func(*workspace.Member) []Stage) Plan {
	order := newOrdering(ws.Graph())
	first := order.addRound()
	var steps []PlannedTask
	for _, m := range members {
		// The member's own node, for which its dependents wait, comes to wait for its last stage.
		own := first + m.Index
		for _, stage := range stages(m) {
			if _, has := m.Package.Script(stage.Script); !has && stage.Do == nil {
				continue
			}
			node := order.add(1)
			order.waits[node], order.waits[own] = order.waits[own], nil
			order.wait(own, node)
			steps = append(steps, PlannedTask{Member: m, Script: stage.Script, stage: stage, node: node})
		}
	}
	if !slices.ContainsFunc(steps, func(step PlannedTask) bool { return step.stage.Do == nil }) {
		// With no script, no member can change what another one sees.
		clear(order.waits[first : first+len(ws.All())])
	}
	return assemble(order, steps, ws.All(), nil)
}
