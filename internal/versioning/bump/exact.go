package bump

import (
	"fmt"
	"slices"
	"strings"

	"towline/internal/js/spec"
	"towline/internal/workspace"
)

// exactVersion is a version that someone asked for by name: with a Release-As footer, or by setting it in the manifest.
type exactVersion struct {
	version *spec.Version
	// reason is the Release.Reason of the member that it was asked for.
	reason string
	member *workspace.Member
}

// readVersionsByHand moves each group's base back to the last release, where a version was set by hand since.
func (p *planner) readVersionsByHand(requests []Request) {
	for _, request := range requests {
		for _, b := range request.Bumps {
			if b.Previous != "" && p.groups[b.Member.Index] != nil {
				p.previous[b.Member] = b.Previous
			}
		}
	}
	for m := range p.previous {
		g := p.groups[m.Index]
		g.baseVersion = nil
		for _, other := range g.members {
			version, err := spec.ParseVersion(p.releasedVersion(other))
			if err == nil && (g.baseVersion == nil || version.GreaterThan(g.baseVersion)) {
				g.baseVersion = version
			}
		}
	}
}

// releasedVersion returns the version of a member's last release.
func (p *planner) releasedVersion(m *workspace.Member) string {
	if previous, ok := p.previous[m]; ok {
		return previous
	}
	return m.Version
}

// askForVersion records the exact version of a bump, and returns the level that the bump's note gets.
// The newest request wins. A version that cannot be released is passed over, with a warning.
func (p *planner) askForVersion(request Request, b Bump, level Level) Level {
	g := p.groups[b.Member.Index]
	isByHand := b.Previous != "" && b.Version == b.Member.Version
	asked := fmt.Sprintf(`"Release-As: %s" in the commit %.7s`, b.Version, request.Commit)
	reason := fmt.Sprintf("the commit %.7s asks for this version", request.Commit)
	if isByHand {
		asked = "The version " + b.Version + ", which was set by hand,"
		reason = "its version was set by hand"
	}
	version, err := spec.ParseVersion(b.Version)
	switch {
	case err != nil || version.String() != b.Version || strings.Contains(b.Version, "+"):
		p.warnings.Addf(`%s is passed over, since that is no version such as "1.0.0".`, asked)
		return level
	case !version.GreaterThan(g.baseVersion):
		p.warnings.Addf("%s is passed over for %s, whose next version must be above %s.", asked, b.Member.Label(), g.baseVersion)
		return level
	case isByHand && g.exact != nil && g.exact.version.GreaterThan(version) && g.exact.member != b.Member:
		// Of a group's versions by hand, the highest wins.
	default:
		g.exact = &exactVersion{version: version, reason: reason, member: b.Member}
		g.isExactByHand = isByHand
	}
	if level == None {
		return levelBetween(g.baseVersion, version)
	}
	return level
}

// levelBetween returns the highest part in which two versions differ.
func levelBetween(from, to *spec.Version) Level {
	switch {
	case to.Major() != from.Major():
		return Major
	case to.Minor() != from.Minor():
		return Minor
	}
	return Patch
}

// exactNextVersion returns the version that was asked for, in the channel if there is one, or nil.
// A version that was set by hand gives way if later commits need a higher one.
func (g *group) exactNextVersion(settings Settings) *spec.Version {
	if g.exact == nil {
		return nil
	}
	asked := g.exact.version
	stable, _ := spec.ParseVersion(fmt.Sprintf("%d.%d.%d", asked.Major(), asked.Minor(), asked.Patch()))
	needed, _ := spec.ParseVersion(increment(g.baseVersion, g.levelSinceExact))
	switch {
	case g.isExactByHand && needed.GreaterThan(stable):
		return nil
	case settings.Channel != "" && asked.Prerelease() == "":
		inChannel, _ := spec.ParseVersion(fmt.Sprintf("%s-%s.%d", stable, settings.Channel, g.prereleaseNumber))
		return inChannel
	case settings.LeavingChannel && g.isExactByHand:
		return stable
	}
	return asked
}

// prereleasePrefix returns what precedes the number of a version's next prerelease: "-beta." for 1.0.0-beta.3,
// and "-" for 1.0.0-3. It returns "" for a stable version.
func prereleasePrefix(v *spec.Version) string {
	if v.Prerelease() == "" {
		return ""
	}
	parts := strings.Split(v.Prerelease(), ".")
	if strings.Trim(parts[len(parts)-1], "0123456789") == "" {
		parts = parts[:len(parts)-1]
	}
	return "-" + strings.Join(slices.Concat(parts, []string{""}), ".")
}
