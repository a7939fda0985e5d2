package graph

import (
	"maps"
	"slices"
)

// Cycles gives a shortest loop of each strongly connected component that has
// one, of strong edges alone where possible. A loop starts at its lowest node
// and does not repeat it. In a huge tangle, it is the shortest found in bounded time.
func (g Graph) Cycles() [][]int {
	if len(g.sorted()) == len(g) {
		return nil
	}
	component := g.Components()
	strong := g.Strong()
	shortest := g.within(component).shortestLoops(component)
	maps.Copy(shortest, strong.within(strong.Components()).shortestLoops(component))
	return slices.SortedFunc(maps.Values(shortest), slices.Compare)
}

// shortestLoops maps component labels to loops. Every edge of g must lie on a cycle.
func (g Graph) shortestLoops(component []int) map[int][]int {
	loops := map[int][]int{}
	search := loopSearch{edges: g, parent: make([]int, len(g)), seen: slices.Repeat([]int{-1}, len(g)), budget: searchBudget}
	for start := range g {
		best, found := loops[component[start]]
		if len(g[start]) == 0 || found && search.budget <= 0 {
			continue
		}
		limit := len(g)
		if found {
			limit = len(best) - 1
		}
		if loop := search.from(start, limit); loop != nil {
			loops[component[start]] = loop
		}
	}
	return loops
}

// loopSearch is the state that breadth-first searches from many nodes share.
type loopSearch struct {
	edges        Graph
	parent, seen []int
	budget       int
}

// from finds a shortest loop of at most limit nodes, of which start is the lowest.
func (s *loopSearch) from(start, limit int) []int {
	queue := []int{start}
	for length := 1; length <= limit && len(queue) > 0; length++ {
		level := len(queue)
		for _, node := range queue[:level] {
			for _, e := range s.edges[node] {
				s.budget--
				if e.To == start {
					return s.pathTo(node, length)
				}
				if e.To > start && s.seen[e.To] != start {
					s.seen[e.To], s.parent[e.To] = start, node
					queue = append(queue, e.To)
				}
			}
		}
		queue = queue[level:]
	}
	return nil
}

func (s *loopSearch) pathTo(node, length int) []int {
	path := make([]int, length)
	for i := range slices.Backward(path) {
		path[i], node = node, s.parent[node]
	}
	return path
}
