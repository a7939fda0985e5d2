package run

import (
	"fmt"
	"slices"
	"strings"

	"towline/internal/platform/graph"
	"towline/internal/platform/warning"
	"towline/internal/task/taskgraph"
	"towline/internal/workspace"
	"towline/internal/workspace/coupling"
)

// Builder puts a Plan together from parts: scripts in members, and commands at the root.
// Parts form chains, as commands joined by && do. Take two chains:
//
//	codegen && (build in members)        (test in members) && report
//
// A part waits for all earlier parts of its chain. A command at the root may read and write anywhere,
// so it waits for every earlier part, and every later part waits for it. But a member's test does not
// wait for the whole first chain: it waits for codegen, its own build, and its dependencies' builds.
type Builder struct {
	ws    *workspace.Workspace
	reads coupling.Reads
	waits graph.Graph
	tasks []PlannedTask
	// declared is as Plan.declaredAtNode.
	declared map[int]Declared

	// afterChain is the node that the next part of the current chain waits for.
	afterChain int
	// lastRootCommand is the node of the latest command at the root.
	lastRootCommand int
	// afterAll is a node that waits for every part so far.
	afterAll int

	// tasksOf holds the indexes of the tasks of each target, so that none is added twice.
	tasksOf map[taskgraph.Target][]int
	// idCount counts the tasks whose ID starts with each target's folder and script.
	idCount map[taskgraph.Target]int
	// buildsOf holds the nodes of each member's builds, by Member.Index.
	buildsOf [][]int
	// cycleWarnings are about the cycles of members in which a member has a task.
	cycleWarnings []string
	// persistentWarnings are about the tasks that were left out because they never end.
	persistentWarnings []string
}

// NewBuilder returns a builder with no task. It orders a member after those that it reads, as after its dependencies.
func NewBuilder(ws *workspace.Workspace, reads coupling.Reads) *Builder {
	return &Builder{
		reads:           reads,
		ws:              ws,
		afterChain:      taskgraph.NoNode,
		lastRootCommand: taskgraph.NoNode,
		afterAll:        taskgraph.NoNode,
		declared:        map[int]Declared{},
		tasksOf:         map[taskgraph.Target][]int{},
		idCount:         map[taskgraph.Target]int{},
		buildsOf:        make([][]int, len(ws.All())),
	}
}

// StartChain makes the next part the first of a new chain.
func (b *Builder) StartChain() {
	b.afterChain = b.lastRootCommand
}

// AllowRepeats lets tasks that were added already be added again, as they must after a `clean` script.
func (b *Builder) AllowRepeats() {
	clear(b.tasksOf)
}

// RootCommand is a part of one of the root's scripts, or all of the script.
type RootCommand struct {
	Script string
	// Number tells the command from others of the same script. The first is 1.
	Number int
	// Line is the shell code to run.
	Line string
	// ThroughManager has the manager run the script itself, with Args and with its pre and post scripts.
	ThroughManager bool
	Args           []string
	// Env and DefaultEnv are as in PlannedTask.
	Env, DefaultEnv []string
	Reason          string
	Attempts        taskgraph.Attempts
}

// AddRootCommand adds a command that runs once, at the root.
func (b *Builder) AddRootCommand(command RootCommand) {
	target := taskgraph.Target{Member: b.ws.Root, Script: command.Script}
	task := PlannedTask{
		ID:         taskID(target, command.Number),
		Member:     b.ws.Root,
		Script:     command.Script,
		Args:       command.Args,
		Line:       command.Line,
		Env:        command.Env,
		DefaultEnv: command.DefaultEnv,
		Reason:     command.Reason,
		source:     fromRootScriptPart,
		attempts:   command.Attempts,
	}
	if command.ThroughManager {
		task.source, _ = findScript(b.ws, b.ws.Root, command.Script)
	}
	if b.hasRunWholeScript(target, command) {
		b.afterChain = b.afterAll
		return
	}
	if command.Number <= b.idCount[target] {
		task.ID = taskID(target, b.idCount[target]+1)
	}
	b.idCount[target] = max(command.Number, b.idCount[target]+1)
	task.node = b.addNode(b.afterAll)
	b.tasksOf[target] = append(b.tasksOf[target], len(b.tasks))
	b.tasks = append(b.tasks, task)
	b.lastRootCommand = task.node
	b.afterChain = task.node
	b.afterAll = task.node
}

// hasRunWholeScript reports whether a task configuration has already brought in the script that a command is part of.
func (b *Builder) hasRunWholeScript(target taskgraph.Target, command RootCommand) bool {
	return slices.ContainsFunc(b.tasksOf[target], func(index int) bool {
		earlier := b.tasks[index]
		isWholeScript := earlier.source != fromRootScriptPart
		return isWholeScript && len(command.Env) == 0 && len(command.Args) == 0 && len(earlier.Args) == 0 &&
			strings.Contains(earlier.Line, command.Line)
	})
}

// taskID returns "packages/ui#build" for a target's first task, and "packages/ui#build#2" for its second.
func taskID(target taskgraph.Target, number int) string {
	id := target.Member.Dir + "#" + target.Script
	if number > 1 {
		id += fmt.Sprintf("#%d", number)
	}
	return id
}

// Plan returns the plan, and adds what the user should know about it to warnings.
func (b *Builder) Plan(warnings *warning.List) Plan {
	warnings.Add(b.cycleWarnings...)
	warnings.Add(b.persistentWarnings...)
	return sortIntoPlan(b.waits, b.tasks, b.declared)
}

// addNode adds a node that waits for the given nodes.
func (b *Builder) addNode(awaited ...int) int {
	node := len(b.waits)
	b.waits = append(b.waits, nil)
	for _, other := range awaited {
		b.addWait(node, graph.Edge{To: other})
	}
	return node
}

// addWait gives a node an edge, unless the edge leads to no node.
func (b *Builder) addWait(node int, edge graph.Edge) {
	if edge.To != taskgraph.NoNode {
		b.waits[node] = append(b.waits[node], edge)
	}
}
