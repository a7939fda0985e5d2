package bump

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"towline/internal/js/manifest"
	"towline/internal/js/spec"
	"towline/internal/workspace"
)

// This file has the steps in which a plan under ToolRules differs from Towline's own.

// startFromToolRecords sets the versions that the tool bumps from, and those that its settings ask for by name.
func (p *planner) startFromToolRecords() {
	tool := p.plan.Settings.Tool
	if tool == nil {
		return
	}
	for _, m := range p.ws.All() {
		g := p.groups[m.Index]
		if g == nil {
			continue
		}
		rules := tool.Members[m]
		base, err := spec.ParseVersion(rules.LowestBase)
		if err == nil && base.GreaterThan(g.baseVersion) {
			g.baseVersion = base
			g.prereleaseNumber = nextPrereleaseNumber(base)
		}
		next, err := spec.ParseVersion(rules.Next)
		if err == nil && next.GreaterThan(g.baseVersion) {
			g.exact = &exactVersion{version: next, reason: rules.NextReason, member: m}
		}
	}
}

// levelOfCommit returns the level that a commit's bump has for a member at a version.
func (s Settings) levelOfCommit(m *workspace.Member, level Level, base *spec.Version) Level {
	rules := MemberRules{BreakingBeforeOne: Minor, FeatureBeforeOne: Minor}
	if s.Tool != nil {
		rules = s.Tool.Members[m]
	}
	switch {
	case level != None && rules.OnlyLevel != "":
		return rules.OnlyLevel
	case base.Major() == 0 && level == Major:
		return rules.BreakingBeforeOne
	case base.Major() == 0 && level == Minor:
		return rules.FeatureBeforeOne
	}
	return level
}

// nextVersion returns the next version of a member of a group.
func (p *planner) nextVersion(m *workspace.Member, g *group) string {
	settings := p.plan.Settings
	if settings.Tool == nil || settings.Channel != "" || settings.LeavingChannel || g.exactNextVersion(settings) != nil {
		return g.nextVersion(m, settings)
	}
	rules := settings.Tool.Members[m]
	suffix := g.baseVersion.Prerelease()
	stable := increment(g.baseVersion, g.level)
	core, _ := spec.ParseVersion(fmt.Sprintf("%d.%d.%d", g.baseVersion.Major(), g.baseVersion.Minor(), g.baseVersion.Patch()))
	switch {
	case rules.Prerelease == StartPrerelease && suffix == "" && rules.PrereleaseName != "":
		return stable + "-" + rules.PrereleaseName
	case rules.Prerelease == EndPrerelease || suffix == "":
		return stable
	case rules.Prerelease == KeepSuffix:
		return increment(core, g.level) + "-" + suffix
	case stable == core.String():
		return stable + "-" + countedUp(suffix)
	case rules.Prerelease == StartPrerelease:
		return stable + "-" + suffix
	}
	return stable + prereleasePrefix(g.baseVersion) + "0"
}

// countedUp raises the last number in a prerelease's suffix, and keeps its width. "beta" gives "beta.1".
func countedUp(suffix string) string {
	parts := regexp.MustCompile(`^(.*?)(\d{1,15})(\D*)$`).FindStringSubmatch(suffix)
	if parts == nil {
		return suffix + ".1"
	}
	number, _ := strconv.Atoi(parts[2]) // It is at most 15 digits.
	return fmt.Sprintf("%s%0*d%s", parts[1], len(parts[2]), number+1, parts[3])
}

// releaseAsToolDoes releases what the queued releases bring along: forced members, dependents, and those that share a version.
func (p *planner) releaseAsToolDoes(rangesByTarget [][]publishedRange) {
	tool := p.plan.Settings.Tool
	if len(p.queue) == 0 {
		return
	}
	for _, m := range p.ws.All() {
		if tool.Members[m].IsForced {
			p.bringAlong(m, tool.File+" or a flag puts it in every release")
		}
	}
	dependents := p.dependentsForTool()
	for len(p.queue) > 0 {
		for len(p.queue) > 0 {
			released := p.queue[0].Member
			p.queue = p.queue[1:]
			for _, m := range dependents[released] {
				p.bringAlong(m, "depends on "+released.Label())
			}
		}
		for _, shared := range tool.Shared {
			p.shareVersion(shared)
		}
	}
	p.warnOfDependentsLeftBehind(rangesByTarget)
}

