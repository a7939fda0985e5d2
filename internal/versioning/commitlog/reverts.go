package commitlog

import (
	"slices"
	"strconv"
	"strings"

	"towline/internal/platform/git"
	"towline/internal/workspace"
)

// revertsAmong returns the commits that revert others.
func (l *Log) revertsAmong(g *graph, indexes []int) []int {
	var reverts []int
	for _, at := range indexes {
		msg := l.messages[g.nodes[at].ID]
		if !g.nodes[at].isMerge() && (msg.isRevert || len(msg.reverts) > 0) {
			reverts = append(reverts, at)
		}
	}
	return reverts
}

// revertedIn returns the commits of a span that cancel out for a member: reverted commits, and their reverts.
// It goes from the newest commit back, so that a revert that was itself reverted has no effect.
func (c *counter) revertedIn(s *span, m *workspace.Member) map[int]bool {
	reverted := map[int]bool{}
	for _, at := range slices.Backward(s.reverts) {
		// A revert that leaves a member alone is a partial one, and the member keeps the change.
		touched := c.touched[at]
		if reverted[at] || (len(touched) > 0 && touched[m] == nil) {
			continue
		}
		targets, foundAll := c.targetsOf(at, s.within(0, at))
		for _, target := range targets {
			if c.releases[m].late.isListed(c.g.nodes[target].ID) {
				foundAll = false
				continue
			}
			// Reverting a merge reverts the commits that it brought in.
			for _, inner := range s.within(c.g.nodes[target].firstMerged, target+1) {
				reverted[inner] = true
			}
		}
		// The revert of a released commit needs a release of its own.
		reverted[at] = foundAll && c.messageOf(at).isRevert
	}
	return reverted
}

// targetsOf returns the commits among earlier that a commit reverts, and whether those are all that it reverts.
func (c *counter) targetsOf(revert int, earlier []int) (targets []int, foundAll bool) {
	msg := c.messageOf(revert)
	foundAll = len(msg.reverts) > 0
	for _, reference := range msg.reverts {
		found := c.commitsReferredTo(earlier, reference)
		// A commit that does more than revert may undo only a part.
		found = slices.DeleteFunc(found, func(at int) bool { return !msg.isRevert && !c.touchesAllFilesOf(revert, at) })
		foundAll = foundAll && len(found) > 0
		targets = append(targets, found...)
	}
	if len(targets) > 0 || msg.revertedSubject == "" || slices.ContainsFunc(msg.reverts, c.g.hasPrefix) {
		return targets, foundAll
	}
	// A rebase changes the id that a revert names, and a squash may keep only its subject.
	for _, at := range slices.Backward(earlier) {
		if c.messageOf(at).subject == msg.revertedSubject && c.touchesAllFilesOf(revert, at) {
			return []int{at}, true
		}
	}
	return nil, false
}

// touchesAllFilesOf reports whether one commit touches every file that another does.
func (c *counter) touchesAllFilesOf(at, other int) bool {
	paths := map[string]bool{}
	for _, file := range c.filesOf(at) {
		paths[file.Path] = true
	}
	return !slices.ContainsFunc(c.filesOf(other), func(file git.Difference) bool { return !paths[file.Path] })
}

// commitsReferredTo returns the commits among indexes that match a reference: a short or full id, or a pull request such as "#12".
func (c *counter) commitsReferredTo(indexes []int, reference string) []int {
	var found []int
	number, isPullRequest := strings.CutPrefix(reference, "#")
	for _, at := range indexes {
		isThatPullRequest := isPullRequest && strconv.Itoa(c.messageOf(at).pullRequest) == number
		if isThatPullRequest || strings.HasPrefix(c.g.nodes[at].ID, reference) {
			found = append(found, at)
		}
	}
	return found
}
