package run

import (
	"fmt"
	"slices"

	"towline/internal/platform/graph"
	"towline/internal/task/taskgraph"
	"towline/internal/workspace"
	"towline/internal/workspace/coupling"
)

// Scripts is a part of a plan that runs scripts in members.
type Scripts struct {
	Rules  taskgraph.Rules
	Wanted []Wanted
	// InOrder lists scripts that each member runs one after another, unless Rules say otherwise.
	InOrder []string
	// Builds are the scripts whose outputs other scripts use. The wanted scripts of later parts
	// wait for them in their own member and in its dependencies, whatever the rules say.
	Builds []string
	// AfterBuilds are the wanted scripts that wait in that way for this part's Builds too.
	AfterBuilds []string
	// Env holds NAME=value for each variable that the part's tasks are given.
	Env []string
	// Concurrency is the most tasks of this part that run at once, or 0 for no limit.
	// If it is 1, the tasks start in the order of Wanted, as far as the rules allow.
	Concurrency int

	// command is the Script of the targets that stand for a command, whose words are their Args.
	command string
}

// Wanted is a target that is asked for, as opposed to one that the rules bring in.
type Wanted struct {
	taskgraph.Target
	// Args, Prerequisite and Reason are as in PlannedTask.
	Args         []string
	Prerequisite bool
	Reason       string
}

// scriptsPart is a Scripts that is being added to a Builder.
type scriptsPart struct {
	*Builder
	Scripts
	expanded taskgraph.Graph
	// firstNode is the builder's number for node 0 of expanded.
	firstNode int
	// placeInWanted holds the index in Wanted of each wanted target.
	placeInWanted map[taskgraph.Target]int
	// isSelected marks the members that are wanted for their own sake, by Member.Index.
	isSelected []bool
	// hasTask marks the members that have a task in this part, by Member.Index.
	hasTask []bool
}

// AddScripts adds the wanted scripts, and all that their rules say they need. An error, which may be
// a *taskgraph.Unsupported, leaves the builder as it was.
func (b *Builder) AddScripts(scripts Scripts) error {
	part := scriptsPart{
		Builder:       b,
		Scripts:       scripts,
		firstNode:     len(b.waits),
		placeInWanted: make(map[taskgraph.Target]int, len(scripts.Wanted)),
		isSelected:    make([]bool, len(b.ws.All())),
		hasTask:       make([]bool, len(b.ws.All())),
	}
	targets := make([]taskgraph.Target, len(scripts.Wanted))
	for i, wanted := range scripts.Wanted {
		targets[i] = wanted.Target
		part.placeInWanted[wanted.Target] = i
		if !wanted.Prerequisite {
			part.isSelected[wanted.Member.Index] = true
		}
	}
	request := taskgraph.Request{Targets: targets, InOrder: scripts.InOrder}
	var err error
	part.expanded, err = taskgraph.Expand(b.ws, withReads{Rules: scripts.Rules, reads: b.reads}, request)
	if err != nil {
		// The configuration's own order wins over the reads, which may have closed a loop of tasks.
		part.expanded, err = taskgraph.Expand(b.ws, scripts.Rules, request)
	}
	if err != nil {
		return err
	}

	part.addNodes()
	part.waitForBuilds(func(taskgraph.Node) bool { return true })
	part.recordBuilds()
	part.waitForBuilds(func(node taskgraph.Node) bool { return slices.Contains(scripts.AfterBuilds, node.Script) })
	firstTask := len(b.tasks)
	part.addTasks()
	part.warnOfCycles()
	part.endPart(firstTask)
	return nil
}

// withReads is rules under which "^build" also means the members that a member's code reads.
type withReads struct {
	taskgraph.Rules
	reads coupling.Reads
}

func (r withReads) Links() graph.Graph {
	return r.reads.AddTo(r.Rules.Links())
}

// addNodes copies the expanded graph into the builder's.
func (p scriptsPart) addNodes() {
	for i, edges := range p.expanded.Waits {
		node := p.addNode(p.afterChain)
		defined := p.expanded.Nodes[i]
		if defined.Caching != nil && defined.IsWanted() {
			p.declared[node] = Declared{Target: defined.Target, Caching: defined.Caching}
		}
		for _, edge := range edges {
			p.addWait(node, graph.Edge{To: p.firstNode + edge.To, Weak: edge.Weak})
		}
	}
}

// recordBuilds notes this part's builds, for the tasks that wait for builds.
func (p scriptsPart) recordBuilds() {
	for i, node := range p.expanded.Nodes {
		if node.IsWanted() && slices.Contains(p.Builds, node.Script) {
			p.buildsOf[node.Member.Index] = append(p.buildsOf[node.Member.Index], p.firstNode+i)
		}
	}
}

// waitForBuilds makes some requested nodes wait for the recorded builds of their member and its
// dependencies. The edges are weak, since the rules may run a test before a build.
func (p scriptsPart) waitForBuilds(waits func(taskgraph.Node) bool) {
	var gates *buildGates
	for i, node := range p.expanded.Nodes {
		if !node.Requested || !waits(node) {
			continue
		}
		if gates == nil {
			gates = newBuildGates(p.Builder)
		}
		p.addWait(p.firstNode+i, graph.Edge{To: gates.of(node.Member), Weak: true})
		for _, read := range p.reads.OnlyByTestsOf(node.Member) {
			p.addWait(p.firstNode+i, graph.Edge{To: gates.of(p.ws.All()[read.To]), Weak: true})
		}
	}
}

