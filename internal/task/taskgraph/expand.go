package taskgraph

// This file follows rules from the requested targets. Take four members, where an arrow
// means "depends on":
//
//	app ---> config ---> lib --(dev)--> fixtures
//	                      ^                |
//	                      +----------------+
//
// config has no scripts, and lib and fixtures form a cycle. The rules say that build needs
// "^build", and app#build is requested. The answer is a graph in which a node starts when all
// the nodes that it waits for have ended. A node with nothing to run ends as soon as it may start.
//
//	node             waits for
//	app#build        config#build
//	config#build     exit
//	exit             lib#build, fixtures#build
//	fixtures#build   entry, lib#build
//	lib#build        entry, and weakly fixtures#build
//	entry            the builds of the cycle's dependencies (it has none here)
//
// So the builds run in the order lib, fixtures, app. Three things are worth noting:
//
//   - config has nothing to run, but it has a node, so app still waits for lib. Linking each
//     task straight to every task before it would do that too, but with far more edges.
//   - No order satisfies a cycle of members, so one of its links gives a weak edge: here lib's dev
//     dependency on fixtures. A weak edge is dropped only if it closes a loop of tasks, so
//     with "^build", lib#test does wait for fixtures#build.
//   - Any member of a cycle may load any other. So dependents wait for the whole cycle, through
//     its exit, and the whole cycle waits for each member's dependencies, through its entry.

import (
	"fmt"
	"slices"
	"strings"

	"towline/internal/platform/graph"
	"towline/internal/workspace"
)

// NoNode stands where there is no node to name.
const NoNode = -1

// Request is what Expand starts from.
type Request struct {
	Targets []Target
	// InOrder lists scripts that each member runs one after another, unless the rules say otherwise.
	InOrder []string
}

// Graph is the requested targets, and all that they wait for.
type Graph struct {
	// Nodes starts with the requested targets, in their order and each once.
	Nodes []Node
	// Waits leads from each node to the nodes that it waits for. Its strong edges have no loop.
	Waits graph.Graph
	// Cycles are the cycles of members that the edges lead through.
	Cycles []*MemberCycle
}

// Node is a target. The entry and the exit of a cycle of members are nodes with no Member.
type Node struct {
	Target
	Definition
	// Requested marks a target of the request.
	Requested bool
	// NeededBy is the node of a target that needs this one, or NoNode.
	NeededBy int
}

// IsWanted reports whether the node's task is to run. Other nodes only pass the order on.
func (n Node) IsWanted() bool {
	return n.Member != nil && (n.Requested || n.NeededBy != NoNode)
}

// cycleGate identifies the entry or the exit of a cycle of members, for one script.
type cycleGate struct {
	cycle  *MemberCycle
	script string
	isExit bool
}

// expansion is a Graph that is being built.
type expansion struct {
	Graph
	members []*workspace.Member
	rules   Rules
	order   memberOrder

	nodeOfTarget map[Target]int
	nodeOfGate   map[cycleGate]int
	// needs holds the part of each node's edges that can add tasks to the run, and its With.
	needs [][]int
}

// Expand follows the rules from the requested targets to all that they need.
// A loop of tasks is an error. An error of the rules is passed on, and may be an *Unsupported.
func Expand(ws *workspace.Workspace, rules Rules, req Request) (Graph, error) {
	e := &expansion{
		members:      ws.All(),
		rules:        rules,
		order:        newMemberOrder(ws.All(), rules.Links()),
		nodeOfTarget: make(map[Target]int, len(req.Targets)),
		nodeOfGate:   map[cycleGate]int{},
	}
	e.Nodes = make([]Node, 0, len(req.Targets))
	for _, target := range req.Targets {
		node := e.targetNode(target)
		e.Nodes[node].Requested = true
	}
	// Adding a node's edges may add more nodes.
	for node := 0; node < len(e.Nodes); node++ {
		if e.Nodes[node].Member == nil {
			continue
		}
		if err := e.addEdges(node); err != nil {
			return Graph{}, err
		}
		e.waitForEarlierScript(node, req.InOrder)
	}
	e.markNeeded()
	return e.Graph, e.checkForLoop()
}

// targetNode returns a target's node, which it adds if need be.
func (e *expansion) targetNode(target Target) int {
	node, exists := e.nodeOfTarget[target]
	if !exists {
		node = e.addNode(target)
		e.nodeOfTarget[target] = node
	}
	return node
}

func (e *expansion) addNode(target Target) int {
	e.Nodes = append(e.Nodes, Node{Target: target, NeededBy: NoNode})
	e.Waits = append(e.Waits, nil)
	e.needs = append(e.needs, nil)
	return len(e.Nodes) - 1
}

