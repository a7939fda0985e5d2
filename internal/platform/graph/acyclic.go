package graph

import "slices"

// searchBudget bounds the edges that one call follows to refine its answer.
// Only a tangle of thousands of nodes uses it up.
const searchBudget = 20_000_000

// Acyclic returns the graph without the edges that are dropped to break its cycles. A
// strong edge is dropped only in a cycle of strong edges, and a weak one only where
// it would close a cycle. Parallel edges stay or go together. In a huge tangle,
// more weak edges may be dropped than need be.
func (g Graph) Acyclic() Graph {
	component := g.Components()
	cyclic := g.within(component)
	strong := cyclic.Strong()
	rank := ranks(strong.postorder())
	kept := newOrdered(strong.filter(func(from int, e Edge) bool { return rank[e.To] < rank[from] }))
	dropped := map[[2]int]bool{}
	for from, edges := range cyclic {
		for _, e := range edges {
			if e.Weak && !kept.add(from, e.To) || !e.Weak && rank[e.To] >= rank[from] {
				dropped[[2]int{from, e.To}] = true
			}
		}
	}
	return g.filter(func(from int, e Edge) bool { return !dropped[[2]int{from, e.To}] })
}

// ordered is a growing graph without cycles, and an order in which dependencies come first.
type ordered struct {
	edges       Graph
	order, rank []int
	seen        []int // the search that last reached each node
	search      int
	budget      int
}

func newOrdered(g Graph) *ordered {
	order := g.sorted()
	return &ordered{edges: g, order: order, rank: ranks(order), seen: make([]int, len(g)), budget: searchBudget}
}

// add adds an edge unless it would close a cycle.
func (o *ordered) add(from, to int) bool {
	if o.rank[to] >= o.rank[from] {
		if from == to || o.budget <= 0 || o.reaches(to, from) {
			return false
		}
		o.moveSeenFirst(o.rank[from], o.rank[to])
	}
	o.edges[from] = append(o.edges[from], Edge{To: to})
	return true
}

// reaches searches only the nodes ranked between the two, since no other can be on a path.
func (o *ordered) reaches(start, goal int) bool {
	o.search++
	o.seen[start] = o.search
	for queue := []int{start}; len(queue) > 0; queue = queue[1:] {
		for _, e := range o.edges[queue[0]] {
			o.budget--
			if e.To == goal {
				return true
			}
			if o.seen[e.To] != o.search && o.rank[e.To] > o.rank[goal] {
				o.seen[e.To] = o.search
				queue = append(queue, e.To)
			}
		}
	}
	return false
}

// moveSeenFirst moves the nodes of the last search to the front of the ranks low to high.
func (o *ordered) moveSeenFirst(low, high int) {
	window := slices.Clone(o.order[low : high+1])
	o.budget -= len(window)
	for _, seen := range [...]bool{true, false} {
		for _, node := range window {
			if (o.seen[node] == o.search) == seen {
				o.order[low], o.rank[node] = node, low
				low++
			}
		}
	}
}
