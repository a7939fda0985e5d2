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

// rangeUse is one member's range for an outside package.
type rangeUse struct {
	member *workspace.Member
	// source is where the range is written: in the member, a catalog or an override.
	source *manifest.Dependency
	text   string
}

func versionDrift(ws *workspace.Workspace) []problem {
	uses := outsideRanges(ws)
	var found []problem
	for _, name := range slices.Sorted(maps.Keys(uses)) {
		common, count := commonestRange(uses[name])
		for _, use := range uses[name] {
			if use.text == common.text {
				continue
			}
			users := common.member.Label() + " uses"
			if common.member == ws.Root {
				users = "the root uses"
			}
			if count > 1 {
				users = strings.TrimSuffix(users, " uses") + " and others use"
			}
			found = append(found, about(use.member, use.source, "differs from the %s that %s, so two versions of %s may be installed. Use %q.",
				common.text, users, strings.TrimPrefix(name, jsrPrefix), withRange(use, common)))
		}
	}
	return found
}

// jsrPrefix keeps JSR's packages apart from npm's of the same name.
const jsrPrefix = "jsr:"

// outsideRanges groups the ranges by the package that they download. Peers are wide on purpose.
func outsideRanges(ws *workspace.Workspace) map[string][]rangeUse {
	uses := map[string][]rangeUse{}
	for _, m := range ws.All() {
		deps := m.Dependencies()
		for i := range deps {
			e := ws.Effective(m, &deps[i])
			name := deps[i].Name
			switch e.Kind {
			case spec.Alias, spec.JSR:
				name = cmp.Or(e.Name, name)
			case spec.Plain:
			default:
				continue
			}
			if deps[i].Field == manifest.PeerDependencies || len(ws.Named(name)) > 0 {
				continue
			}
			if e.Kind == spec.JSR {
				name = jsrPrefix + name
			}
			uses[name] = append(uses[name], rangeUse{m, e.Source, cmp.Or(strings.TrimSpace(e.Range), "*")})
		}
	}
	return uses
}

// commonestRange returns the first use of the range that most have, and their number.
// Of equally common ranges, the one that starts highest wins.
func commonestRange(uses []rangeUse) (rangeUse, int) {
	counts := map[string]int{}
	for _, use := range uses {
		counts[use.text]++
	}
	best := uses[0]
	for _, use := range uses {
		if more := counts[use.text] - counts[best.text]; more > 0 || more == 0 && use.text != best.text && startsHigher(use.text, best.text) {
			best = use
		}
	}
	return best, counts[best.text]
}

func startsHigher(a, b string) bool {
	first, errA := spec.ParseVersion(strings.TrimLeft(a, "^~>="))
	second, errB := spec.ParseVersion(strings.TrimLeft(b, "^~>="))
	return errA == nil && (errB != nil || first.GreaterThan(second))
}

// withRange returns a use's spec with the common range, in the form that it has.
func withRange(use, common rangeUse) string {
	written := use.source.Spec
	if i := strings.LastIndex(written, use.text); i >= 0 {
		return written[:i] + common.text + written[i+len(use.text):]
	}
	if strings.Contains(written, ":") {
		return written + "@" + common.text
	}
	return common.text
}
