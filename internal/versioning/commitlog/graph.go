package commitlog

import (
	"bytes"
	"context"
	"slices"
	"strings"

	"towline/internal/platform/git"
)

// noCommit is the index that stands for no commit.
const noCommit = -1

// graph is the history that the clone has. A commit is identified by its index in nodes.
//
// Every commit comes after its parents, and a merge comes directly after the commits that it merged in.
// So the commits of a merged branch are one run of indexes:
//
//	A---B-------M     nodes: A B X Y M
//	 \         /      M.firstMerged is the index of X.
//	  X-------Y       X.mergedBy and Y.mergedBy are the index of M.
type graph struct {
	nodes []node
	// indexes maps a commit's id to its index in nodes.
	indexes map[string]int
	// boundaries are the commits whose parents a shallow clone lacks.
	boundaries []int
}

// node is a commit in a graph. Its int fields are indexes in graph.nodes.
type node struct {
	git.Commit
	parents []int
	// firstMerged is the first commit that this merge brought in. For any other commit, it is the commit itself.
	firstMerged int
	// mergedBy is the nearest merge that brought this commit in, or noCommit on the first-parent line.
	mergedBy   int
	isBoundary bool
	// mayBeBelowBoundary is set if this commit may turn out to be an ancestor of a boundary, once more is fetched.
	mayBeBelowBoundary bool
}

func (n *node) isMerge() bool { return len(n.parents) > 1 }

// readGraph reads the local history of tips, and marks the boundaries of a shallow clone.
func readGraph(ctx context.Context, repo *git.Repo, tips []string) (*graph, error) {
	commits, err := repo.Commits(ctx, tips...)
	if err != nil {
		return nil, err
	}
	g := newGraph(commits, tips)
	if !repo.Shallow() {
		return g, nil
	}
	var parentless []string
	for _, c := range commits {
		if len(c.Parents) == 0 {
			parentless = append(parentless, c.ID)
		}
	}
	// git shows no parents for a boundary or for a true first commit. Only the raw commit tells them apart.
	contents, err := repo.Contents(ctx, parentless)
	for _, id := range parentless {
		header, _, _ := bytes.Cut(contents[id], []byte("\n\n"))
		if bytes.Contains(header, []byte("\nparent ")) {
			g.markBoundary(g.indexes[id])
		}
	}
	return g, err
}

// newGraph puts commits in the order that graph describes, by a depth-first walk that takes first parents first.
func newGraph(commits []git.Commit, tips []string) *graph {
	byID := make(map[string]*git.Commit, len(commits))
	for i := range commits {
		byID[commits[i].ID] = &commits[i]
	}
	g := &graph{nodes: make([]node, 0, len(commits)), indexes: make(map[string]int, len(commits))}
	var visit func(id string) int
	visit = func(id string) int {
		if at, ok := g.indexes[id]; ok {
			return at
		}
		n := node{Commit: *byID[id], firstMerged: len(g.nodes), mergedBy: noCommit}
		for i, parent := range n.Parents {
			n.parents = append(n.parents, visit(parent))
			if i == 0 {
				n.firstMerged = len(g.nodes)
			}
		}
		at := len(g.nodes)
		// Skip the commits that an inner merge brought in, since that merge is nearer to them.
		for inner := at - 1; inner >= n.firstMerged; inner = g.nodes[inner].firstMerged - 1 {
			g.nodes[inner].mergedBy = at
		}
		g.nodes = append(g.nodes, n)
		g.indexes[id] = at
		return at
	}
	for _, tip := range tips {
		visit(tip)
	}
	return g
}

// markBoundary records a boundary. Any commit that is no newer, and does not descend from it, may be its ancestor.
func (g *graph) markBoundary(boundary int) {
	g.boundaries = append(g.boundaries, boundary)
	g.nodes[boundary].isBoundary = true
	for at, isDescendant := range g.descendants(boundary) {
		if !isDescendant && g.nodes[at].Time <= g.nodes[boundary].Time {
			g.nodes[at].mayBeBelowBoundary = true
		}
	}
}

// has reports whether a commit id is in the graph.
func (g *graph) has(id string) bool {
	_, ok := g.indexes[id]
	return ok
}

// hasPrefix reports whether a commit's id, which may be short, is in the graph.
func (g *graph) hasPrefix(id string) bool {
	return slices.ContainsFunc(g.nodes, func(n node) bool { return strings.HasPrefix(n.ID, id) })
}

// haveCommonAncestor reports whether two commits share any history.
func (g *graph) haveCommonAncestor(a, b string) bool {
	ofA := g.ancestors(a)
	for at, isOfB := range g.ancestors(b) {
		if isOfB && ofA[at] {
			return true
		}
	}
	return false
}

// ids returns the commit ids at the indexes.
func (g *graph) ids(indexes []int) []string {
	ids := make([]string, len(indexes))
	for i, at := range indexes {
		ids[i] = g.nodes[at].ID
	}
	return ids
}

// descendants returns, by index, whether each commit is the given commit or descends from it.
func (g *graph) descendants(of int) []bool {
	marked := make([]bool, len(g.nodes))
	for at := of; at < len(g.nodes); at++ {
		marked[at] = at == of || slices.ContainsFunc(g.nodes[at].parents, func(parent int) bool { return marked[parent] })
	}
	return marked
}

// ancestors returns, by index, whether each commit is the given commit or its ancestor. An unknown id has none.
func (g *graph) ancestors(of string) []bool {
	marked := make([]bool, len(g.nodes))
	if start, ok := g.indexes[of]; ok {
		marked[start] = true
		for at := start; at >= 0; at-- {
			for _, parent := range g.nodes[at].parents {
				marked[parent] = marked[parent] || marked[at]
			}
		}
	}
	return marked
}

// between returns the commits of base..head, oldest first. isComplete is false if more history could change the answer.
func (g *graph) between(base, head string) (indexes []int, isComplete bool) {
	inBase := g.ancestors(base)
	for at, inHead := range g.ancestors(head) {
		if inHead && !inBase[at] {
			indexes = append(indexes, at)
		}
	}
	isUncertain := func(at int) bool { return g.nodes[at].isBoundary || g.nodes[at].mayBeBelowBoundary }
	return indexes, !slices.ContainsFunc(indexes, isUncertain)
}

// firstParentLine returns a commit and its chain of first parents, newest first. It stops before a boundary.
func (g *graph) firstParentLine(from string) []int {
	var indexes []int
	for at := g.indexes[from]; !g.nodes[at].isBoundary; at = g.nodes[at].parents[0] {
		indexes = append(indexes, at)
		if len(g.nodes[at].parents) == 0 {
			break
		}
	}
	return indexes
}
