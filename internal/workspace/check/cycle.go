package check

import (
	"fmt"
	"slices"
	"strings"

	"towline/internal/js/manifest"
	"towline/internal/platform/graph"
	"towline/internal/workspace"
)

func cycles(ws *workspace.Workspace) []problem {
	var found []problem
	all := ws.All()
	for _, loop := range declaredGraph(ws).Cycles() {
		first := all[loop[0]]
		route := []string{first.Label()}
		links := make([]workspace.Link, len(loop))
		for i := range loop {
			links[i] = strongestLink(ws, all[loop[i]], all[loop[(i+1)%len(loop)]])
			route = append(route, fmt.Sprintf("%s (%s)", links[i].To.Label(), links[i].Field))
		}
		outcome := "No order builds each of them after the others"
		if slices.ContainsFunc(links, workspace.Link.Weak) {
			outcome = "Scripts run as if the dev or peer link were not there"
		}
		found = append(found, about(first, links[0].Dependency, "is part of a cycle: %s. %s. Remove one link, or move what they share to a new member.",
			strings.Join(route, " -> "), outcome))
	}
	return found
}

// declaredGraph leaves out the links that no member wrote down: Deno lets members import each other freely.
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

func isDeclared(ws *workspace.Workspace, m *workspace.Member, link workspace.Link) bool {
	inherited := link.Field == manifest.Imports && m != ws.Root && len(ws.RootImports) > 0 && link.Doc == ws.RootImports[0].Doc
	return link.Field != manifest.Source && !inherited
}

func strongestLink(ws *workspace.Workspace, from, to *workspace.Member) workspace.Link {
	var best workspace.Link
	for _, link := range from.Links {
		if link.To == to && isDeclared(ws, from, link) && (best.To == nil || best.Weak() && !link.Weak()) {
			best = link
		}
	}
	return best
}
