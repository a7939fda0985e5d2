package coupling

import (
	"slices"

	"towline/internal/platform/graph"
	"towline/internal/workspace"
)

// Reads holds the members that each member reads without a link. Its graphs are indexed like Workspace.All.
// The zero value has none.
type Reads struct {
	// ByCode is what a member's code and build read, and ByTests what only its tests and linters read.
	ByCode, ByTests graph.Graph
}

// ReadsFrom returns the reads of some members, and of all that those depend on or read.
// A file that cannot be read adds none.
func (x *Index) ReadsFrom(members []*workspace.Member) Reads {
	size := len(x.ws.All())
	reads := Reads{ByCode: make(graph.Graph, size), ByTests: make(graph.Graph, size)}
	isRead := make([]bool, size)
	for {
		isNeeded := reads.DependenciesOf(x.ws, members)
		for _, m := range members {
			isNeeded[m.Index] = true
		}
		if slices.Equal(isNeeded, isRead) {
			return reads
		}
		x.ws.ForEach(func(m *workspace.Member) {
			if isNeeded[m.Index] && !isRead[m.Index] {
				x.addReads(reads, m)
			}
		})
		isRead = isNeeded
	}
}

func (x *Index) addReads(reads Reads, m *workspace.Member) {
	couplings, _ := x.Of(m)
	for _, c := range couplings {
		isLinked := slices.ContainsFunc(m.Links, func(link workspace.Link) bool { return link.To == c.Member })
		switch {
		case c.Member == nil || isLinked:
		case c.OnlyTests:
			reads.ByTests[m.Index] = append(reads.ByTests[m.Index], graph.Edge{To: c.Member.Index})
		default:
			reads.ByCode[m.Index] = append(reads.ByCode[m.Index], graph.Edge{To: c.Member.Index})
		}
	}
}

// WithLinks returns the workspace's links together with ByCode. The result may have more cycles than the links.
func (r Reads) WithLinks(ws *workspace.Workspace) graph.Graph {
	uses := ws.Graph()
	for member, edges := range r.ByCode {
		uses[member] = append(uses[member], edges...)
	}
	return uses
}

// OnlyByTestsOf returns the members that only a member's tests read.
func (r Reads) OnlyByTestsOf(m *workspace.Member) []graph.Edge {
	if r.ByTests == nil {
		return nil
	}
	return r.ByTests[m.Index]
}

// DependenciesOf marks, by Member.Index, all that some members need built: what they link to or read, at any depth.
func (r Reads) DependenciesOf(ws *workspace.Workspace, members []*workspace.Member) []bool {
	uses := r.WithLinks(ws)
	var direct []int
	for _, m := range members {
		for _, edge := range slices.Concat(uses[m.Index], r.OnlyByTestsOf(m)) {
			direct = append(direct, edge.To)
		}
	}
	return uses.Reach(direct)
}

// AddTo returns links together with each edge of ByCode that closes no cycle. So a read gives way before any link does.
func (r Reads) AddTo(links graph.Graph) graph.Graph {
	if !slices.ContainsFunc(r.ByCode, func(edges []graph.Edge) bool { return len(edges) > 0 }) {
		return links
	}
	// Each cycle of links becomes one node, so that only the reads can close a cycle.
	group := links.Components()
	between := make(graph.Graph, len(links))
	for from := range links {
		for _, link := range links[from] {
			if group[from] != group[link.To] {
				between[group[from]] = append(between[group[from]], graph.Edge{To: group[link.To]})
			}
		}
		for _, read := range r.ByCode[from] {
			between[group[from]] = append(between[group[from]], graph.Edge{To: group[read.To], Weak: true})
		}
	}
	kept := between.Acyclic()
	joined := slices.Clone(links)
	for from, edges := range r.ByCode {
		for _, read := range edges {
			if slices.ContainsFunc(kept[group[from]], func(edge graph.Edge) bool { return edge.To == group[read.To] }) {
				joined[from] = append(slices.Clip(joined[from]), read)
			}
		}
	}
	return joined
}
