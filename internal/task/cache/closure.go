package cache

import (
	"slices"

	"towline/internal/platform/graph"
)

// groups are the members' links with each cycle drawn together into one group.
type groups struct {
	// of gives a member's group, which has the index of one of its members.
	of []int
	// members and needs are indexed by group, and sorted.
	members, needs [][]int
}

func newGroups(links graph.Graph) groups {
	g := groups{of: make([]int, len(links)), members: make([][]int, len(links)), needs: make([][]int, len(links))}
	for member := range links {
		g.of[member] = member
	}
	dependents := links.Reverse()
	for _, loop := range links.Cycles() {
		above := dependents.Reach(loop)
		for member, below := range links.Reach(loop) {
			if below && above[member] {
				g.of[member] = loop[0]
			}
		}
	}
	for member, group := range g.of {
		g.members[group] = append(g.members[group], member)
		for _, link := range links[member] {
			if other := g.of[link.To]; other != group {
				g.needs[group] = append(g.needs[group], other)
			}
		}
	}
	for group, needs := range g.needs {
		slices.Sort(needs)
		g.needs[group] = slices.Compact(needs)
	}
	return g
}

// closure joins a digest of each member with those of all that it depends on. It is not safe for concurrent use.
type closure struct {
	groups groups
	own    func(member int) digest
	known  map[int]digest
}

func (g groups) closure(own func(member int) digest) *closure {
	return &closure{g, own, map[int]digest{}}
}

// from covers a member, its cycle and all below.
func (c *closure) from(member int) digest {
	group := c.groups.of[member]
	joined, found := c.known[group]
	if !found {
		joined = c.below(member)
		for _, sibling := range c.groups.members[group] {
			joined = join(joined, c.own(sibling))
		}
		c.known[group] = joined
	}
	return joined
}

// below leaves out the member and its cycle.
func (c *closure) below(member int) digest {
	var parts []digest
	for _, need := range c.groups.needs[c.groups.of[member]] {
		parts = append(parts, c.from(need))
	}
	return join(parts...)
}
