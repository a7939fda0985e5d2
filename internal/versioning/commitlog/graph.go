package commitlog

import (
	"bytes"
	"context"
	"slices"

	"towline/internal/platform/git"
)

// nowhere is the place of no commit.
const nowhere = -1

// graph is the history at hand. A commit is known by its place in nodes, where it follows its
// parents, and where a merge directly follows the commits that it brought.
type graph struct {
	nodes  []node
	places map[string]int
	// cuts are the commits whose parents a shallow clone lacks.
	cuts []int
}

type node struct {
	git.Commit
	parents []int
	// brought is the place of the first commit that this one merged in, or else its own.
	brought int
	// mergedBy is the nearest merge that brought it. On the line of first parents it is nowhere.
	mergedBy int
	isCut    bool
	// mayBeBelowCut is set where the missing history may lead to this commit too.
	mayBeBelowCut bool
}

func (n *node) isMerge() bool { return len(n.parents) > 1 }

func readGraph(ctx context.Context, repo *git.Repo, tips []string) (*graph, error) {
	commits, err := repo.Commits(ctx, tips...)
	if err != nil {
		return nil, err
	}
	g := newGraph(commits, tips)
	if !repo.Shallow() {
		return g, nil
	}
	var ends []string
	for _, c := range commits {
		if len(c.Parents) == 0 {
			ends = append(ends, c.ID)
		}
	}
	// git also lists a first commit as shallow, so only the commit itself tells.
	contents, err := repo.Contents(ctx, ends)
	for _, id := range ends {
		if header, _, _ := bytes.Cut(contents[id], []byte("\n\n")); bytes.Contains(header, []byte("\nparent ")) {
			g.markCut(g.places[id])
		}
	}
	return g, err
}

func newGraph(commits []git.Commit, tips []string) *graph {
	byID := make(map[string]*git.Commit, len(commits))
	for i := range commits {
		byID[commits[i].ID] = &commits[i]
	}
	g := &graph{nodes: make([]node, 0, len(commits)), places: make(map[string]int, len(commits))}
	var visit func(id string) int
	visit = func(id string) int {
		if at, ok := g.places[id]; ok {
			return at
		}
		n := node{Commit: *byID[id], brought: len(g.nodes), mergedBy: nowhere}
		for i, parent := range n.Parents {
			if n.parents = append(n.parents, visit(parent)); i == 0 {
				n.brought = len(g.nodes)
			}
		}
		at := len(g.nodes)
		// Each step skips what an inner merge brought.
		for inner := at - 1; inner >= n.brought; inner = g.nodes[inner].brought - 1 {
			g.nodes[inner].mergedBy = at
		}
		g.nodes, g.places[id] = append(g.nodes, n), at
		return at
	}
	for _, tip := range tips {
		visit(tip)
	}
	return g
}

func (g *graph) markCut(cut int) {
	g.cuts, g.nodes[cut].isCut = append(g.cuts, cut), true
	for at, isAbove := range g.descendants(cut) {
		if !isAbove && g.nodes[at].Time <= g.nodes[cut].Time {
			g.nodes[at].mayBeBelowCut = true
		}
	}
}

func (g *graph) has(id string) bool {
	_, ok := g.places[id]
	return ok
}

func (g *graph) ids(places []int) []string {
	ids := make([]string, len(places))
	for i, at := range places {
		ids[i] = g.nodes[at].ID
	}
	return ids
}

// descendants marks a commit and those that follow from it.
func (g *graph) descendants(of int) []bool {
	marked := make([]bool, len(g.nodes))
	for at := of; at < len(g.nodes); at++ {
		marked[at] = at == of || slices.ContainsFunc(g.nodes[at].parents, func(parent int) bool { return marked[parent] })
	}
	return marked
}

// ancestors marks a commit and its history. For "" it marks none.
func (g *graph) ancestors(of string) []bool {
	marked := make([]bool, len(g.nodes))
	if start, ok := g.places[of]; ok {
		marked[start] = true
		for at := start; at >= 0; at-- {
			for _, parent := range g.nodes[at].parents {
				marked[parent] = marked[parent] || marked[at]
			}
		}
	}
	return marked
}

// between returns the commits of head that base lacks, oldest first, and whether more history cannot change that.
func (g *graph) between(base, head string) (places []int, isWhole bool) {
	inBase := g.ancestors(base)
	for at, inHead := range g.ancestors(head) {
		if inHead && !inBase[at] {
			places = append(places, at)
		}
	}
	return places, !slices.ContainsFunc(places, func(at int) bool { return g.nodes[at].isCut || g.nodes[at].mayBeBelowCut })
}

// mainline returns a commit and its first parents, newest first, up to a cut.
func (g *graph) mainline(from string) []int {
	var places []int
	for at := g.places[from]; !g.nodes[at].isCut; at = g.nodes[at].parents[0] {
		if places = append(places, at); len(g.nodes[at].parents) == 0 {
			break
		}
	}
	return places
}
