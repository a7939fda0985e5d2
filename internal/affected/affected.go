package affected

import (
	"fmt"
	"io/fs"
	"sync"

	"towline/internal/change"
	"towline/internal/config"
	"towline/internal/workspace"
)

// Input is a change and the two states that it lies between.
type Input struct {
	// Workspace is the state at the change's head.
	Workspace *workspace.Workspace
	Settings  config.Config
	Change    change.Change
	// BaseFS holds the files at the change's base. It is read only where the change needs that.
	BaseFS fs.FS
}

// Set is the affected members, the root among them.
type Set struct {
	reasons map[*workspace.Member]Reason
	// Warnings say why the set may be larger than it need be.
	Warnings []string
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

// Describe returns the members with their reasons.
func (s Set) Describe(members []*workspace.Member) []Member {
	described := make([]Member, len(members))
	for i, m := range members {
		described[i] = Member{m.Name, m.Dir, s.reasons[m]}
	}
	return described
}

// Everything returns a set of all members, with one reason.
func Everything(ws *workspace.Workspace, reason Reason) Set {
	set := Set{reasons: map[*workspace.Member]Reason{}}
	for _, m := range ws.All() {
		set.reasons[m] = reason
	}
	return set
}

// Find returns the members that a change reaches. Where it cannot tell, a member is affected.
func Find(in Input) Set {
	s := &search{
		Input: in,
		Set:   Set{reasons: map[*workspace.Member]Reason{}},
		base:  sync.OnceValues(func() (*workspace.Workspace, error) { return workspace.Load(in.BaseFS) }),
	}
	s.identityChanged = sync.OnceValue(s.anyIdentityChanged)
	if in.Change.Unknown != "" {
		s.giveUp(in.Change.Unknown)
	} else {
		s.markFiles()
		s.markFormerDependents()
		s.markDependents()
	}
	if s.everything != nil {
		for _, m := range in.Workspace.All() {
			s.mark(m, *s.everything)
		}
	}
	return s.Set
}

type search struct {
	Input
	Set
	base            func() (*workspace.Workspace, error)
	identityChanged func() bool
	// everything is the reason of the members that have none of their own, where all are affected.
	everything *Reason
}

// mark keeps a member's first reason.
func (s *search) mark(m *workspace.Member, reason Reason) bool {
	if s.Has(m) {
		return false
	}
	s.reasons[m] = reason
	return true
}

func (s *search) markEverything(kind Kind, detail string) {
	if s.everything == nil {
		s.everything = &Reason{kind, detail}
	}
}

func (s *search) giveUp(cause string) {
	s.markEverything(Unknown, cause)
	s.Warnings = append(s.Warnings, "Every member counts as affected: "+cause)
}

// baseWorkspace returns nil, having given up, where the base cannot be read.
func (s *search) baseWorkspace() *workspace.Workspace {
	base, err := s.base()
	if err != nil && (s.everything == nil || s.everything.Kind != Unknown) {
		s.giveUp(fmt.Sprintf("the base commit's workspace cannot be read (%v)", err))
	}
	return base
}

// markDependents goes breadth first, so that each reason names the nearest cause.
func (s *search) markDependents() {
	all := s.Workspace.All()
	dependents := s.Workspace.Graph().Reverse()
	var queue []*workspace.Member
	for _, m := range all {
		if s.Has(m) {
			queue = append(queue, m)
		}
	}
	for ; len(queue) > 0; queue = queue[1:] {
		reason := Reason{Dependency, "depends on " + queue[0].Label()}
		for _, edge := range dependents[queue[0].Index] {
			if s.mark(all[edge.To], reason) {
				queue = append(queue, all[edge.To])
			}
		}
	}
}
