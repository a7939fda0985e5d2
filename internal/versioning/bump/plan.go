package bump

import (
	"fmt"
	"log/slog"

	"towline/internal/js/spec"
	"towline/internal/platform/textfile"
	"towline/internal/platform/warning"
	"towline/internal/workspace"
)

// How a plan is made. Take these members, where ui and icons are a fixed group:
//
//	lib    1.4.0
//	ui     2.0.0   depends on lib "^1.4.0"
//	icons  2.0.0
//	app    3.1.0   depends on ui "^2.0.0"
//
// and two bump requests for lib, a patch and a major.
//
//  1. Each request raises the level of its members' groups. lib is a group of one, and gets major.
//  2. Each member that a request bumps is released: lib 2.0.0.
//  3. Each dependent whose range excludes a new version is released too, as a patch. "^1.4.0"
//     excludes 2.0.0, so ui becomes 2.0.1, and its fixed group brings in icons 2.0.1.
//  4. The dependents of those releases are checked in turn. "^2.0.0" accepts 2.0.1, so app stays.
//
// All requests are read before the first release, and a dependent's patch cannot raise the level of a group
// that has a release. Only a major for a peer can: the group's releases are then made and checked again.

// planner holds the state of NewPlan. Its slices are indexed by Member.Index, except for the queue.
type planner struct {
	ws       *workspace.Workspace
	plan     Plan
	warnings *warning.List
	// groups is nil for a member that is not versioned.
	groups []*group
	notes  [][]Note
	// releases is nil for a member that is not released so far.
	releases []*Release
	// queue holds the releases whose dependents are still to be checked.
	queue []*Release
	// previous holds the last released version of each member whose version was set by hand.
	previous map[*workspace.Member]string
}

// NewPlan returns the releases that the bump requests lead to. snapshot is nil for an ordinary release.
func NewPlan(ws *workspace.Workspace, requests []Request, settings Settings, snapshot *Snapshot, warnings *warning.List) (Plan, error) {
	if settings.Channel != "" && !spec.ValidChannel(settings.Channel) {
		return Plan{}, fmt.Errorf(`the channel %q cannot be part of a version. Use letters, digits and "-", as in "beta"`, settings.Channel)
	}
	p := &planner{
		ws:       ws,
		plan:     Plan{Settings: settings},
		warnings: warnings,
		groups:   groupsByMember(ws, settings),
		notes:    make([][]Note, len(ws.All())),
		releases: make([]*Release, len(ws.All())),
		previous: map[*workspace.Member]string{},
	}
	p.readVersionsByHand(requests)
	p.startFromToolRecords()
	for _, request := range requests {
		if request.Prereleased && settings.Channel != "" {
			slog.Debug("change file skipped: an earlier prerelease used it", "file", request.File)
			continue
		}
		if err := p.addRequest(request); err != nil {
			return Plan{}, err
		}
	}
	for _, m := range ws.Releasable() {
		if reason := reasonFromNotes(p.notes[m.Index]); reason != "" {
			p.release(m, reason)
		}
	}
	ranges := rangesByTarget(ws, settings)
	p.releaseDependents(ranges)
	if settings.LeavingChannel && settings.Channel == "" {
		p.promotePrereleases(ws)
		p.releaseDependents(ranges)
	}

	plan := p.plan
	for _, m := range ws.InOrder(p.isReleased) {
		plan.Releases = append(plan.Releases, *p.releases[m.Index])
	}
	if snapshot != nil {
		if err := snapshot.applyTo(&plan); err != nil {
			return Plan{}, err
		}
	}
	for _, release := range plan.Releases {
		slog.Debug("member is bumped", "member", release.Member.Label(), "from", release.From, "to", release.To, "bump", release.Level, "reason", release.Reason)
	}
	warnOfExcludedVersions(ws, plan.Releases, warnings)
	return plan, nil
}

func (p *planner) isReleased(m *workspace.Member) bool {
	return p.releases[m.Index] != nil
}

