package bump

import (
	"fmt"
	"slices"

	"towline/internal/js/spec"
	"towline/internal/platform/textfile"
	"towline/internal/platform/warning"
	"towline/internal/workspace"
)

// IsVersioned reports whether a plan may bump a member.
func (s Settings) IsVersioned(m *workspace.Member) bool {
	return s.WhyUnversioned(m) == ""
}

// WhyUnversioned returns why no plan bumps a member and what would change that, or "". It has no final stop.
func (s Settings) WhyUnversioned(m *workspace.Member) string {
	switch {
	case m.Dir == "." && m.Index > 0:
		return "it is the root, and only members are released. Name a member"
	case s.Ignored[m]:
		return `the release setting "ignore" names it. Take it off that list`
	case m.Version == "":
		return `it has no version. Give its manifest a "version"`
	case m.Private && !s.VersionPrivate:
		return `it is private. To version private members, set "release.privatePackages" to {"version": true} in towline.json`
	case m.Name == "" && !s.VersionPrivate:
		return `it has no name. Give its manifest a "name"`
	}
	if _, err := spec.ParseVersion(m.Version); err != nil {
		return fmt.Sprintf(`its version, %q, is not valid. Write one such as "1.0.0"`, m.Version)
	}
	return ""
}

// planner settles each version once: the changes give every group its level first, and a
// dependent only ever needs a patch, which raises no level that is set.
type planner struct {
	Plan
	warnings *warning.List
	// These are by a member's index. A member that is not versioned has no group.
	groups   []*group
	notes    [][]Note
	releases []*Release
	// unchecked are the releases whose dependents have not been looked at.
	unchecked []*Release
}

// NewPlan works out the releases that changes lead to. With a snapshot, their versions are throwaway ones.
func NewPlan(ws *workspace.Workspace, changes []Change, settings Settings, snapshot *Snapshot, warnings *warning.List) (Plan, error) {
	if settings.Channel != "" && !spec.ValidChannel(settings.Channel) {
		return Plan{}, fmt.Errorf(`the channel %q cannot be part of a version. Use letters, digits and "-", as in "beta"`, settings.Channel)
	}
	count := len(ws.All())
	p := &planner{Plan: Plan{Settings: settings}, warnings: warnings, groups: groupsOf(ws, settings), notes: make([][]Note, count), releases: make([]*Release, count)}
	for _, change := range changes {
		if change.Prereleased && settings.Channel != "" {
			continue
		}
		if err := p.take(change); err != nil {
			return Plan{}, err
		}
	}
	for _, m := range ws.Members {
		if reason := ownReason(p.notes[m.Index]); reason != "" {
			p.release(m, reason)
		}
	}
	needs := needsByTarget(ws, settings)
	p.releaseDependents(needs)
	if settings.LeavingChannel && settings.Channel == "" {
		p.releasePrereleases(ws)
		p.releaseDependents(needs)
	}
	for _, m := range ws.InOrder(func(m *workspace.Member) bool { return p.releases[m.Index] != nil }) {
		p.Releases = append(p.Releases, *p.releases[m.Index])
	}
	if snapshot != nil {
		if err := snapshot.stamp(&p.Plan); err != nil {
			return Plan{}, err
		}
	}
	warnOfOutgrownDownloads(ws, p.Releases, warnings)
	return p.Plan, nil
}

// take notes a change's bumps, and raises the groups' levels.
func (p *planner) take(change Change) error {
	var taken, passed []Bump
	for _, b := range change.Bumps {
		if p.groups[b.Member.Index] != nil {
			taken = append(taken, b)
		} else {
			passed = append(passed, b)
		}
	}
	if err := p.passOver(change, passed, taken); err != nil {
		return err
	}
	if len(taken) > 0 || len(passed) == 0 {
		p.Used = append(p.Used, change)
	}
	for _, b := range taken {
		g := p.groups[b.Member.Index]
		if b.Level == Major && change.File == "" && g.base.Major() == 0 {
			b.Level = Minor
		}
		g.raise(b.Member, b.Level)
		p.notes[b.Member.Index] = append(p.notes[b.Member.Index], Note{change, b.Level})
	}
	return nil
}