// addEdges defines a target's node, and makes it wait for what its definition names.
func (e *expansion) addEdges(node int) error {
	target := e.Nodes[node].Target
	definition, err := e.rules.Define(target)
	if err != nil {
		return err
	}
	e.Nodes[node].Definition = definition
	if definition.OnlyIfNeeded {
		e.Nodes[node].Requested = false
	}
	for _, needed := range definition.Needs {
		e.addNeed(node, graph.Edge{To: e.targetNode(needed)})
	}
	for _, script := range definition.NeedsInDependencies {
		e.needDependencies(node, script)
	}
	for _, companion := range definition.With {
		companionNode := e.targetNode(companion)
		e.needs[node] = append(e.needs[node], companionNode)
	}
	return nil
}

func (e *expansion) addNeed(node int, edge graph.Edge) {
	e.Waits[node] = append(e.Waits[node], edge)
	e.needs[node] = append(e.needs[node], edge.To)
}

// needDependencies makes a target's node wait for a script in its member's dependencies.
func (e *expansion) needDependencies(node int, script string) {
	member := e.Nodes[node].Member.Index
	cycle := e.order.cycleOf[member]
	if cycle == nil {
		e.needOutsideCycle(node, member, script)
		return
	}
	e.addNeed(node, graph.Edge{To: e.gateNode(cycleGate{cycle: cycle, script: script})})
	for _, link := range e.order.links[member] {
		if e.order.cycleOf[link.To] == cycle {
			awaited := e.targetNode(Target{e.members[link.To], script})
			e.addNeed(node, graph.Edge{To: awaited, Weak: e.order.isIgnored(member, link.To)})
		}
	}
}

// needOutsideCycle makes a node wait for a script in those of a member's dependencies that share no cycle with it.
func (e *expansion) needOutsideCycle(node, member int, script string) {
	for _, link := range e.order.links[member] {
		cycle := e.order.cycleOf[link.To]
		if cycle == nil {
			e.addNeed(node, graph.Edge{To: e.targetNode(Target{e.members[link.To], script})})
		} else if cycle != e.order.cycleOf[member] {
			e.addNeed(node, graph.Edge{To: e.gateNode(cycleGate{cycle: cycle, script: script, isExit: true})})
		}
	}
}

// gateNode returns the entry or the exit of a cycle, which it adds with its edges if need be.
func (e *expansion) gateNode(gate cycleGate) int {
	node, exists := e.nodeOfGate[gate]
	if exists {
		return node
	}
	node = e.addNode(Target{Script: gate.script})
	e.nodeOfGate[gate] = node
	if !slices.Contains(e.Cycles, gate.cycle) {
		e.Cycles = append(e.Cycles, gate.cycle)
	}
	for _, m := range gate.cycle.Members {
		if gate.isExit {
			e.addNeed(node, graph.Edge{To: e.targetNode(Target{m, gate.script})})
		} else {
			e.needOutsideCycle(node, m.Index, gate.script)
		}
	}
	return node
}

// waitForEarlierScript makes a target's node wait for the script before its own in Request.InOrder.
// The edge is weak, so that rules which ask for the opposite order win.
func (e *expansion) waitForEarlierScript(node int, inOrder []string) {
	target := e.Nodes[node].Target
	position := slices.Index(inOrder, target.Script)
	if position <= 0 {
		return
	}
	earlier := inOrder[position-1]
	awaited := e.targetNode(Target{target.Member, earlier})
	cycle := e.order.cycleOf[target.Member.Index]
	if cycle != nil {
		// A link that is ignored for ordering within one script still counts between scripts,
		// so that tests can use the build of a dev dependency.
		awaited = e.gateNode(cycleGate{cycle: cycle, script: earlier, isExit: true})
	}
	e.Waits[node] = append(e.Waits[node], graph.Edge{To: awaited, Weak: true})
}

// markNeeded sets NeededBy in every node that a requested target needs, directly or not.
func (e *expansion) markNeeded() {
	var queue []int
	for node := range e.Nodes {
		if e.Nodes[node].Requested && !e.Nodes[node].OrdersOnly {
			queue = append(queue, node)
		}
	}
	for ; len(queue) > 0; queue = queue[1:] {
		node := queue[0]
		cause := node
		if e.Nodes[node].Member == nil {
			cause = e.Nodes[node].NeededBy
		}
		for _, needed := range e.needs[node] {
			if e.Nodes[needed].NeededBy == NoNode {
				e.Nodes[needed].NeededBy = cause
				queue = append(queue, needed)
			}
		}
	}
}

// checkForLoop returns an error that shows a loop of strong edges, if there is one.
func (e *expansion) checkForLoop() error {
	loops := e.Waits.Strong().Cycles()
	if len(loops) == 0 {
		return nil
	}
	var names, files []string
	for _, node := range loops[0] {
		if e.Nodes[node].Member == nil {
			continue
		}
		names = append(names, e.Nodes[node].String())
		file := e.Nodes[node].File
		if file != "" && !slices.Contains(files, file) {
			files = append(files, file)
		}
	}
	return fmt.Errorf("%s: these tasks wait for each other, so none can start: %s -> %s. Remove one of their dependsOn entries",
		strings.Join(files, ", "), strings.Join(names, " -> "), names[0])
}