// addRequest gives each versioned member that a request names a note, and raises its group's level.
func (p *planner) addRequest(request Request) error {
	var accepted, skipped []Bump
	for _, b := range request.Bumps {
		if p.groups[b.Member.Index] != nil {
			accepted = append(accepted, b)
		} else {
			slog.Debug("bump skipped: the member is not versioned", "member", b.Member.Label(), "reason", p.plan.Settings.WhyUnversioned(b.Member))
			skipped = append(skipped, b)
		}
	}
	if err := p.warnOfSkippedBumps(request, skipped, accepted); err != nil {
		return err
	}
	// A request whose bumps were all skipped stays for a later release. An empty request is consumed.
	if len(accepted) > 0 || len(skipped) == 0 {
		p.plan.Consumed = append(p.plan.Consumed, request)
	}
	for _, b := range accepted {
		g := p.groups[b.Member.Index]
		level := b.Level
		if request.isCommit() {
			level = p.plan.Settings.levelOfCommit(b.Member, level, g.baseVersion)
		}
		if level != b.Level {
			slog.Debug("the rules for this version change a commit's bump", "member", b.Member.Label(), "commit", request.Commit, "from", b.Level, "to", level)
		}
		if b.Version != "" {
			level = p.askForVersion(request, b, level)
		} else if level.Exceeds(g.levelSinceExact) {
			g.levelSinceExact = level
		}
		g.raiseLevel(b.Member, level)
		p.notes[b.Member.Index] = append(p.notes[b.Member.Index], Note{Request: request, Level: level, IsPassive: b.IsPassive})
	}
	return nil
}

// isCommit reports whether the request comes from a commit message, and not from a change file.
func (c Request) isCommit() bool {
	return c.File == ""
}

// warnOfSkippedBumps warns of each member that a change file names but that cannot be bumped.
// It fails if the file names both an ignored member and a versioned member: the release would
// consume the file, and the ignored member's bump, which is only postponed, would be lost.
func (p *planner) warnOfSkippedBumps(request Request, skipped, accepted []Bump) error {
	if request.isCommit() {
		return nil
	}
	isConsumed := len(accepted) > 0
	outcome := "stays"
	if isConsumed {
		outcome = "counts only for the others that it names"
	}
	for _, b := range skipped {
		name := b.Member.Label()
		if isConsumed && p.plan.Settings.Ignored[b.Member] {
			message := fmt.Sprintf(`it bumps both %s and %s, which the release setting "ignore" holds back. Move %[2]s to a change file of its own.`,
				accepted[0].Member.Label(), name)
			return &textfile.Error{Position: textfile.Position{File: request.File}, Message: message}
		}
		p.warnings.Addf("%s %s, since %s cannot be bumped: %s.", request.File, outcome, name, p.plan.Settings.WhyUnversioned(b.Member))
	}
	return nil
}

// reasonFromNotes returns a Release.Reason such as "has a minor change", or "" if no note asks for a bump.
func reasonFromNotes(notes []Note) string {
	count := 0
	highest := None
	for _, note := range notes {
		if note.Level != None && !note.IsPassive {
			count++
		}
		if note.Level.Exceeds(highest) {
			highest = note.Level
		}
	}
	switch count {
	case 0:
		return ""
	case 1:
		return fmt.Sprintf("has a %s change", highest)
	}
	return fmt.Sprintf("has %d changes, up to %s", count, highest)
}

// release puts a member in the plan, with at least a patch. If its group is fixed, the whole group is released.
func (p *planner) release(m *workspace.Member, reason string) {
	g := p.groups[m.Index]
	g.raiseLevel(m, Patch)
	if g.exactNextVersion(p.plan.Settings) != nil && g.exact.member == m {
		reason = g.exact.reason
	} else if g.raisedBy != m {
		reason += ", and shares its version with " + g.raisedBy.Label()
	}
	if p.isReleased(m) {
		// Its fixed group brought it in earlier. Its own reason tells the user more.
		p.releases[m.Index].Reason = reason
		return
	}
	p.addRelease(m, g, reason)
	if !g.isFixed {
		return
	}
	for _, other := range g.members {
		isVersionedInGroup := p.groups[other.Index] == g
		if isVersionedInGroup && !p.isReleased(other) {
			p.addRelease(other, g, "shares its version with "+g.raisedBy.Label())
		}
	}
}

