package graph

import (
	"flag"
	"reflect"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func forRandomGraphs(t *testing.T, check func(*rapid.T, Graph)) {
	t.Helper()
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.checks": "2000", "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			t.Fatal(err)
		}
	}
	rapid.Check(t, func(t *rapid.T) {
		g := make(Graph, rapid.IntRange(1, 9).Draw(t, "nodes"))
		edge := rapid.Custom(func(t *rapid.T) Edge {
			return Edge{rapid.IntRange(0, len(g)-1).Draw(t, "to"), rapid.Bool().Draw(t, "weak")}
		})
		for node := range g {
			g[node] = rapid.SliceOfN(edge, 0, 4).Draw(t, "edges")
		}
		check(t, g)
	})
}

func leadsTo(edges []Edge, to int) bool {
	return slices.ContainsFunc(edges, func(e Edge) bool { return e.To == to })
}

func TestOnlyEdgesThatCloseACycleYield(t *testing.T) {
	forRandomGraphs(t, func(t *rapid.T, g Graph) {
		kept, order := g.Acyclic(), g.Order()
		if len(order) != len(g) {
			t.Fatalf("order %v misses nodes", order)
		}
		for from, edges := range g {
			for _, e := range edges {
				switch {
				case leadsTo(kept[from], e.To):
					if slices.Index(order, e.To) >= slices.Index(order, from) {
						t.Fatalf("%d is not after %d in %v", from, e.To, order)
					}
				case !kept.Reach([]int{e.To})[from], !e.Weak && !kept.Strong().Reach([]int{e.To})[from]:
					t.Fatalf("%d -> %v yielded needlessly", from, e)
				}
			}
		}
	})
}

func TestCyclesAreLoops(t *testing.T) {
	forRandomGraphs(t, func(t *rapid.T, g Graph) {
		loops := g.Cycles()
		if (len(loops) == 0) != (len(g.sorted()) == len(g)) {
			t.Fatalf("loops: %v", loops)
		}
		for _, loop := range loops {
			for i, node := range loop {
				if node < loop[0] || !leadsTo(g[node], loop[(i+1)%len(loop)]) {
					t.Fatalf("%v is not a loop from its lowest node", loop)
				}
			}
		}
	})
}

func TestExamples(t *testing.T) {
	for name, c := range map[string]struct {
		graph  Graph
		order  []int
		cycles [][]int
	}{
		"lowest ready first": {Graph{{{To: 2}}, nil, nil, nil}, []int{1, 2, 0, 3}, nil},
		"weak yields":        {Graph{{{To: 1}}, {{0, true}}}, []int{1, 0}, [][]int{{0, 1}}},
		"parallel edges":     {Graph{{{1, true}, {To: 1}}, {{0, true}}}, []int{1, 0}, [][]int{{0, 1}}},
		"shortest loop":      {Graph{{{To: 1}}, {{To: 2}}, {{To: 0}, {To: 1}}}, []int{1, 0, 2}, [][]int{{1, 2}}},
		"strong loop first":  {Graph{{{To: 1}}, {{To: 2}, {0, true}}, {{To: 0}}}, []int{1, 0, 2}, [][]int{{0, 1, 2}}},
	} {
		if order, cycles := c.graph.Order(), c.graph.Cycles(); !slices.Equal(order, c.order) || !reflect.DeepEqual(cycles, c.cycles) {
			t.Errorf("%s: order %v, cycles %v", name, order, cycles)
		}
	}
}

func TestLongRing(t *testing.T) {
	if testing.Short() {
		t.Skip("-short leaves out very large inputs")
	}
	for _, weak := range []bool{false, true} {
		g := make(Graph, 50_000)
		for node := range g {
			g[node] = []Edge{{(node + 1) % len(g), weak}}
		}
		if loops := g.Cycles(); len(g.Order()) != len(g) || len(loops) != 1 || len(loops[0]) != len(g) {
			t.Errorf("weak %t: the ring was not found whole", weak)
		}
	}
}
