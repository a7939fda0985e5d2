package run

import (
	"context"
	"slices"

	"towline/internal/platform/graph"
	"towline/internal/task/taskgraph"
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
	plan, err := planLifecycle(r.Workspace, members, stages)
	if err != nil || plan.Empty() {
		return []Task{}, err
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
		task := Task{Name: planned.Member.Name, Dir: planned.Member.Dir, Script: planned.Script}
		prepared[i] = preparedTask{task: task, callback: stage.Do, skipReason: stage.Omit}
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

// planLifecycle orders the members, and puts each member's stages in a row before the member's node:
//
//	dependencies, prepack, prepare, postpack, the member's node, dependents
func planLifecycle(ws *workspace.Workspace, members []*workspace.Member, stages func(*workspace.Member) []Stage) (Plan, error) {
	var tasks []PlannedTask
	targets := make([]taskgraph.Target, len(members))
	for i, m := range members {
		targets[i] = taskgraph.Target{Member: m}
		for _, stage := range stages(m) {
			_, hasScript := m.Package.Script(stage.Script)
			if hasScript || stage.Do != nil {
				// Expand gives the first nodes to the requested targets, in their order.
				tasks = append(tasks, PlannedTask{Member: m, Script: stage.Script, stage: stage, node: i})
			}
		}
	}
	// Only a script can write files that another member reads, so without one no member need wait for another.
	rules := taskgraph.Unordered(ws)
	if slices.ContainsFunc(tasks, func(task PlannedTask) bool { return task.stage.Do == nil }) {
		rules = taskgraph.DependenciesFirst(ws)
	}
	order, err := taskgraph.Expand(ws, rules, taskgraph.Request{Targets: targets})
	if err != nil {
		return Plan{}, err
	}
	waits := order.Waits.Acyclic()
	for i := range tasks {
		// The stage takes over all that the member's node waits for, and the member's node waits for the stage.
		memberNode := tasks[i].node
		tasks[i].node = len(waits)
		waits = append(waits, waits[memberNode])
		waits[memberNode] = []graph.Edge{{To: tasks[i].node}}
	}
	return sortIntoPlan(waits, tasks, nil), nil
}