// addRelease gives one member its group's next version, and queues it for releaseDependents.
func (p *planner) addRelease(m *workspace.Member, g *group, reason string) {
	release := &Release{
		Member: m,
		From:   p.releasedVersion(m),
		To:     p.nextVersion(m, g),
		Level:  g.level,
		Reason: reason,
		Notes:  p.notes[m.Index],
	}
	if exact := g.exactNextVersion(p.plan.Settings); exact != nil {
		release.Level = levelBetween(g.baseVersion, exact)
	}
	p.releases[m.Index] = release
	p.queue = append(p.queue, release)
}

// releaseDependents releases each member whose range excludes a queued release, until the queue is empty.
// Without a new version, the dependent's consumers would keep getting the old dependency.
func (p *planner) releaseDependents(rangesByTarget [][]publishedRange) {
	if p.plan.Settings.Tool != nil {
		p.releaseAsToolDoes(rangesByTarget)
		return
	}
	for len(p.queue) > 0 {
		release := p.queue[0]
		p.queue = p.queue[1:]
		name := release.Member.Label()
		newVersion, _ := spec.ParseVersion(release.To) // It was made from a valid version and channel.
		for _, r := range rangesByTarget[release.Member.Index] {
			if release.From != release.Member.Version {
				r = r.asPublishedWith(release.Member.Version, release.From)
			}
			switch {
			case p.needsMajor(r, release.Level, newVersion):
				p.releaseAsMajor(r.dependent, fmt.Sprintf("its peer %s gets a %s, which is a major in Changesets 2", name, release.Level))
			case p.isReleased(r.dependent):
				// It has a new version already, with which its range moves.
			case !r.accepts.Contains(newVersion):
				p.release(r.dependent, fmt.Sprintf("needs %s %s, which %s would exclude", name, release.To, r))
			case p.plan.Settings.AlwaysBumpDependents:
				p.release(r.dependent, fmt.Sprintf(`depends on %s, and "updateInternalDependents" is "always"`, name))
			default:
				slog.Debug("dependent's range accepts the new version", "dependent", r.dependent.Label(), "dependency", name, "range", r.published, "version", release.To)
			}
		}
	}
}

// needsMajor reports whether a peer's release raises the member that has the range to a major.
func (p *planner) needsMajor(r publishedRange, level Level, newVersion *spec.Version) bool {
	settings := p.plan.Settings
	if !settings.PeersCauseMajor || !r.isPeer || !level.Exceeds(Patch) {
		return false
	}
	if p.isReleased(r.dependent) && p.groups[r.dependent.Index].level == Major {
		return false
	}
	return !settings.PeersOnlyOutOfRange || !r.accepts.Contains(newVersion)
}

// releaseAsMajor releases a member with a major. The releases that its group has so far get the new version too.
func (p *planner) releaseAsMajor(m *workspace.Member, reason string) {
	g := p.groups[m.Index]
	if g.level != Major {
		g.raiseLevel(m, Major)
		for _, other := range g.members {
			if p.groups[other.Index] == g && p.isReleased(other) {
				p.addRelease(other, g, "shares its version with "+m.Label())
			}
		}
	}
	p.release(m, reason)
}

// promotePrereleases releases the stable version of each prerelease that is not in the plan yet.
// A linked member leaves its group for this: no request bumps it, so it must not jump to the group's version.
func (p *planner) promotePrereleases(ws *workspace.Workspace) {
	for _, m := range ws.Releasable() {
		if p.groups[m.Index] == nil || p.isReleased(m) {
			continue
		}
		alone := newGroup([]*workspace.Member{m})
		if alone.baseVersion.Prerelease() == "" {
			continue
		}
		if !p.groups[m.Index].isFixed {
			p.groups[m.Index] = alone
		}
		p.release(m, "leaves its prerelease channel")
	}
}
