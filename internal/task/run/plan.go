package run

import (
	"slices"
	"strings"

	"towline/internal/platform/graph"
	"towline/internal/platform/process"
	"towline/internal/task/taskgraph"
	"towline/internal/workspace"
)

// PlannedTask is a task that is yet to run.
type PlannedTask struct {
	// ID is unique in the plan, such as "packages/ui#build".
	ID     string
	Member *workspace.Member
	// Script is a script's name, or a command line.
	Script string
	// Args are the script's arguments, or all the words of a command.
	Args []string
	// Line is the shell code that the task runs, without Args. It is empty for a command.
	Line string
	// Env holds NAME=value for each variable that the task is given, and DefaultEnv
	// for each that it is given unless the variable is set already.
	Env, DefaultEnv []string
	// Prerequisite is set if the task runs only because a selected member needs it.
	Prerequisite bool
	// IsPreparation is set if the task is a build, or runs because another task needs it.
	IsPreparation bool
	// Reason says why the task is in the plan.
	Reason string
	// Caching is what the task configuration says of the task's inputs and outputs. It may be nil.
	Caching *taskgraph.Caching

	source source
	// dir is the folder of a fromConfiguration task, relative to the root.
	dir string
	// limits and alone bound what runs beside the task.
	limits []taskgraph.Limit
	alone  bool
	// attempts holds its retries and its timeout.
	attempts taskgraph.Attempts
	// turn orders tasks that are ready at the same time. The lowest starts first.
	turn int
	// stage is set only in the plan of a lifecycle.
	stage Stage
	// node is the task's node in Plan.waits.
	node int
}

// CommandLine returns what the task runs, as a user would type it.
func (t PlannedTask) CommandLine() string {
	var parts []string
	for _, variable := range t.Env {
		name, value, _ := strings.Cut(variable, "=")
		parts = append(parts, name+"="+process.Quote(value))
	}
	if t.Line != "" {
		parts = append(parts, t.Line)
	}
	if len(t.Args) > 0 {
		parts = append(parts, process.Quote(t.Args...))
	}
	return strings.Join(parts, " ")
}

// IsPartOfScript reports whether the task is one command of a root script, as opposed to a whole script.
func (t PlannedTask) IsPartOfScript() bool {
	return t.source == fromRootScriptPart
}

// IsCommand reports whether the task is a program that the user named, as with `towline exec`.
func (t PlannedTask) IsCommand() bool {
	return t.source == fromCommand
}

// ConfiguredDir returns the folder in which a task configuration has its command run, or "".
func (t PlannedTask) ConfiguredDir() string {
	return t.dir
}

// noTask marks a node that has nothing to run.
const noTask = -1

// Plan holds tasks, and says which task waits for which. A Builder makes one.
type Plan struct {
	// Tasks lists each task after all the tasks that it waits for.
	Tasks []PlannedTask
	// waits leads from each node to the nodes that it waits for. Every task has a node,
	// but not every node has a task: see the example in taskgraph/expand.go.
	waits graph.Graph
	// sortedNodes lists each node after all the nodes that it waits for.
	sortedNodes []int
	// taskAtNode holds the index in Tasks of each node's task, or noTask.
	taskAtNode []int
	// declaredAtNode holds the nodes of which a task configuration names the inputs, with or without a task.
	declaredAtNode map[int]Declared
}

// Declared is a target, and what a task configuration says of its inputs and outputs.
type Declared struct {
	taskgraph.Target
	Caching *taskgraph.Caching
}

// Empty reports whether there is nothing to run.
func (p Plan) Empty() bool {
	return len(p.Tasks) == 0
}

// Members returns the member of each task, so a member may be listed several times.
func (p Plan) Members() []*workspace.Member {
	members := make([]*workspace.Member, len(p.Tasks))
	for i, task := range p.Tasks {
		members[i] = task.Member
	}
	return members
}

// Step is a point in a plan's order: a task, or a point at which waits meet.
type Step struct {
	// Task is an index in Plan.Tasks. It is negative if the step has nothing to run.
	Task int
	// After holds the indexes of the steps that this one waits for.
	After []int
	// Declared has no Caching unless a task configuration defines the step. Its inputs count even if it runs nothing.
	Declared Declared
}

// Steps returns the plan's order, each step after those that it waits for. It says the same as Needs,
// but stays small where many tasks wait for many others.
func (p Plan) Steps() []Step {
	steps := make([]Step, len(p.sortedNodes))
	stepOfNode := make([]int, len(p.waits))
	for i, node := range p.sortedNodes {
		stepOfNode[node] = i
		steps[i].Task = p.taskAtNode[node]
		steps[i].Declared = p.declaredAtNode[node]
		for _, edge := range p.waits[node] {
			steps[i].After = append(steps[i].After, stepOfNode[edge.To])
		}
	}
	return steps
}

