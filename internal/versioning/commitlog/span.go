package commitlog

import (
	"slices"

	"towline/internal/versioning/bump"
)

// span is the commits that can bump a member: those since its last release, or those of a pull request.
type span struct {
	// indexes are the commits' indexes in the graph, sorted.
	indexes []int
	// release is the commit of the last release, or "".
	release string
	// parallel are the commits of that release which some commit of the span does not descend from, sorted.
	// The span may hold copies of them.
	parallel []int
	// reverts are the span's commits that revert others, oldest first.
	reverts []int
}

// within returns the span's commits with an index of at least from and less than to.
func (s *span) within(from, to int) []int {
	start, _ := slices.BinarySearch(s.indexes, from)
	end, _ := slices.BinarySearch(s.indexes, to)
	return s.indexes[start:end]
}

func (s *span) has(at int) bool {
	_, found := slices.BinarySearch(s.indexes, at)
	return found
}

// spanSince returns the commits of head that a release lacks. isComplete is false if more history could change them.
func (g *graph) spanSince(release, head string) (s *span, isComplete bool) {
	indexes, isComplete := g.between(release, head)
	s = &span{indexes: indexes, release: release}
	if !isComplete || release == "" {
		return s, isComplete
	}
	isParallel := make([]bool, len(g.nodes))
	inRelease := g.ancestors(release)
	for _, at := range indexes {
		// The span's first commits have the fewest ancestors, so they decide.
		if slices.ContainsFunc(g.nodes[at].parents, s.has) {
			continue
		}
		for other, isAncestor := range g.ancestors(g.nodes[at].ID) {
			isParallel[other] = isParallel[other] || (inRelease[other] && !isAncestor)
		}
	}
	for at, n := range g.nodes {
		if isParallel[at] && n.isBoundary {
			return s, false
		}
		if isParallel[at] && !n.isMerge() {
			s.parallel = append(s.parallel, at)
		}
	}
	return s, true
}

// whyMergeIsNotCounted returns the reason that a merge's bump does not count in a span, or "" if it counts.
// A merge's message is its pull request's title, which counts only if none of the merged commits asks for a bump.
func (l *Log) whyMergeIsNotCounted(g *graph, s *span, at int, reverted map[int]bool) string {
	n := &g.nodes[at]
	merged := s.within(n.firstMerged, at)
	if len(merged) == 0 {
		return "it merges no unreleased commit"
	}
	for _, inner := range merged {
		if l.asksForBump(&g.nodes[inner]) {
			return "the merged commits count instead of the pull request's title"
		}
		if l.messages[n.ID].isRevert && reverted[inner] {
			return "it merges a revert that cancels out"
		}
	}
	return ""
}

// asksForBump reports whether a commit's message asks for a bump. A merge asks only if it merges a pull request.
func (l *Log) asksForBump(n *node) bool {
	msg := l.messages[n.ID]
	return msg.level != bump.None && (!n.isMerge() || msg.pullRequest != 0)
}
