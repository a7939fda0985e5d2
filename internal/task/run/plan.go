package run

import (
	"fmt"
	"slices"
	"strings"

	"towline/internal/platform/graph"
	"towline/internal/platform/warning"
	"towline/internal/workspace"
)

// PlannedTask is a task that is yet to run.
type PlannedTask struct {
	Member *workspace.Member
	// Script is a script's name, or a command line.
	Script string
	// Args are the script's arguments, or all the words of a command.
	Args []string
	// Prerequisite is set if the task runs only because a selected member depends on Member.
	Prerequisite bool

	source source
	// stage is set only in the plan of a lifecycle.
	stage Stage
	// node is the task's node in Plan.waits.
	node int
}

// noTask marks a node that has nothing to run.
const noTask = -1

// Plan holds the tasks of a request, and says which task waits for which.
type Plan struct {
	// Tasks lists each task after all the tasks that it waits for.
	Tasks []PlannedTask
	// waits leads from each node to the nodes that it waits for. Every task has a node, but
	// not every node has a task: see the example in order.go.
	waits graph.Graph
	// sortedNodes lists each node after all the nodes that it waits for.
	sortedNodes []int
	// taskAtNode holds the index in Tasks of each node's task, or noTask.
	taskAtNode []int
}

// NewPlan decides which tasks run, and which task waits for which.
// It warns of each dependency cycle in which a member has a task.
func NewPlan(ws *workspace.Workspace, req Request, warnings *warning.List) (Plan, error) {
	scripts, err := req.scriptsInOrder(ws)
	if err != nil {
		return Plan{}, err
	}
	members := req.selection(ws)
	order := newOrdering(ws.Graph())
	var tasks []PlannedTask
	for _, script := range scripts {
		candidates := req.scriptTasks(ws, members, script)
		tasks = append(tasks, planRound(order, ws.Root, candidates)...)
	}
	if len(req.Command) > 0 {
		candidates := req.commandTasks(ws, members)
		tasks = append(tasks, planRound(order, ws.Root, candidates)...)
	}
	warnOfCycles(order, tasks, ws.All(), warnings)
	return sortIntoPlan(order.waits, tasks), nil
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

// Scripts returns the scripts that have tasks, in the order in which a member runs them.
func (p Plan) Scripts() []string {
	var scripts []string
	// Nodes are numbered round by round, whereas Tasks may mix the rounds.
	for _, taskIndex := range p.taskAtNode {
		if taskIndex == noTask {
			continue
		}
		task := p.Tasks[taskIndex]
		if task.source != fromCommand && !slices.Contains(scripts, task.Script) {
			scripts = append(scripts, task.Script)
		}
	}
	return scripts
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

// planRound adds a round for one script or command, and returns its tasks with their nodes set.
// A candidate whose member lacks the script is dropped. The candidates that inherit the script
// from the root become a single task of the root, since each would do the same work.
func planRound(order *ordering, root *workspace.Member, candidates []PlannedTask) []PlannedTask {
	order.addRound()
	anyInherits := slices.ContainsFunc(candidates, func(task PlannedTask) bool { return task.source == fromRoot })
	var tasks, sharing []PlannedTask
	for _, task := range candidates {
		if task.source == noScript {
			continue
		}
		isTheInheritedTask := anyInherits && task.Member == root
		if task.source == fromRoot || isTheInheritedTask {
			sharing = append(sharing, task)
			continue
		}
		task.node = order.nodeOf(task.Member.Index)
		tasks = append(tasks, task)
	}
	if len(sharing) > 0 {
		tasks = append(tasks, mergeIntoRootTask(order, root, sharing))
	}
	return tasks
}

// mergeIntoRootTask returns the task of the root that replaces several tasks of the same script.
// The result is a prerequisite only if all those tasks are.
func mergeIntoRootTask(order *ordering, root *workspace.Member, tasks []PlannedTask) PlannedTask {
	merged := PlannedTask{Member: root, Script: tasks[0].Script, Prerequisite: true, source: fromDenoJSON}
	var members []int
	for _, task := range tasks {
		members = append(members, task.Member.Index)
		if !task.Prerequisite {
			merged.Prerequisite = false
			merged.Args = task.Args
		}
	}
	merged.node = order.addSharedNode(members)
	return merged
}

// sortIntoPlan returns a plan that lists each task after all the tasks that it waits for.
func sortIntoPlan(waits graph.Graph, tasks []PlannedTask) Plan {
	taskByNode := make([]*PlannedTask, len(waits))
	for i, task := range tasks {
		taskByNode[task.node] = &tasks[i]
	}
	plan := Plan{
		waits:       waits,
		sortedNodes: waits.Order(),
		taskAtNode:  slices.Repeat([]int{noTask}, len(waits)),
	}
	for _, node := range plan.sortedNodes {
		task := taskByNode[node]
		if task != nil {
			plan.taskAtNode[node] = len(plan.Tasks)
			plan.Tasks = append(plan.Tasks, *task)
		}
	}
	return plan
}

// warnOfCycles adds a warning for each cycle in which a member has a task.
func warnOfCycles(order *ordering, tasks []PlannedTask, members []*workspace.Member, warnings *warning.List) {
	hasTask := map[*cycle]bool{}
	for _, task := range tasks {
		hasTask[order.cycleOf[task.Member.Index]] = true
	}
	for _, c := range order.cycles {
		if hasTask[c] {
			warnings.Add(cycleWarning(c.loop, order.acyclicLinks, members))
		}
	}
}

// cycleWarning names the members of a loop, and a link in it that is ignored for ordering.
func cycleWarning(loop []int, acyclicLinks graph.Graph, members []*workspace.Member) string {
	var names []string
	consequence := ""
	for i, from := range loop {
		to := loop[(i+1)%len(loop)]
		names = append(names, members[from].Label())
		isKept := slices.ContainsFunc(acyclicLinks[from], func(link graph.Edge) bool { return link.To == to })
		if !isKept {
			consequence = fmt.Sprintf(", so %s does not wait for %s", members[from].Label(), members[to].Label())
		}
	}
	return fmt.Sprintf("%s -> %s is a dependency cycle%s. Remove one of its links to settle the order.",
		strings.Join(names, " -> "), names[0], consequence)
}
