package taskgraph

import (
	"towline/internal/platform/graph"
	"towline/internal/workspace"
)

// Within returns rules under which "^build" stays among the selected members, as in `pnpm --filter`.
// It sees through the others: with app -> mid -> lib, and mid left out, app waits for lib.
func Within(rules Rules, selected []*workspace.Member) Rules {
	all := rules.Links()
	isSelected := make([]bool, len(all))
	for _, m := range selected {
		isSelected[m.Index] = true
	}
	links := make(graph.Graph, len(all))
	for _, m := range selected {
		links[m.Index] = nearestSelected(all, isSelected, m.Index)
	}
	return within{Rules: rules, links: links}
}

type within struct {
	Rules
	links graph.Graph
}

func (r within) Links() graph.Graph {
	return r.links
}

// nearestSelected returns an edge to each selected member that a member reaches through no other selected one.
// The edge is weak if its path has a weak link.
func nearestSelected(links graph.Graph, isSelected []bool, member int) []graph.Edge {
	var nearest []graph.Edge
	isSeen := map[graph.Edge]bool{}
	for queue := []graph.Edge{{To: member}}; len(queue) > 0; queue = queue[1:] {
		for _, link := range links[queue[0].To] {
			reached := graph.Edge{To: link.To, Weak: link.Weak || queue[0].Weak}
			if isSeen[reached] || link.To == member {
				continue
			}
			isSeen[reached] = true
			if isSelected[link.To] {
				nearest = append(nearest, reached)
			} else {
				queue = append(queue, reached)
			}
		}
	}
	return nearest
}