// bringAlong releases a member that is versioned and not released yet.
func (p *planner) bringAlong(m *workspace.Member, reason string) {
	g := p.groups[m.Index]
	if g == nil || p.isReleased(m) {
		return
	}
	g.raiseLevel(m, cmp.Or(p.plan.Settings.Tool.Members[m].OnlyLevel, Patch))
	p.release(m, reason)
}

// dependentsForTool returns, for each member, those that name it in one of the tool's fields.
// It leaves out a range that asks for another version than the member's, since the release would not change that.
func (p *planner) dependentsForTool() map[*workspace.Member][]*workspace.Member {
	dependents := map[*workspace.Member][]*workspace.Member{}
	for _, m := range p.ws.All() {
		if m.Package == nil {
			continue
		}
		for i := range m.Package.Dependencies {
			dep := &m.Package.Dependencies[i]
			if !p.plan.Settings.Tool.follows(dep) {
				continue
			}
			for _, target := range p.ws.Named(dep.Name) {
				isLinked := slices.ContainsFunc(m.Links, func(l workspace.Link) bool { return l.To == target && l.Name == dep.Name })
				if isLinked || rangeAccepts(dep.Spec, target.Version) {
					dependents[target] = append(dependents[target], m)
				}
			}
		}
	}
	return dependents
}

// follows reports whether a dependency's release brings its dependent along.
func (t *ToolRules) follows(dep *manifest.Dependency) bool {
	isWorkspacePeer := dep.Field == manifest.PeerDependencies && spec.Parse(dep.Spec).Kind == spec.Workspace
	return slices.Contains(t.DependentFields, dep.Field) || (isWorkspacePeer && t.FollowsWorkspacePeers)
}

// shareVersion gives a group's released members the highest of their versions, and releases the rest if it must.
func (p *planner) shareVersion(shared SharedVersion) {
	var highest *Release
	for _, m := range shared.Members {
		if release := p.releases[m.Index]; release != nil && (highest == nil || isAbove(release.To, highest.To)) {
			highest = release
		}
	}
	if highest == nil {
		return
	}
	reason := "shares its version with " + highest.Member.Label()
	isBreaking := func(m *workspace.Member) bool {
		return p.isReleased(m) && breaksCaret(p.groups[m.Index].baseVersion, highest.To)
	}
	if shared.ReleasesAll || slices.ContainsFunc(shared.Members, isBreaking) {
		for _, m := range shared.Members {
			p.bringAlong(m, reason)
		}
	}
	for _, m := range shared.Members {
		// A member that was just brought along may be higher still. It is queued, so the next round starts from it.
		if release := p.releases[m.Index]; release != nil && isAbove(highest.To, release.To) {
			release.To = highest.To
			release.Level = highest.Level
			if release.Reason != reason {
				release.Reason += ", and " + reason
			}
		}
	}
}

func isAbove(version, other string) bool {
	a, errA := spec.ParseVersion(version)
	b, errB := spec.ParseVersion(other)
	return errA == nil && errB == nil && a.GreaterThan(b)
}

// breaksCaret reports whether a stable version changes the first part of another that is not zero.
func breaksCaret(from *spec.Version, to string) bool {
	return !strings.Contains(to, "-") && !rangeAccepts("^"+from.String(), to)
}

// warnOfDependentsLeftBehind names the members that Towline's own rules would release, since their range no longer fits.
// "workspace:*" is passed over: it never fits, and whoever uses it under such rules has chosen that.
func (p *planner) warnOfDependentsLeftBehind(rangesByTarget [][]publishedRange) {
	for _, release := range p.releases {
		if release == nil {
			continue
		}
		version, _ := spec.ParseVersion(release.To) // It was made from a valid version.
		for _, r := range rangesByTarget[release.Member.Index] {
			if !p.isReleased(r.dependent) && !r.accepts.Contains(version) && r.written != "workspace:*" {
				p.warnings.Addf("%s asks for %s as %s, which excludes %s, but the rules of %s do not release it. Its users get the new range with its next release.",
					r.dependent.Label(), release.Member.Label(), r, release.To, p.plan.Settings.Tool.File)
			}
		}
	}
}
