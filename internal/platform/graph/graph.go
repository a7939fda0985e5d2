// Package graph orders and searches dependency graphs. Nothing in it recurses,
// so the length of a chain does not matter.
package graph

import (
	"container/heap"
	"slices"
)

// Edge leads to a dependency. A weak edge, a dev or peer link, is dropped first in a cycle.
type Edge struct {
	To   int
	Weak bool
}

// Graph holds the edges of the nodes 0 to n-1.
type Graph [][]Edge

// Reverse turns every edge around, so that it leads to a dependent.
func (g Graph) Reverse() Graph {
	counts, total := make([]int, len(g)), 0
	for _, edges := range g {
		for _, e := range edges {
			counts[e.To]++
		}
		total += len(edges)
	}
	reversed, room := make(Graph, len(g)), make([]Edge, total)
	for node, count := range counts {
		if count > 0 {
			reversed[node], room = room[:0:count], room[count:]
		}
	}
	for from, edges := range g {
		for _, e := range edges {
			reversed[e.To] = append(reversed[e.To], Edge{To: from, Weak: e.Weak})
		}
	}
	return reversed
}

// Reach marks the given nodes and all that their edges lead to.
func (g Graph) Reach(from []int) []bool {
	reached := make([]bool, len(g))
	for _, node := range from {
		reached[node] = true
	}
	for queue := slices.Clone(from); len(queue) > 0; queue = queue[1:] {
		for _, e := range g[queue[0]] {
			if !reached[e.To] {
				reached[e.To] = true
				queue = append(queue, e.To)
			}
		}
	}
	return reached
}

// Order lists every node after its dependencies in Acyclic, the lowest ready node first.
func (g Graph) Order() []int {
	if order := g.sorted(); len(order) == len(g) {
		return order
	}
	return g.Acyclic().sorted()
}

// sorted is Order for a graph without cycles. Of any other it leaves out what waits on a cycle.
func (g Graph) sorted() []int {
	dependents := g.Reverse()
	waiting := make([]int, len(g))
	var ready lowestFirst
	for node, edges := range g {
		if waiting[node] = len(edges); len(edges) == 0 {
			heap.Push(&ready, node)
		}
	}
	order := make([]int, 0, len(g))
	for len(ready) > 0 {
		node := ready[0]
		heap.Pop(&ready)
		order = append(order, node)
		for _, e := range dependents[node] {
			if waiting[e.To]--; waiting[e.To] == 0 {
				heap.Push(&ready, e.To)
			}
		}
	}
	return order
}

// filter copies the graph with the edges that keep accepts.
func (g Graph) filter(keep func(from int, e Edge) bool) Graph {
	kept := make(Graph, len(g))
	for from, edges := range g {
		kept[from] = slices.DeleteFunc(slices.Clone(edges), func(e Edge) bool { return !keep(from, e) })
	}
	return kept
}

// lowestFirst is a heap of nodes.
type lowestFirst []int

func (h *lowestFirst) Len() int           { return len(*h) }
func (h *lowestFirst) Less(i, j int) bool { return (*h)[i] < (*h)[j] }
func (h *lowestFirst) Swap(i, j int)      { (*h)[i], (*h)[j] = (*h)[j], (*h)[i] }
func (h *lowestFirst) Push(node any)      { *h = append(*h, node.(int)) }

func (h *lowestFirst) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}
