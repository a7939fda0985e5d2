package bump

import (
	"fmt"
	"strconv"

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
	// exact is the version that was asked for by name, or nil.
	exact         *exactVersion
	isExactByHand bool
	// levelSinceExact is the highest level among the bumps that name no version.
	levelSinceExact Level
}

// newGroup returns a group that is not fixed and has no bump yet.
func newGroup(members []*workspace.Member) *group {
	g := &group{members: members, level: None, levelSinceExact: None}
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
	for _, m := range ws.Releasable() {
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

// nextVersion returns the next version of one of the group's members.
func (g *group) nextVersion(m *workspace.Member, settings Settings) string {
	if exact := g.exactNextVersion(settings); exact != nil {
		return exact.String()
	}
	stable := increment(g.baseVersion, g.level)
	if settings.Channel != "" {
		return fmt.Sprintf("%s-%s.%d", stable, settings.Channel, g.prereleaseNumber)
	}
	current := g.baseVersion
	if own, err := spec.ParseVersion(m.Version); err == nil && !g.isFixed && own.Prerelease() != "" {
		current = own
	}
	prefix := prereleasePrefix(current)
	if prefix == "" || !settings.KeepPrereleases || settings.LeavingChannel {
		return stable
	}
	number := g.prereleaseNumber
	if bare, err := strconv.ParseUint(current.Prerelease(), 10, 64); err == nil {
		number = bare + 1
	}
	return fmt.Sprintf("%s%s%d", stable, prefix, number)
}
