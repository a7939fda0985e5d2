package affected

import (
	"cmp"
	"slices"

	"towline/internal/workspace"
)

// Set holds the affected members, each with one reason. It may hold the root too.
type Set struct {
	// marks holds the first reason that each member got.
	marks map[*workspace.Member]mark
	// spreading holds the members that affect their dependents, each with the first reason for which it does.
	// A member whose test changed is affected, but is not among them.
	spreading map[*workspace.Member]mark
}

// mark is one way in which a change reaches a member.
type mark struct {
	reason Reason
	// cause is the affected member through which it does so, or nil.
	cause *workspace.Member
}

func newSet() Set {
	return Set{marks: map[*workspace.Member]mark{}, spreading: map[*workspace.Member]mark{}}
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
	_, affected := s.marks[m]
	return affected
}

// spreads reports whether a member is affected in a way that reaches its dependents.
func (s Set) spreads(m *workspace.Member) bool {
	_, spreads := s.spreading[m]
	return spreads
}

// IsDirect reports whether a member is affected, with a reason other than its use of something outside it.
func (s Set) IsDirect(m *workspace.Member) bool {
	kind := s.marks[m].reason.Kind
	return s.Has(m) && kind != Dependency && kind != Import
}

// Chain returns the members through which the change reaches m, each with its reason. If core changed,
// ui depends on core and app depends on ui, the chain of app is core, ui, app. It is empty if m is not affected.
func (s Set) Chain(m *workspace.Member) []Member {
	chain := []Member{}
	how := s.marks[m]
	for s.Has(m) {
		chain = append(chain, Member{Name: m.Name, Dir: m.Dir, Reason: how.reason})
		m = how.cause
		how = cmp.Or(s.spreading[m], s.marks[m])
	}
	slices.Reverse(chain)
	return chain
}

// Describe returns the name, folder and reason of each of the given members, in their order.
func (s Set) Describe(members []*workspace.Member) []Member {
	described := make([]Member, len(members))
	for i, m := range members {
		described[i] = Member{Name: m.Name, Dir: m.Dir, Reason: s.marks[m].reason}
	}
	return described
}

// add adds a member to the set. A member that is in the set already keeps its first reason.
func (s Set) add(m *workspace.Member, how mark, spreads bool) {
	if !s.Has(m) {
		s.marks[m] = how
	}
	if spreads && !s.spreads(m) {
		s.spreading[m] = how
	}
}

// mark adds a member that affects its dependents.
func (s Set) mark(m *workspace.Member, reason Reason) {
	s.add(m, mark{reason: reason}, true)
}

// markAlone adds a member for its own sake, so that its dependents are not affected through it.
func (s Set) markAlone(m *workspace.Member, reason Reason) {
	s.add(m, mark{reason: reason}, false)
}

// markDependent is mark for a member that is affected because it uses cause.
// cause is nil if the member has lost a link, so that its Chain starts with itself.
func (s Set) markDependent(m, cause *workspace.Member, detail string) {
	s.add(m, mark{reason: Reason{Dependency, detail}, cause: cause}, true)
}

// AddRoot makes the root affected if any member is, because the root's scripts may cover every member.
// The cause is a member that the change reaches directly, where there is one.
func (s Set) AddRoot(ws *workspace.Workspace) {
	at := slices.IndexFunc(ws.Members, s.Has)
	if at >= 0 {
		cause := ws.At(s.Chain(ws.Members[at])[0].Dir)
		s.add(ws.Root, mark{reason: Reason{Dependency, "contains " + cause.Label()}, cause: cause}, false)
	}
}
