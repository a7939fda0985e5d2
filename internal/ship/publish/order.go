package publish

import (
	"towline/internal/platform/graph"
)

// uploadOrder sorts targets so that each comes after its dependencies, and otherwise keeps their order.
// waitFor gives, for each target, the dependencies whose uploads must end before its own starts.
//
// In a cycle, some target has to go first, so one dependency is ignored for ordering and is left out of
// waitFor. A peer dependency is ignored in preference to any other. For example:
//
//	app depends on core, core depends on plugin, plugin has core as a peer
//
// gives the order plugin, core, app, in which plugin waits for nothing.
func uploadOrder(targets []*Target) (sorted []*Target, waitFor map[*Target][]*Target) {
	indexOf := make(map[*Target]int, len(targets))
	for i, t := range targets {
		indexOf[t] = i
	}
	g := make(graph.Graph, len(targets))
	for i, t := range targets {
		for _, dep := range t.dependencies {
			g[i] = append(g[i], graph.Edge{To: indexOf[dep.target], Weak: dep.isPeer})
		}
	}
	acyclic := g.Acyclic()
	waitFor = map[*Target][]*Target{}
	for _, i := range acyclic.Order() {
		t := targets[i]
		sorted = append(sorted, t)
		for _, edge := range acyclic[i] {
			waitFor[t] = append(waitFor[t], targets[edge.To])
		}
	}
	return sorted, waitFor
}
