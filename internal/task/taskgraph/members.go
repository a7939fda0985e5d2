package taskgraph

import (
	"fmt"
	"slices"
	"strings"

	"towline/internal/platform/graph"
	"towline/internal/workspace"
)

// MemberCycle is a set of members that all depend on each other. No order satisfies it,
// so at least one of its links is ignored for ordering.
type MemberCycle struct {
	Members []*workspace.Member
	// Warning names the shortest loop through the members, and a link in it that is ignored.
	Warning string
}

// memberOrder is the links between members, with their cycles worked out. It is indexed like Workspace.All.
type memberOrder struct {
	links graph.Graph
	// acyclicLinks is links without the links that are ignored for ordering.
	acyclicLinks graph.Graph
	// cycleOf holds each member's cycle, or nil.
	cycleOf []*MemberCycle
}

func newMemberOrder(members []*workspace.Member, links graph.Graph) memberOrder {
	order := memberOrder{links: links, acyclicLinks: links, cycleOf: make([]*MemberCycle, len(links))}
	loops := links.Cycles()
	if len(loops) == 0 {
		return order
	}
	order.acyclicLinks = links.Acyclic()
	component := links.Components()
	cycleOfComponent := map[int]*MemberCycle{}
	for _, loop := range loops {
		cycleOfComponent[component[loop[0]]] = &MemberCycle{Warning: order.describeLoop(members, loop)}
	}
	for _, m := range members {
		cycle := cycleOfComponent[component[m.Index]]
		if cycle != nil {
			cycle.Members = append(cycle.Members, m)
			order.cycleOf[m.Index] = cycle
		}
	}
	return order
}

// isIgnored reports whether the link between two members is ignored for ordering.
func (o memberOrder) isIgnored(from, to int) bool {
	return !slices.ContainsFunc(o.acyclicLinks[from], func(link graph.Edge) bool { return link.To == to })
}

func (o memberOrder) describeLoop(members []*workspace.Member, loop []int) string {
	var names []string
	consequence := ""
	for i, from := range loop {
		to := loop[(i+1)%len(loop)]
		names = append(names, members[from].Label())
		if o.isIgnored(from, to) {
			consequence = fmt.Sprintf(", so %s does not wait for %s", members[from].Label(), members[to].Label())
		}
	}
	return fmt.Sprintf("%s -> %s is a dependency cycle%s. Remove one of its links to settle the order.",
		strings.Join(names, " -> "), names[0], consequence)
}
