package run

// This file decides which task waits for which. Take four members, where an arrow
// means "depends on":
//
//	app ---> config ---> lib --(dev)--> fixtures
//	                      ^                |
//	                      +----------------+
//
// config has no scripts. lib and fixtures form a cycle. The request is "build, then test".
//
// The answer is a graph in which a node starts when all the nodes that it waits for have
// ended. Each script gets a round: a node for every member, and an entry and an exit node for
// every cycle. A node with no task ends as soon as it may start. The build round is:
//
//	node             waits for
//	entry            the cycle's dependencies (it has none here)
//	lib:build        entry
//	fixtures:build   entry, lib:build
//	exit             lib:build, fixtures:build
//	config           exit
//	app:build        config
//
// So the builds run in the order lib, fixtures, app. Two things are worth noting:
//
//   - config has nothing to run, but it has a node, so app still waits for lib. Linking each
//     task straight to every task before it would do that too, but with far more edges.
//   - No order satisfies a cycle, so one of its links is ignored for ordering: here lib's dev
//     dependency on fixtures. config waits for the whole cycle, as lib may load fixtures.
//
// The test round has the same shape. In addition, each member's node waits for that member's
// node in the build round, and the cycle's entry waits for the build round's exit. So lib:test
// does wait for fixtures:build, but it does not wait for app:build.

import "towline/internal/platform/graph"

// noRound is the firstNode of an ordering to which no round has been added.
const noRound = -1

// cycle is a set of members that all depend on each other.
type cycle struct {
	// loop lists the members on the shortest path around the cycle, for the warning.
	loop []int
	// entry is the node that the cycle's members wait for in the current round.
	// It waits for their dependencies outside the cycle.
	entry int
	// exit is the node that the cycle's dependents wait for in the current round.
	// It waits for all the cycle's members.
	exit int
}

// ordering builds the graph of what waits for what, one round at a time.
// It identifies a member by its workspace.Member.Index.
type ordering struct {
	// links leads from each member to the members that it depends on.
	links graph.Graph
	// acyclicLinks is links without the links that are ignored for ordering.
	acyclicLinks graph.Graph
	cycles       []*cycle
	// cycleOf holds each member's cycle, or nil.
	cycleOf []*cycle

	// waits is the result. It leads from each node to the nodes that it waits for.
	waits graph.Graph
	// firstNode is the node of member 0 in the current round. The other members' nodes follow it.
	firstNode int
	// sharedNode is the node that addSharedNode added to the current round.
	sharedNode int
	// waitsForShared marks the members whose next round must wait for sharedNode.
	// It is nil if the current round has no shared node.
	waitsForShared []bool
}

func newOrdering(links graph.Graph) *ordering {
	o := &ordering{
		links:        links,
		acyclicLinks: links.Acyclic(),
		cycleOf:      make([]*cycle, len(links)),
		firstNode:    noRound,
	}
	dependents := links.Reverse()
	for _, loop := range links.Cycles() {
		c := &cycle{loop: loop}
		o.cycles = append(o.cycles, c)
		// A member is in the cycle if it depends on the loop and the loop depends on it.
		dependsOnLoop := dependents.Reach(loop)
		neededByLoop := links.Reach(loop)
		for member := range links {
			if dependsOnLoop[member] && neededByLoop[member] {
				o.cycleOf[member] = c
			}
		}
	}
	return o
}

// addRound adds the nodes for one more script, and makes them the current round.
func (o *ordering) addRound() {
	hasPrevious := o.firstNode != noRound
	previousFirstNode := o.firstNode
	o.firstNode = o.addNodes(len(o.links))
	for _, c := range o.cycles {
		previousExit := c.exit
		c.entry = o.addNodes(1)
		c.exit = o.addNodes(1)
		if hasPrevious {
			// A link that is ignored for ordering within a round still counts between rounds,
			// so that tests can use the build of a dev dependency.
			o.addWait(c.entry, previousExit)
		}
	}
	for member := range o.links {
		if hasPrevious {
			o.addWait(o.nodeOf(member), previousFirstNode+member)
		}
		if o.waitsForShared != nil && o.waitsForShared[member] {
			o.addWait(o.nodeOf(member), o.sharedNode)
		}
		o.waitForDependencies(member)
	}
	o.waitsForShared = nil
}

// nodeOf returns a member's node in the current round.
func (o *ordering) nodeOf(member int) int {
	return o.firstNode + member
}

// waitForDependencies makes a member wait for its dependencies in the current round.
func (o *ordering) waitForDependencies(member int) {
	node := o.nodeOf(member)
	ownCycle := o.cycleOf[member]
	waiter := node
	if ownCycle != nil {
		o.addWait(node, ownCycle.entry)
		o.addWait(ownCycle.exit, node)
		for _, link := range o.acyclicLinks[member] {
			o.addWait(node, o.nodeOf(link.To))
		}
		// Any member of the cycle may load this member, so the whole cycle waits for its dependencies.
		waiter = ownCycle.entry
	}
	for _, link := range o.links[member] {
		dependencyCycle := o.cycleOf[link.To]
		if dependencyCycle == nil {
			o.addWait(waiter, o.nodeOf(link.To))
		} else if dependencyCycle != ownCycle {
			o.addWait(waiter, dependencyCycle.exit)
		}
	}
}

// addSharedNode adds a node to the current round for a task that runs once for several members,
// and returns the node. The task runs after the members' dependencies and before their dependents.
// A member that is both a dependency and a dependent cannot do both, so it runs before the task.
func (o *ordering) addSharedNode(members []int) int {
	o.sharedNode = o.addNodes(1)
	for _, member := range members {
		o.addWait(o.sharedNode, o.nodeOf(member))
	}
	// Both sets include the members themselves.
	isDependent := o.links.Reverse().Reach(members)
	isDependency := o.links.Reach(members)
	for member := range o.links {
		if isDependent[member] && !isDependency[member] {
			o.addWait(o.nodeOf(member), o.sharedNode)
		}
	}
	o.waitsForShared = isDependent
	return o.sharedNode
}

// insertNodeBefore adds a node that takes over all the waits of the node later, and makes
// later wait for it. It returns the new node.
func (o *ordering) insertNodeBefore(later int) int {
	inserted := o.addNodes(1)
	o.waits[inserted] = o.waits[later]
	o.waits[later] = nil
	o.addWait(later, inserted)
	return inserted
}

// addNodes adds nodes that wait for nothing yet, and returns the first new node.
func (o *ordering) addNodes(count int) int {
	first := len(o.waits)
	o.waits = append(o.waits, make(graph.Graph, count)...)
	return first
}

// addWait makes the node waiter wait for the node awaited.
func (o *ordering) addWait(waiter, awaited int) {
	o.waits[waiter] = append(o.waits[waiter], graph.Edge{To: awaited})
}
