package check

import (
	"fmt"
	"slices"
	"strings"

	"towline/internal/js/manifest"
	"towline/internal/platform/graph"
	"towline/internal/workspace"
)

// findCycles reports each dependency cycle once, at its first link.
func findCycles(ws *workspace.Workspace) []problem {
	var found []problem
	for _, cycle := range declaredGraph(ws).Cycles() {
		found = append(found, describeCycle(ws, cycle))
	}
	return found
}

// describeCycle words a cycle, given as indexes of members, as in "a -> b (dependencies) -> a (devDependencies)".
func describeCycle(ws *workspace.Workspace, cycle []int) problem {
	members := ws.All()
	first := members[cycle[0]]
	route := []string{first.Label()}
	links := make([]workspace.Link, len(cycle))
	for i := range cycle {
		from := members[cycle[i]]
		to := members[cycle[(i+1)%len(cycle)]]
		links[i] = strongestLink(ws, from, to)
		route = append(route, fmt.Sprintf("%s (%s)", to.Label(), links[i].Field))
	}
	consequence := "No order builds each of them after the others"
	if slices.ContainsFunc(links, workspace.Link.Weak) {
		consequence = "Scripts run as if the dev or peer link were not there"
	}
	return problemAtSpec(first, links[0].Dependency, "is part of a cycle: %s. %s. Remove one link, or move what they share to a new member.",
		strings.Join(route, " -> "), consequence)
}

// declaredGraph returns the graph of the links that members declare themselves. It leaves out the
// other links, because Deno lets members import each other freely.
func declaredGraph(ws *workspace.Workspace) graph.Graph {
	g := make(graph.Graph, len(ws.All()))
	for i, m := range ws.All() {
		for _, link := range m.Links {
			if isDeclared(ws, m, link) {
				g[i] = append(g[i], graph.Edge{To: link.To.Index, Weak: link.Weak()})
			}
		}
	}
	return g
}

// isDeclared reports whether a link is written in the member's own manifest, rather than found in
// its source or inherited from the root's import map.
func isDeclared(ws *workspace.Workspace, m *workspace.Member, link workspace.Link) bool {
	if link.Field == manifest.Source {
		return false
	}
	inRootImportMap := link.Field == manifest.Imports && len(ws.RootImports) > 0 && link.Doc == ws.RootImports[0].Doc
	return m == ws.Root || !inRootImportMap
}

// strongestLink returns a declared link between two members, and prefers a link that is not weak.
func strongestLink(ws *workspace.Workspace, from, to *workspace.Member) workspace.Link {
	var firstWeak workspace.Link
	for _, link := range from.Links {
		if link.To != to || !isDeclared(ws, from, link) {
			continue
		}
		if !link.Weak() {
			return link
		}
		if firstWeak.To == nil {
			firstWeak = link
		}
	}
	return firstWeak
}
