package cache

import (
	"slices"

	"towline/internal/platform/graph"
)

// cycleGroups is the members' graph with each cycle merged into one group, which leaves a graph
// without cycles. A member that is in no cycle is a group of its own. Members are given by
// their index, and a group has the index of one of its members.
type cycleGroups struct {
	// groupOf gives each member's group.
	groupOf []int
	// members gives each group's members, sorted.
	members [][]int
	// dependencies gives the groups that each group links to, sorted.
	dependencies [][]int
}

func newCycleGroups(links graph.Graph) cycleGroups {
	g := cycleGroups{
		groupOf:      make([]int, len(links)),
		members:      make([][]int, len(links)),
		dependencies: make([][]int, len(links)),
	}
	for member := range links {
		g.groupOf[member] = member
	}
	dependents := links.Reverse()
	for _, cycle := range links.Cycles() {
		// The group holds every member that both depends on the cycle and is a dependency of it.
		isDependent := dependents.Reach(cycle)
		isDependency := links.Reach(cycle)
		for member := range links {
			if isDependent[member] && isDependency[member] {
				g.groupOf[member] = cycle[0]
			}
		}
	}
	for member, group := range g.groupOf {
		g.members[group] = append(g.members[group], member)
		for _, link := range links[member] {
			other := g.groupOf[link.To]
			if other != group {
				g.dependencies[group] = append(g.dependencies[group], other)
			}
		}
	}
	for group, dependencies := range g.dependencies {
		slices.Sort(dependencies)
		g.dependencies[group] = slices.Compact(dependencies)
	}
	return g
}

// sameGroup returns the members of a member's cycle, or just the member if it is in no cycle.
func (g cycleGroups) sameGroup(member int) []int {
	return g.members[g.groupOf[member]]
}

// closure joins a digest of a member with the digests of all its dependencies, at any depth.
// It computes each group once, and is not safe for concurrent use.
type closure struct {
	groups cycleGroups
	// digestOf returns the digest of one member alone.
	digestOf func(member int) digest
	byGroup  map[int]digest
}

func (g cycleGroups) closure(digestOf func(member int) digest) *closure {
	return &closure{groups: g, digestOf: digestOf, byGroup: map[int]digest{}}
}

// withDependencies returns the digest of a member, of the rest of its cycle, and of all their dependencies.
func (c *closure) withDependencies(member int) digest {
	group := c.groups.groupOf[member]
	joined, found := c.byGroup[group]
	if found {
		return joined
	}
	joined = c.dependenciesOnly(member)
	for _, sibling := range c.groups.members[group] {
		joined = join(joined, c.digestOf(sibling))
	}
	c.byGroup[group] = joined
	return joined
}

// dependenciesOnly is withDependencies without the member and its cycle.
func (c *closure) dependenciesOnly(member int) digest {
	var parts []digest
	for _, dependency := range c.groups.dependencies[c.groups.groupOf[member]] {
		parts = append(parts, c.withDependencies(dependency))
	}
	return join(parts...)
}
