package bump

import (
	"slices"

	"towline/internal/js/manifest"
	"towline/internal/js/spec"
	"towline/internal/versioning/changelog"
	"towline/internal/workspace"
)

// dependenciesForGenerator returns the dependencies that Changesets would list in a release's section,
// as name@version, and the change files that name them.
func (e editor) dependenciesForGenerator(release Release) (dependencies []string, causes []changelog.Item) {
	m := release.Member
	reader := newRangeReader(e.ws, m, false)
	var listed []*workspace.Member
	for _, dep := range reader.publishedDependencies() {
		target, published := reader.resolve(dep, dep.Spec, m.Dir)
		updated, isReleased := e.releaseOf[target]
		if !isReleased || target == m || dep.Field == manifest.OptionalDependencies || isDownloaded(e.ws, m, dep) {
			continue
		}
		movesInRange := e.Settings.movesInRange(spec.Parse(dep.Spec), dep.Field == manifest.PeerDependencies, updated.Level)
		moves := movesInRange || !rangeAccepts(published, updated.To)
		if moves && rangeAccepts(published, target.Version) && !slices.Contains(listed, target) {
			listed = append(listed, target)
		}
	}
	order := e.listOrder()
	slices.SortFunc(listed, func(a, b *workspace.Member) int { return order[a] - order[b] })
	for _, target := range listed {
		dependencies = append(dependencies, target.Label()+"@"+e.releaseOf[target].To)
	}
	for _, request := range e.Consumed {
		if slices.ContainsFunc(request.Bumps, func(b Bump) bool { return slices.Contains(listed, b.Member) }) {
			causes = append(causes, changelog.Item{Commit: request.Commit})
		}
	}
	return dependencies, causes
}

// orderOfChangesets numbers the released members in the order in which Changesets comes to them:
// those that change files name, then their dependents, then the rest of their groups.
func (e editor) orderOfChangesets() map[*workspace.Member]int {
	order := map[*workspace.Member]int{}
	var reached []*workspace.Member
	reach := func(m *workspace.Member) {
		_, isReleased := e.releaseOf[m]
		_, isReached := order[m]
		if isReleased && !isReached {
			order[m] = len(reached)
			reached = append(reached, m)
		}
	}
	for _, request := range e.Consumed {
		for _, b := range request.Bumps {
			reach(b.Member)
		}
	}
	ranges := rangesByTarget(e.ws, e.Settings)
	// The list grows as it is walked.
	for i := 0; i < len(reached); i++ {
		for _, r := range ranges[reached[i].Index] {
			if e.Settings.AlwaysBumpDependents || !rangeAccepts(r.published, e.releaseOf[reached[i]].To) {
				reach(r.dependent)
			}
		}
	}
	for _, m := range e.ws.Releasable() {
		reach(m)
	}
	return order
}
