package run

import "towline/internal/platform/graph"

// cycle is a set of members that all depend on each other.
type cycle struct {
	// loop is its shortest loop.
	loop []int
	// entry and exit are its gates in the current round. Its members wait for all that any
	// of them needs from outside, and its dependents wait for all of them.
	entry, exit int
}

// ordering builds what waits for what, in rounds: one for each script, with a node for every
// member, so that waiting passes through those that have nothing to run.
type ordering struct {
	links, acyclic graph.Graph
	cycles         []*cycle
	cycleOf        []*cycle
	waits          graph.Graph
	// first is the first member's node in the current round, or -1.
	first int
	// shared is the current round's shared node, and behind marks the members whose next round waits for it.
	shared int
	behind []bool
}

func newOrdering(links graph.Graph) *ordering {
	o := &ordering{links: links, acyclic: links.Acyclic(), cycleOf: make([]*cycle, len(links)), first: -1}
	dependents := links.Reverse()
	for _, loop := range links.Cycles() {
		c := &cycle{loop: loop}
		o.cycles = append(o.cycles, c)
		above := dependents.Reach(loop)
		for member, below := range links.Reach(loop) {
			if below && above[member] {
				o.cycleOf[member] = c
			}
		}
	}
	return o
}

// addRound returns the node of the first member; the others follow it.
func (o *ordering) addRound() int {
	previous := o.first
	o.first = o.add(len(o.links))
	for _, c := range o.cycles {
		c.entry = o.add(1)
		if previous >= 0 {
			// A link that yields within a round holds across them: tests can use a dev dependency's build.
			o.wait(c.entry, c.exit)
		}
		c.exit = o.add(1)
	}
	for member := range o.links {
		if previous >= 0 {
			o.wait(o.first+member, previous+member)
		}
		if o.behind != nil && o.behind[member] {
			o.wait(o.first+member, o.shared)
		}
		o.followLinks(member)
	}
	o.behind = nil
	return o.first
}

func (o *ordering) followLinks(member int) {
	node, own := o.first+member, o.cycleOf[member]
	entry := node
	if own != nil {
		entry = own.entry
		o.wait(node, own.entry)
		o.wait(own.exit, node)
		for _, link := range o.acyclic[member] {
			o.wait(node, o.first+link.To)
		}
	}
	for _, link := range o.links[member] {
		if other := o.cycleOf[link.To]; other == nil {
			o.wait(entry, o.first+link.To)
		} else if other != own {
			o.wait(entry, other.exit)
		}
	}
}

// addShared adds a node to the round that stands for several members at once. It comes after all
// that they need, and before their dependents, but for those that one of them needs in turn.
func (o *ordering) addShared(members []int) int {
	o.shared = o.add(1)
	for _, member := range members {
		o.wait(o.shared, o.first+member)
	}
	o.behind = o.links.Reverse().Reach(members)
	for member, needed := range o.links.Reach(members) {
		if o.behind[member] && !needed {
			o.wait(o.first+member, o.shared)
		}
	}
	return o.shared
}

func (o *ordering) add(nodes int) int {
	o.waits = append(o.waits, make(graph.Graph, nodes)...)
	return len(o.waits) - nodes
}

func (o *ordering) wait(node, on int) {
	o.waits[node] = append(o.waits[node], graph.Edge{To: on})
}