// WaitsFor returns the indexes of all the tasks that must pass before Tasks[taskIndex] starts.
func (p Plan) WaitsFor(taskIndex int) []int {
	isAwaited := p.waits.Reach([]int{p.Tasks[taskIndex].node})
	var awaited []int
	for i, earlier := range p.Tasks[:taskIndex] {
		if isAwaited[earlier.node] {
			awaited = append(awaited, i)
		}
	}
	return awaited
}

// Needs returns, for each task, the indexes of the nearest tasks that it waits for.
// Following them from task to task gives all of WaitsFor.
func (p Plan) Needs() [][]int {
	needsOfTask := make([][]int, len(p.Tasks))
	// behind holds the tasks that a wait for each node stands for.
	behind := make([][]int, len(p.waits))
	for _, node := range p.sortedNodes {
		var nearest []int
		for _, edge := range p.waits[node] {
			nearest = append(nearest, behind[edge.To]...)
		}
		slices.Sort(nearest)
		nearest = slices.Compact(nearest)
		taskIndex := p.taskAtNode[node]
		if taskIndex == noTask {
			behind[node] = withoutImplied(nearest, needsOfTask)
		} else {
			needsOfTask[taskIndex] = nearest
			behind[node] = []int{taskIndex}
		}
	}
	return needsOfTask
}

// withoutImplied leaves out the tasks that another of the tasks needs.
// Otherwise a test at the end of a long chain of members would list every build in the chain.
func withoutImplied(tasks []int, needsOfTask [][]int) []int {
	if len(tasks) < 2 {
		return tasks
	}
	isImplied := make([]bool, len(tasks))
	for _, task := range tasks {
		for _, needed := range needsOfTask[task] {
			position, found := slices.BinarySearch(tasks, needed)
			if found {
				isImplied[position] = true
			}
		}
	}
	var kept []int
	for i, task := range tasks {
		if !isImplied[i] {
			kept = append(kept, task)
		}
	}
	return kept
}

// Describe returns the tasks with the status Planned, as a dry run shows them.
func (p Plan) Describe() []Task {
	tasks := make([]Task, len(p.Tasks))
	for i, needs := range p.Needs() {
		planned := p.Tasks[i]
		tasks[i] = Task{
			ID:           planned.ID,
			Name:         planned.Member.Name,
			Dir:          planned.Member.Dir,
			Script:       planned.Script,
			Command:      planned.CommandLine(),
			Part:         planned.IsPartOfScript(),
			Needs:        make([]string, len(needs)),
			Reason:       planned.Reason,
			Status:       Planned,
			Prerequisite: planned.Prerequisite,
		}
		for j, needed := range needs {
			tasks[i].Needs[j] = p.Tasks[needed].ID
		}
	}
	return tasks
}

// sortIntoPlan returns a plan that lists each task after all the tasks that it waits for, and otherwise
// keeps the order of tasks. A weak edge that would close a loop is dropped.
func sortIntoPlan(waits graph.Graph, tasks []PlannedTask, declared map[int]Declared) Plan {
	// graph.Order takes the lowest node that is ready. So the nodes are numbered anew, with
	// the tasks last, and a node with nothing to run never holds a task back in the list.
	firstTaskNode := len(waits) - len(tasks)
	newNumber := slices.Repeat([]int{noTask}, len(waits))
	for i, task := range tasks {
		newNumber[task.node] = firstTaskNode + i
	}
	next := 0
	for node := range newNumber {
		if newNumber[node] == noTask {
			newNumber[node] = next
			next++
		}
	}
	plan := Plan{waits: make(graph.Graph, len(waits)), taskAtNode: slices.Repeat([]int{noTask}, len(waits))}
	plan.declaredAtNode = make(map[int]Declared, len(declared))
	for node, target := range declared {
		plan.declaredAtNode[newNumber[node]] = target
	}
	for node, edges := range waits {
		renumbered := make([]graph.Edge, len(edges))
		for i, edge := range edges {
			renumbered[i] = graph.Edge{To: newNumber[edge.To], Weak: edge.Weak}
		}
		plan.waits[newNumber[node]] = renumbered
	}
	if len(plan.waits.Cycles()) > 0 {
		plan.waits = plan.waits.Acyclic()
	}
	plan.sortedNodes = plan.waits.Order()
	plan.Tasks = make([]PlannedTask, 0, len(tasks))
	for _, node := range plan.sortedNodes {
		if node >= firstTaskNode {
			task := tasks[node-firstTaskNode]
			task.node = node
			plan.taskAtNode[node] = len(plan.Tasks)
			plan.Tasks = append(plan.Tasks, task)
		}
	}
	return plan
}
