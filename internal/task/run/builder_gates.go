package run

import (
	"slices"

	"towline/internal/platform/graph"
	"towline/internal/task/taskgraph"
	"towline/internal/workspace"
)

// buildGates adds nodes on demand that each wait for the builds of one member and of all its dependencies.
// The members of a cycle share a gate, since any of them may load any other.
type buildGates struct {
	builder *Builder
	// uses leads from each member to those that it links to or reads.
	uses graph.Graph
	// cycleLabel is the same for the members of a cycle, and differs for all others. It is indexed by Member.Index.
	cycleLabel []int
	membersOf  map[int][]*workspace.Member
	gateOf     map[int]int
}

func newBuildGates(b *Builder) *buildGates {
	gates := &buildGates{builder: b, gateOf: map[int]int{}, membersOf: map[int][]*workspace.Member{}}
	if !slices.ContainsFunc(b.buildsOf, func(builds []int) bool { return len(builds) > 0 }) {
		return gates
	}
	gates.uses = b.reads.WithLinks(b.ws)
	gates.cycleLabel = gates.uses.Components()
	for _, m := range b.ws.All() {
		label := gates.cycleLabel[m.Index]
		gates.membersOf[label] = append(gates.membersOf[label], m)
	}
	return gates
}

// of returns the node that a member's task waits for, or taskgraph.NoNode if there is no build.
// A task of the root may use any member, so it waits for every build.
func (g *buildGates) of(m *workspace.Member) int {
	switch {
	case g.cycleLabel == nil:
		return taskgraph.NoNode
	case m == g.builder.ws.Root:
		return g.builder.addNode(slices.Concat(g.builder.buildsOf...)...)
	default:
		return g.ofCycle(g.cycleLabel[m.Index])
	}
}

func (g *buildGates) ofCycle(label int) int {
	gate, exists := g.gateOf[label]
	if exists {
		return gate
	}
	var awaited []int
	for _, m := range g.membersOf[label] {
		awaited = append(awaited, g.builder.buildsOf[m.Index]...)
		for _, link := range g.uses[m.Index] {
			dependencyLabel := g.cycleLabel[link.To]
			if dependencyLabel != label {
				awaited = append(awaited, g.ofCycle(dependencyLabel))
			}
		}
	}
	gate = g.builder.addNode(awaited...)
	g.gateOf[label] = gate
	return gate
}
