package affected

import "towline/internal/workspace"

// markDependents marks every member that depends on a marked member, at any depth.
// It searches breadth first, so that each member's Chain is as short as possible.
func (f *finder) markDependents() {
	members := f.Workspace.All()
	var queue []*workspace.Member
	for _, m := range members {
		if f.affected.Has(m) {
			queue = append(queue, m)
		}
	}
	if len(queue) == 0 {
		return
	}
	dependentsOf := f.Workspace.Graph().Reverse()
	for len(queue) > 0 {
		dependency := queue[0]
		queue = queue[1:]
		detail := "depends on " + dependency.Label()
		for _, edge := range dependentsOf[dependency.Index] {
			dependent := members[edge.To]
			if !f.affected.Has(dependent) {
				f.affected.markDependent(dependent, dependency, detail)
				queue = append(queue, dependent)
			}
		}
	}
}
