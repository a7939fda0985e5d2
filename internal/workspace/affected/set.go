package affected

import (
	"slices"

	"towline/internal/workspace"
)

// Set holds the affected members, each with one reason. It may hold the root too.
type Set struct {
	reasons map[*workspace.Member]Reason
	// causes maps a member that is affected through a dependency to that dependency.
	causes map[*workspace.Member]*workspace.Member
}

func newSet() Set {
	return Set{
		reasons: map[*workspace.Member]Reason{},
		causes:  map[*workspace.Member]*workspace.Member{},
	}
}

// All returns a set of all members and the root, each with the given reason.
func All(ws *workspace.Workspace, reason Reason) Set {
	set := newSet()
	for _, m := range ws.All() {
		set.mark(m, reason)
	}
	return set
}

// Has reports whether a member is affected.
func (s Set) Has(m *workspace.Member) bool {
	_, affected := s.reasons[m]
	return affected
}

// IsDirect reports whether a member is affected, with a reason other than its use of another member.
func (s Set) IsDirect(m *workspace.Member) bool {
	return s.Has(m) && s.reasons[m].Kind != Dependency
}

// Chain returns the members through which the change reaches m. If core changed, ui depends on core
// and app depends on ui, the chain of app is core, ui, app. It is empty if m is not affected.
func (s Set) Chain(m *workspace.Member) []*workspace.Member {
	var chain []*workspace.Member
	for s.Has(m) {
		chain = append(chain, m)
		m = s.causes[m]
	}
	slices.Reverse(chain)
	return chain
}

// Describe returns the name, folder and reason of each of the given members, in their order.
func (s Set) Describe(members []*workspace.Member) []Member {
	described := make([]Member, len(members))
	for i, m := range members {
		described[i] = Member{Name: m.Name, Dir: m.Dir, Reason: s.reasons[m]}
	}
	return described
}

// AddRoot makes the root affected if any member is, because the root's scripts may cover every member.
// The cause is a member that the change reaches directly, where there is one.
func (s Set) AddRoot(ws *workspace.Workspace) {
	at := slices.IndexFunc(ws.Members, s.Has)
	if at >= 0 {
		cause := s.Chain(ws.Members[at])[0]
		s.markDependent(ws.Root, cause, "contains "+cause.Label())
	}
}

// mark adds a member to the set. A member that is in the set already keeps its first reason.
func (s Set) mark(m *workspace.Member, reason Reason) {
	if !s.Has(m) {
		s.reasons[m] = reason
	}
}

// markAlone adds a member for its own sake, so that its dependents are not affected through it.
func (s Set) markAlone(m *workspace.Member, reason Reason) {
	s.mark(m, reason)
}

// markDependent is mark for a member that is affected because it uses cause.
// cause is nil if the member has lost a link, so that its Chain starts with itself.
func (s Set) markDependent(m, cause *workspace.Member, detail string) {
	if !s.Has(m) {
		s.reasons[m] = Reason{Dependency, detail}
		s.causes[m] = cause
	}
}
