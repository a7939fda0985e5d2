package commitlog

import (
	"slices"
	"strconv"
	"strings"

	"towline/internal/versioning/bump"
)

// span is the commits that can bump a member: those since its last release, or those of a pull request.
type span struct {
	// indexes are the commits' indexes in the graph, sorted.
	indexes []int
	// reverted marks the commits that cancel out within the span: reverted commits, and their reverts.
	reverted map[int]bool
}

// within returns the span's commits with an index of at least from and less than to.
func (s *span) within(from, to int) []int {
	start, _ := slices.BinarySearch(s.indexes, from)
	end, _ := slices.BinarySearch(s.indexes, to)
	return s.indexes[start:end]
}

// markReverted fills s.reverted. It goes from the newest commit back, so that a revert that was itself reverted has no effect.
func (l *Log) markReverted(g *graph, s *span) {
	s.reverted = map[int]bool{}
	for i, at := range slices.Backward(s.indexes) {
		msg := l.messages[g.nodes[at].ID]
		if s.reverted[at] || g.nodes[at].isMerge() || len(msg.reverts) == 0 {
			continue
		}
		cancelsOut := msg.isRevert
		for _, reference := range msg.reverts {
			targets := l.commitsReferredTo(g, s.indexes[:i], reference)
			if len(targets) == 0 {
				cancelsOut = false // It reverts a released commit, so it needs a release of its own.
			}
			for _, target := range targets {
				// Reverting a merge reverts the commits that it brought in.
				for _, reverted := range s.within(g.nodes[target].firstMerged, target+1) {
					s.reverted[reverted] = true
				}
			}
		}
		s.reverted[at] = cancelsOut
	}
}

// commitsReferredTo returns the commits among indexes that match a reference: a short or full id, or a pull request such as "#12".
func (l *Log) commitsReferredTo(g *graph, indexes []int, reference string) []int {
	var found []int
	number, isPullRequest := strings.CutPrefix(reference, "#")
	for _, at := range indexes {
		id := g.nodes[at].ID
		isThatPullRequest := isPullRequest && strconv.Itoa(l.messages[id].pullRequest) == number
		if isThatPullRequest || strings.HasPrefix(id, reference) {
			found = append(found, at)
		}
	}
	return found
}

// whyNotCounted returns the reason that a commit's bump does not count in a span, or "" if it counts.
// A merge's message is its pull request's title, which counts only if none of the merged commits asks for a bump.
func (l *Log) whyNotCounted(g *graph, s *span, at int) string {
	if _, isInSpan := slices.BinarySearch(s.indexes, at); !isInSpan {
		return "the member's last release includes it"
	}
	if s.reverted[at] {
		return "a revert cancels it out"
	}
	n := &g.nodes[at]
	if !n.isMerge() {
		return ""
	}
	merged := s.within(n.firstMerged, at)
	if len(merged) == 0 {
		return "it merges no unreleased commit"
	}
	for _, inner := range merged {
		if l.asksForBump(&g.nodes[inner]) {
			return "the merged commits count instead of the pull request's title"
		}
		if l.messages[n.ID].isRevert && s.reverted[inner] {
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
