package commitlog

import (
	"slices"
	"strconv"
	"strings"

	"towline/internal/versioning/bump"
)

// span is the commits since a release.
type span struct {
	// places are sorted.
	places []int
	// undone has the commits that were reverted in the span, and their reverts.
	undone map[int]bool
}

// within returns the span's commits from one place up to, and without, another.
func (s *span) within(from, to int) []int {
	start, _ := slices.BinarySearch(s.places, from)
	end, _ := slices.BinarySearch(s.places, to)
	return s.places[start:end]
}

// cancelReverts goes from the newest commit back, so that a revert which was reverted undoes nothing.
func (l *Log) cancelReverts(g *graph, s *span) {
	s.undone = map[int]bool{}
	for i, at := range slices.Backward(s.places) {
		said := l.messages[g.nodes[at].ID]
		if s.undone[at] || g.nodes[at].isMerge() || len(said.undoes) == 0 {
			continue
		}
		s.undone[at] = said.isRevert
		for _, name := range said.undoes {
			targets := l.named(g, s.places[:i], name)
			// Undoing what is released is a change of its own.
			s.undone[at] = s.undone[at] && len(targets) > 0
			for _, target := range targets {
				for _, undone := range s.within(g.nodes[target].brought, target+1) {
					s.undone[undone] = true
				}
			}
		}
	}
}

// named returns those of the commits that an id, or a pull request such as "#12", stands for.
func (l *Log) named(g *graph, places []int, name string) []int {
	var found []int
	number, isRequest := strings.CutPrefix(name, "#")
	for _, at := range places {
		if id := g.nodes[at].ID; strings.HasPrefix(id, name) || isRequest && strconv.Itoa(l.messages[id].pullRequest) == number {
			found = append(found, at)
		}
	}
	return found
}

// counts reports whether a commit that asks for a bump gets it in a span. A merge
// has its pull request's title, which stands in where none of its commits bumps.
func (l *Log) counts(g *graph, s *span, at int) bool {
	if _, ok := slices.BinarySearch(s.places, at); !ok || s.undone[at] {
		return false
	}
	n := &g.nodes[at]
	if !n.isMerge() {
		return true
	}
	title, brought := l.messages[n.ID], s.within(n.brought, at)
	return len(brought) > 0 && !slices.ContainsFunc(brought, func(inner int) bool {
		return l.asksForBump(&g.nodes[inner]) || title.isRevert && s.undone[inner]
	})
}

func (l *Log) asksForBump(n *node) bool {
	said := l.messages[n.ID]
	return said.level != bump.None && (!n.isMerge() || said.pullRequest != 0)
}