// passOver names the bumps of a change file that cannot be made. An ignored member is only held
// back for now, so its bump must not go with a file that is used up.
func (p *planner) passOver(change Change, passed, taken []Bump) error {
	if change.File == "" {
		return nil
	}
	for _, b := range passed {
		name, outcome := b.Member.Label(), "stays"
		if len(taken) > 0 && p.Settings.Ignored[b.Member] {
			return &textfile.Error{Position: textfile.Position{File: change.File}, Message: fmt.Sprintf(
				`it bumps both %s and %s, which the release setting "ignore" holds back. Move %[2]s to a change file of its own.`, taken[0].Member.Label(), name)}
		}
		if len(taken) > 0 {
			outcome = "counts only for the others that it names"
		}
		p.warnings.Addf("%s %s, since %s cannot be bumped: %s.", change.File, outcome, name, p.Settings.WhyUnversioned(b.Member))
	}
	return nil
}

// ownReason is "" where no note asks for a bump.
func ownReason(notes []Note) string {
	notes = slices.DeleteFunc(slices.Clone(notes), func(n Note) bool { return n.Level == None })
	if len(notes) == 0 {
		return ""
	}
	highest := notes[0].Level
	for _, note := range notes {
		if note.Level.Exceeds(highest) {
			highest = note.Level
		}
	}
	if len(notes) == 1 {
		return fmt.Sprintf("has a %s change", highest)
	}
	return fmt.Sprintf("has %d changes, up to %s", len(notes), highest)
}

// release gives a member its group's next version, and with it the rest of a fixed group.
func (p *planner) release(m *workspace.Member, reason string) {
	g := p.groups[m.Index]
	g.raise(m, Patch)
	if g.lead != m {
		reason += ", and shares its version with " + g.lead.Label()
	}
	if p.releases[m.Index] != nil {
		p.releases[m.Index].Reason = reason // It came in with its fixed group, but has a reason of its own.
		return
	}
	p.add(m, g, reason)
	if !g.isFixed {
		return
	}
	for _, other := range g.members {
		if p.groups[other.Index] == g && p.releases[other.Index] == nil {
			p.add(other, g, "shares its version with "+g.lead.Label())
		}
	}
}

func (p *planner) add(m *workspace.Member, g *group, reason string) {
	next := increment(g.base, g.level)
	if p.Settings.Channel != "" {
		next = fmt.Sprintf("%s-%s.%d", next, p.Settings.Channel, g.count)
	}
	p.releases[m.Index] = &Release{Member: m, From: m.Version, To: next, Level: g.level, Reason: reason, Notes: p.notes[m.Index]}
	p.unchecked = append(p.unchecked, p.releases[m.Index])
}

func (p *planner) releaseDependents(needs [][]need) {
	for ; len(p.unchecked) > 0; p.unchecked = p.unchecked[1:] {
		release := p.unchecked[0]
		next, _ := spec.ParseVersion(release.To) // It was made from a valid version and channel.
		for _, n := range needs[release.Member.Index] {
			switch {
			case p.releases[n.dependent.Index] != nil:
			case !n.accepts.Contains(next):
				p.release(n.dependent, fmt.Sprintf("needs %s %s, which %s would exclude", release.Member.Label(), release.To, n))
			case p.Settings.AlwaysBumpDependents:
				p.release(n.dependent, fmt.Sprintf(`depends on %s, and "updateInternalDependents" is "always"`, release.Member.Label()))
			}
		}
	}
}

// releasePrereleases gives the remaining prereleases their stable versions. A linked member keeps
// its own, since it has no change to catch up with its group for.
func (p *planner) releasePrereleases(ws *workspace.Workspace) {
	for _, m := range ws.Members {
		if p.groups[m.Index] == nil || p.releases[m.Index] != nil {
			continue
		}
		if own := newGroup([]*workspace.Member{m}, false); own.base.Prerelease() != "" {
			if !p.groups[m.Index].isFixed {
				p.groups[m.Index] = own
			}
			p.release(m, "leaves its prerelease channel")
		}
	}
}
