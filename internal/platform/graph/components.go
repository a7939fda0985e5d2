package graph

import "slices"

// postorder lists the nodes as a depth-first search finishes them. An edge
// leads to a later node only where it closes a cycle.
func (g Graph) postorder() []int {
	order := make([]int, 0, len(g))
	seen := make([]bool, len(g))
	followed := make([]int, len(g))
	var stack []int
	for start := range slices.Backward(g) { // so that the lowest node of a cycle tends to finish first
		if !seen[start] {
			seen[start] = true
			stack = append(stack, start)
		}
		for len(stack) > 0 {
			node := stack[len(stack)-1]
			if followed[node] == len(g[node]) {
				order = append(order, node)
				stack = stack[:len(stack)-1]
				continue
			}
			to := g[node][followed[node]].To
			followed[node]++
			if !seen[to] {
				seen[to] = true
				stack = append(stack, to)
			}
		}
	}
	return order
}

// Components labels each node with a node of its strongly connected component (Kosaraju).
func (g Graph) Components() []int {
	label := slices.Repeat([]int{-1}, len(g))
	reversed := g.Reverse()
	for _, start := range slices.Backward(g.postorder()) {
		if label[start] >= 0 {
			continue
		}
		label[start] = start
		for queue := []int{start}; len(queue) > 0; queue = queue[1:] {
			for _, e := range reversed[queue[0]] {
				if label[e.To] < 0 {
					label[e.To] = start
					queue = append(queue, e.To)
				}
			}
		}
	}
	return label
}

// within keeps the edges that stay in their component: those that lie on a cycle.
func (g Graph) within(component []int) Graph {
	return g.filter(func(from int, e Edge) bool { return component[from] == component[e.To] })
}

// Strong returns the graph without its weak edges.
func (g Graph) Strong() Graph {
	return g.filter(func(_ int, e Edge) bool { return !e.Weak })
}

// ranks gives each node's place in order.
func ranks(order []int) []int {
	rank := make([]int, len(order))
	for place, node := range order {
		rank[node] = place
	}
	return rank
}
