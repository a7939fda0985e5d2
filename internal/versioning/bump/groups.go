package bump

import (
	"fmt"

	"towline/internal/js/spec"
	"towline/internal/workspace"
)

// group is a set of members that get the same next version: a fixed group, a linked group,
// or a single member that is in neither.
type group struct {
	members []*workspace.Member
	isFixed bool
	// baseVersion is the highest current version among the members. The bump starts from it.
	baseVersion *spec.Version
	// prereleaseNumber is the N of the next prerelease, as in 1.0.0-beta.N.
	prereleaseNumber uint64
	// level is the highest bump that any member needs, and raisedBy is the first member to need it.
	level    Level
	raisedBy *workspace.Member
}

// newGroup returns a group that is not fixed and has no bump yet.
func newGroup(members []*workspace.Member) *group {
	g := &group{members: members, level: None}
	for _, m := range members {
		version, err := spec.ParseVersion(m.Version)
		if err != nil {
			continue
		}
		g.prereleaseNumber = max(g.prereleaseNumber, nextPrereleaseNumber(version))
		if g.baseVersion == nil || version.GreaterThan(g.baseVersion) {
			g.baseVersion = version
		}
	}
	return g
}

// groupsByMember returns each member's group, indexed by Member.Index. It is nil for a member that is not versioned.
func groupsByMember(ws *workspace.Workspace, settings Settings) []*group {
	groups := make([]*group, len(ws.All()))
	assign := func(g *group) {
		for _, m := range g.members {
			if settings.IsVersioned(m) {
				groups[m.Index] = g
			}
		}
	}
	for _, members := range settings.Linked {
		assign(newGroup(members))
	}
	for _, members := range settings.Fixed {
		fixed := newGroup(members)
		fixed.isFixed = true
		assign(fixed)
	}
	for _, m := range ws.Members {
		if groups[m.Index] == nil {
			assign(newGroup([]*workspace.Member{m}))
		}
	}
	return groups
}

// raiseLevel records that a member needs at least this level. It never lowers the group's level.
func (g *group) raiseLevel(m *workspace.Member, level Level) {
	if level.Exceeds(g.level) {
		g.level = level
		g.raisedBy = m
	}
}

// nextVersion returns the group's next version, which is a prerelease if there is a channel.
func (g *group) nextVersion(channel string) string {
	stable := increment(g.baseVersion, g.level)
	if channel == "" {
		return stable
	}
	return fmt.Sprintf("%s-%s.%d", stable, channel, g.prereleaseNumber)
}
