package check

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"towline/internal/js/manifest"
	"towline/internal/js/spec"
	"towline/internal/workspace"
)

// rangeUse is one member's range for a third-party package.
type rangeUse struct {
	member *workspace.Member
	// source is where the range is written: in the member, a catalog or an override.
	source    *manifest.Dependency
	rangeText string
}

// findVersionDrift reports each range for a third-party package that differs from the range that most members use.
func findVersionDrift(ws *workspace.Workspace) []problem {
	usesByPackage := thirdPartyRanges(ws)
	var found []problem
	for _, name := range slices.Sorted(maps.Keys(usesByPackage)) {
		uses := usesByPackage[name]
		common, count := mostCommonRange(uses)
		for _, use := range uses {
			if use.rangeText == common.rangeText {
				continue
			}
			found = append(found, problemAtSpec(use.member, use.source, "differs from the %s that %s, so two versions of %s may be installed. Use %q.",
				common.rangeText, whoUses(ws, common.member, count), strings.TrimPrefix(name, jsrPrefix), use.specWithRange(common.rangeText)))
		}
	}
	return found
}

// whoUses words who has a range, as in "app uses" or "the root and others use".
func whoUses(ws *workspace.Workspace, first *workspace.Member, count int) string {
	name := first.Label()
	if first == ws.Root {
		name = "the root"
	}
	if count > 1 {
		return name + " and others use"
	}
	return name + " uses"
}

// jsrPrefix keeps JSR's packages apart from npm's packages of the same name.
const jsrPrefix = "jsr:"

// thirdPartyRanges groups the workspace's ranges by the package that they download. It leaves out
// the ranges of peers, which are wide on purpose.
func thirdPartyRanges(ws *workspace.Workspace) map[string][]rangeUse {
	uses := map[string][]rangeUse{}
	for _, m := range ws.All() {
		deps := m.Dependencies()
		for i := range deps {
			dep := &deps[i]
			effective := ws.Effective(m, dep)
			name := dep.Name
			switch effective.Kind {
			case spec.Plain:
			case spec.Alias, spec.JSR:
				name = cmp.Or(effective.Name, name)
			default:
				continue // The spec has no range for a registry.
			}
			isMember := len(ws.Named(name)) > 0
			if isMember || dep.Field == manifest.PeerDependencies {
				continue
			}
			if effective.Kind == spec.JSR {
				name = jsrPrefix + name
			}
			rangeText := cmp.Or(strings.TrimSpace(effective.Range), "*")
			uses[name] = append(uses[name], rangeUse{member: m, source: effective.Source, rangeText: rangeText})
		}
	}
	return uses
}

// mostCommonRange returns the first use of the most common range, and how many uses that range has.
// In a tie, the range that starts at the highest version wins.
func mostCommonRange(uses []rangeUse) (rangeUse, int) {
	counts := map[string]int{}
	for _, use := range uses {
		counts[use.rangeText]++
	}
	best := uses[0]
	for _, use := range uses {
		if use.rangeText == best.rangeText {
			continue
		}
		isMoreCommon := counts[use.rangeText] > counts[best.rangeText]
		isTie := counts[use.rangeText] == counts[best.rangeText]
		if isMoreCommon || isTie && startsHigher(use.rangeText, best.rangeText) {
			best = use
		}
	}
	return best, counts[best.rangeText]
}

// startsHigher reports whether range a starts at a higher version than range b.
// A range that does not start with a whole version counts as the lowest.
func startsHigher(a, b string) bool {
	startOfA, err := spec.ParseVersion(strings.TrimLeft(a, "^~>="))
	if err != nil {
		return false
	}
	startOfB, err := spec.ParseVersion(strings.TrimLeft(b, "^~>="))
	return err != nil || startOfA.GreaterThan(startOfB)
}

// specWithRange returns the use's spec with another range, and keeps a prefix such as "npm:name@".
func (use rangeUse) specWithRange(newRange string) string {
	written := use.source.Spec
	start := strings.LastIndex(written, use.rangeText)
	switch {
	case start >= 0:
		return written[:start] + newRange + written[start+len(use.rangeText):]
	case strings.Contains(written, ":"):
		return written + "@" + newRange // A spec such as "npm:name" has no range yet.
	}
	return newRange
}
