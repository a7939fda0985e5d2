package run

import (
	"slices"

	"towline/internal/platform/graph"
)

// addInherited takes the tasks that Deno members inherit from the root. Each would do the same work,
// so the tasks of one script become a single task of the root.
func (p scriptsPart) addInherited(inheriting []PlannedTask) {
	for len(inheriting) > 0 {
		script := inheriting[0].Script
		var sharing, others []PlannedTask
		for _, task := range inheriting {
			if task.Script == script {
				sharing = append(sharing, task)
			} else {
				others = append(others, task)
			}
		}
		p.addOnce(p.mergeIntoRootTask(sharing))
		inheriting = others
	}
}

// mergeIntoRootTask returns the task of the root that replaces several tasks of one script. It runs after
// all that they wait for, and before all that waits for them. A node that is both cannot do both, so it runs before.
func (p scriptsPart) mergeIntoRootTask(sharing []PlannedTask) PlannedTask {
	merged := sharing[0]
	merged.Member = p.ws.Root
	merged.source = fromDenoJSON
	var nodes []int
	for _, task := range sharing {
		nodes = append(nodes, task.node)
		if !task.Prerequisite {
			merged.Prerequisite = false
			merged.Args = task.Args
			merged.Reason = task.Reason
		}
	}
	isAwaited := p.waits.Reach(nodes)
	isWaiting := p.waits.Reverse().Reach(nodes)
	merged.node = p.addNode(nodes...)
	for node := range isWaiting {
		if isWaiting[node] && !isAwaited[node] {
			p.addWait(node, graph.Edge{To: merged.node})
		}
	}
	if slices.Contains(p.Builds, merged.Script) {
		for _, task := range sharing {
			p.buildsOf[task.Member.Index] = append(p.buildsOf[task.Member.Index], merged.node)
		}
	}
	return merged
}