// addTasks adds a task for each wanted node that has something to run.
func (p scriptsPart) addTasks() {
	var inheriting, ofRoot []PlannedTask
	for i, node := range p.expanded.Nodes {
		task, runs := p.taskFor(node)
		if !runs {
			continue
		}
		task.node = p.firstNode + i
		p.hasTask[node.Member.Index] = true
		switch {
		case task.source == fromRoot:
			inheriting = append(inheriting, task)
		case task.Member == p.ws.Root:
			ofRoot = append(ofRoot, task)
		default:
			p.addOnce(task)
		}
	}
	for _, task := range ofRoot {
		isInherited := slices.ContainsFunc(inheriting, func(other PlannedTask) bool { return other.Script == task.Script })
		if isInherited {
			inheriting = append(inheriting, task)
		} else {
			p.addOnce(task)
		}
	}
	p.addInherited(inheriting)
}

// taskFor returns a node's task, and whether there is one.
func (p scriptsPart) taskFor(node taskgraph.Node) (PlannedTask, bool) {
	if !node.IsWanted() || node.Disabled && node.Command == nil {
		return PlannedTask{}, false
	}
	task := PlannedTask{
		Member:     node.Member,
		Script:     node.Script,
		Env:        p.Env,
		DefaultEnv: node.DefaultEnv,
		Caching:    node.Caching,
		limits:     node.Limits,
		alone:      node.Alone,
		attempts:   node.Attempts,
	}
	task.source, task.Line = findScript(p.ws, node.Member, node.Script)
	if node.Script == p.command {
		task.source = fromCommand
		task.Line = ""
	} else if node.Command != nil {
		task.source = fromConfiguration
		task.Line = node.Command.Line
		task.dir = node.Command.Dir
	}
	if task.source == noScript {
		return task, false
	}
	if node.Persistent {
		p.persistentWarnings = append(p.persistentWarnings,
			fmt.Sprintf("%s is not started, since %s says that it never ends. Start it with that tool.", node.Script, node.File))
		return task, false
	}
	place, isWanted := p.placeInWanted[node.Target]
	task.IsPreparation = !isWanted || slices.Contains(p.Builds, node.Script)
	if isWanted {
		task.Args = p.Wanted[place].Args
		task.Prerequisite = p.Wanted[place].Prerequisite
		task.Reason = p.Wanted[place].Reason
	} else {
		task.Prerequisite = !p.isSelected[node.Member.Index]
		task.Reason = p.reasonForNeeded(node)
	}
	if p.Concurrency > 0 {
		partLimit := taskgraph.Limit{Group: fmt.Sprintf("the part at node %d", p.firstNode), Max: p.Concurrency}
		task.limits = append(slices.Clip(task.limits), partLimit)
	}
	if p.Concurrency == 1 {
		task.turn = place
	}
	return task, true
}

// reasonForNeeded names the task that brought a node in.
func (p scriptsPart) reasonForNeeded(node taskgraph.Node) string {
	cause := p.expanded.Nodes[node.NeededBy]
	if cause.File == "" {
		return fmt.Sprintf("%s needs it", cause.Target)
	}
	return fmt.Sprintf("%s needs it, according to %s", cause.Target, cause.File)
}

// addOnce adds a task, unless an earlier part has it: the task's node then waits for the earlier one.
// A wanted task is the same only with the same arguments and variables. One that the rules brought in takes any.
func (p scriptsPart) addOnce(task PlannedTask) {
	target := taskgraph.Target{Member: task.Member, Script: task.Script}
	_, isWanted := p.placeInWanted[target]
	for _, index := range slices.Backward(p.tasksOf[target]) {
		earlier := &p.tasks[index]
		if !isWanted || slices.Equal(earlier.Args, task.Args) && slices.Equal(earlier.Env, task.Env) {
			earlier.Prerequisite = earlier.Prerequisite && task.Prerequisite
			p.addWait(task.node, graph.Edge{To: earlier.node})
			return
		}
	}
	p.idCount[target]++
	task.ID = taskID(target, p.idCount[target])
	if task.IsCommand() {
		// A command's arguments may hold a secret, and reports show IDs as they are.
		task.ID = task.Member.Dir + "#(command)"
	}
	p.tasksOf[target] = append(p.tasksOf[target], len(p.tasks))
	p.tasks = append(p.tasks, task)
}

// warnOfCycles notes a warning for each cycle in which a member has a task.
func (p scriptsPart) warnOfCycles() {
	for _, cycle := range p.expanded.Cycles {
		if slices.ContainsFunc(cycle.Members, func(m *workspace.Member) bool { return p.hasTask[m.Index] }) {
			p.cycleWarnings = append(p.cycleWarnings, cycle.Warning)
		}
	}
}

// endPart makes the next part of the chain wait for the tasks of this part, the new ones from firstTask on.
// A part that only repeats earlier tasks adds nothing to wait for, since later parts wait for builds anyway.
func (p scriptsPart) endPart(firstTask int) {
	if firstTask == len(p.tasks) {
		return
	}
	end := p.addNode(p.afterChain)
	for _, task := range p.tasks[firstTask:] {
		p.addWait(end, graph.Edge{To: task.node})
	}
	p.afterChain = end
	p.afterAll = p.addNode(p.afterAll, end)
}
