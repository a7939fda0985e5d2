package run

import (
	"context"
	"slices"

	"towline/internal/workspace"
)

// Stage is one part of a member's lifecycle: a script such as prepack, or work of Towline's own.
type Stage struct {
	// Script runs without its pre and post scripts. If the member lacks it, the stage is left out.
	Script string
	// Omit, if set, is the reason to skip the script. The later stages still run.
	Omit string
	// Do is called instead of a script. It is not shown as a task, and it cannot block the later stages.
	Do func(context.Context)
}

// Lifecycle takes each member through its stages. A member starts when all its dependencies
// have been through their last stage. npmCommand tells the scripts which npm command they are
// part of, such as "pack". It returns a task for each script. An error means that nothing was started.
func (r Runner) Lifecycle(ctx context.Context, npmCommand string, members []*workspace.Member, stages func(*workspace.Member) []Stage) ([]Task, error) {
	plan := planLifecycle(r.Workspace, members, stages)
	if plan.Empty() {
		return []Task{}, nil
	}
	prepared, err := r.prepareStages(ctx, plan, npmCommand)
	if err != nil {
		return []Task{}, err
	}
	scriptResults := []Task{}
	for _, result := range r.runInOrder(ctx, plan, prepared) {
		if result.Script != "" {
			scriptResults = append(scriptResults, result)
		}
	}
	return scriptResults, nil
}

// prepareStages works out the commands of every stage that will run a script.
func (r Runner) prepareStages(ctx context.Context, plan Plan, npmCommand string) ([]preparedTask, error) {
	launcher := r.newLauncher()
	prepared := make([]preparedTask, len(plan.Tasks))
	for i, planned := range plan.Tasks {
		stage := planned.stage
		prepared[i] = preparedTask{task: planned.emptyResult(), callback: stage.Do, skipReason: stage.Omit}
		runsScript := stage.Do == nil && stage.Omit == "" && ctx.Err() == nil
		if !runsScript {
			continue
		}
		commands, err := launcher.Lifecycle(r.memberDir(planned.Member), planned.Member.Package, npmCommand, planned.Script)
		if err != nil {
			return nil, err
		}
		prepared[i].commands = commands
	}
	return prepared, nil
}

// planLifecycle makes a single round, and puts each member's stages in a row before the member's node:
//
//	dependencies, prepack, prepare, postpack, the member's node, dependents
func planLifecycle(ws *workspace.Workspace, members []*workspace.Member, stages func(*workspace.Member) []Stage) Plan {
	order := newOrdering(ws.Graph())
	order.addRound()
	var tasks []PlannedTask
	for _, m := range members {
		for _, stage := range stages(m) {
			_, hasScript := m.Package.Script(stage.Script)
			if !hasScript && stage.Do == nil {
				continue
			}
			node := order.insertNodeBefore(order.nodeOf(m.Index))
			tasks = append(tasks, PlannedTask{Member: m, Script: stage.Script, stage: stage, node: node})
		}
	}
	anyScript := slices.ContainsFunc(tasks, func(task PlannedTask) bool { return task.stage.Do == nil })
	if !anyScript {
		// Only a script can write files that another member reads, so no member need wait for another.
		for _, m := range ws.All() {
			order.waits[order.nodeOf(m.Index)] = nil
		}
	}
	return sortIntoPlan(order.waits, tasks)
}
