package bump

import (
	"towline/internal/js/spec"
	"towline/internal/workspace"
)

// group is members that take their next version from one base. Most members are alone in theirs.
type group struct {
	members []*workspace.Member
	isFixed bool
	// base is the highest version among them, and count the number of their next prerelease.
	base  *spec.Version
	count uint64
	// level is the highest that any of them needs, and lead the member that needs it.
	level Level
	lead  *workspace.Member
}

func newGroup(members []*workspace.Member, isFixed bool) *group {
	g := &group{members: members, isFixed: isFixed, level: None}
	for _, m := range members {
		if version, err := spec.ParseVersion(m.Version); err == nil {
			g.count = max(g.count, nextCount(version))
			if g.base == nil || version.GreaterThan(g.base) {
				g.base = version
			}
		}
	}
	return g
}

// groupsOf returns the group of each member that is versioned, by its index.
func groupsOf(ws *workspace.Workspace, settings Settings) []*group {
	groups := make([]*group, len(ws.All()))
	add := func(members []*workspace.Member, isFixed bool) {
		g := newGroup(members, isFixed)
		for _, m := range members {
			if settings.IsVersioned(m) {
				groups[m.Index] = g
			}
		}
	}
	for _, members := range settings.Linked {
		add(members, false)
	}
	for _, members := range settings.Fixed {
		add(members, true)
	}
	for _, m := range ws.Members {
		if groups[m.Index] == nil {
			add([]*workspace.Member{m}, false)
		}
	}
	return groups
}

func (g *group) raise(m *workspace.Member, level Level) {
	if level.Exceeds(g.level) {
		g.level, g.lead = level, m
	}
}
