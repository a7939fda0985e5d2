package affected

import (
	"slices"

	"towline/internal/workspace"
)

// Set is the affected members, the root among them.
type Set struct {
	reasons map[*workspace.Member]Reason
	// through maps a member to the one by way of which the change reaches it.
	through map[*workspace.Member]*workspace.Member
}

func newSet() Set {
	return Set{reasons: map[*workspace.Member]Reason{}, through: map[*workspace.Member]*workspace.Member{}}
}

// Everything returns a set of all members, with one reason.
func Everything(ws *workspace.Workspace, reason Reason) Set {
	set := newSet()
	for _, m := range ws.All() {
		set.mark(m, reason)
	}
	return set
}

// Has reports whether the change reaches a member.
func (s Set) Has(m *workspace.Member) bool {
	_, affected := s.reasons[m]
	return affected
}

// Direct reports whether the change reaches a member other than through its links.
func (s Set) Direct(m *workspace.Member) bool {
	return s.Has(m) && s.reasons[m].Kind != Dependency
}

// Chain returns the members that lead from the change to m, ending in m. It is empty if m is not affected.
func (s Set) Chain(m *workspace.Member) []*workspace.Member {
	var chain []*workspace.Member
	for ; s.Has(m); m = s.through[m] {
		chain = append(chain, m)
	}
	slices.Reverse(chain)
	return chain
}

// Describe returns the members with their reasons.
func (s Set) Describe(members []*workspace.Member) []Member {
	described := make([]Member, len(members))
	for i, m := range members {
		described[i] = Member{m.Name, m.Dir, s.reasons[m]}
	}
	return described
}

// mark keeps a member's first reason, and reports whether this is it.
func (s Set) mark(m *workspace.Member, reason Reason) bool {
	if s.Has(m) {
		return false
	}
	s.reasons[m] = reason
	return true
}

func (s Set) markThrough(m, cause *workspace.Member, detail string) bool {
	isNew := s.mark(m, Reason{Dependency, detail})
	if isNew {
		s.through[m] = cause
	}
	return isNew
}
