package check

import (
	"fmt"
	"slices"
	"strings"

	"towline/internal/workspace"
)

func cycles(ws *workspace.Workspace) []problem {
	var found []problem
	all := ws.All()
	for _, loop := range ws.Graph().Cycles() {
		first := all[loop[0]]
		route := []string{first.Label()}
		links := make([]workspace.Link, len(loop))
		for i := range loop {
			links[i] = strongestLink(all[loop[i]], all[loop[(i+1)%len(loop)]])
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

func strongestLink(from, to *workspace.Member) workspace.Link {
	var best workspace.Link
	for _, link := range from.Links {
		if link.To == to && (best.To == nil || best.Weak() && !link.Weak()) {
			best = link
		}
	}
	return best
}
