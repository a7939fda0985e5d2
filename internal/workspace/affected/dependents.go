package affected

import (
	"slices"

	"towline/internal/workspace"
)

// markDependents marks every member that depends on or reads a spreading member, at any depth.
// It searches breadth first, so that each member's Chain is as short as possible.
func (f *finder) markDependents() {
	members := f.Workspace.All()
	var queue []*workspace.Member
	for _, m := range members {
		if f.affected.spreads(m) {
			queue = append(queue, m)
		}
	}
	if len(queue) == 0 {
		return
	}
	reach := func(m *workspace.Member, how mark, spreads bool) {
		if spreads && !f.affected.spreads(m) {
			queue = append(queue, m)
		}
		f.affected.add(m, how, spreads)
	}
	dependentsOf := f.Workspace.Graph().Reverse()
	for len(queue) > 0 {
		used := queue[0]
		queue = queue[1:]
		throughLink := mark{reason: Reason{Dependency, "depends on " + used.Label()}, cause: used}
		for _, edge := range dependentsOf[used.Index] {
			dependent := members[edge.To]
			reach(dependent, throughLink, !edge.Weak || !f.onlyTestsLink(dependent, used))
		}
		for _, r := range f.readersOf[used] {
			reach(r.member, mark{reason: r.reason, cause: used}, !r.onlyTests)
		}
	}
}

// onlyTestsLink reports whether nothing but a member's tests link it to another, as they can under Deno.
func (f *finder) onlyTestsLink(m, to *workspace.Member) bool {
	return f.Couplings != nil && !slices.ContainsFunc(m.Links, func(link workspace.Link) bool { return link.To == to && !link.OnlyTests })
}
