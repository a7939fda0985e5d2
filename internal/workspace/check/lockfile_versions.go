package check

import (
	"cmp"
	"maps"
	"slices"

	"towline/internal/js/lockfile"
	"towline/internal/js/manifest"
	"towline/internal/js/spec"
	"towline/internal/workspace"
)

// unmetSpecs is for npm and Bun, which accept any spec that the locked tree still satisfies.
func (s *staleness) unmetSpecs() {
	installsPeers := !s.npmrcHas("legacy-peer-deps=true")
	for _, m := range s.locked() {
		for _, dep := range winning(m, manifest.DevDependencies, manifest.OptionalDependencies, manifest.Dependencies, manifest.PeerDependencies) {
			if dep.Field == manifest.PeerDependencies && (!installsPeers || m.Package.OptionalPeer(dep.Name)) {
				continue
			}
			edge := s.lock.Recorded.Visible(m.Dir, dep.Name)
			unchanged := slices.ContainsFunc(s.lock.Importers[m.Dir], func(e lockfile.Edge) bool { return e.Name == dep.Name && e.Spec == dep.Spec })
			switch {
			case !unchanged && !resolves(edge):
				s.missing(m, dep)
			case !unchanged || edge.Link != "" || s.overridden(m, dep):
				s.expectFit(m, dep, edge)
			}
		}
	}
}

// overridden reports an override that changedOverrides cannot see, because the format records none.
func (s *staleness) overridden(m *workspace.Member, dep *manifest.Dependency) bool {
	return s.lock.Recorded.Overrides == nil && s.ws.Effective(m, dep).Source != dep
}

func (s *staleness) expectFit(m *workspace.Member, dep *manifest.Dependency, edge lockfile.Edge) {
	wanted := s.ws.Effective(m, dep)
	var version string
	if edge.To != nil {
		version = edge.To.Version
		if name := cmp.Or(wanted.Name, dep.Name); wanted.Kind == spec.Alias && name != edge.To.Name {
			s.atSpec(m, wanted.Source, "is the package %s in %s", edge.To.Name, s.lock.Path)
			return
		}
	} else if target := s.ws.At(edge.Link); edge.Link != "" && target != nil && dep.Field != manifest.PeerDependencies {
		version = target.Version
	}
	if excludes(wanted.Spec, version) {
		s.atSpec(m, wanted.Source, "excludes the %s in %s", version, s.lock.Path)
	}
}

// excludes reports whether a spec is a range that is known not to hold the version.
func excludes(wanted spec.Spec, version string) bool {
	if wanted.Kind != spec.Plain && wanted.Kind != spec.Alias || wanted.Range == "*" || wanted.Range == "" {
		return false
	}
	versions, rangeErr := spec.ParseLooseRange(wanted.Range)
	parsed, versionErr := spec.ParseVersion(version)
	return rangeErr == nil && versionErr == nil && !versions.Contains(parsed)
}

// unusedPackages is for Bun, which minds a removed dependency only if nothing else needs the package.
func (s *staleness) unusedPackages() {
	var kept []lockfile.Edge
	for _, m := range s.locked() {
		for _, dep := range m.Package.Dependencies {
			kept = append(kept, s.lock.Recorded.Visible(m.Dir, dep.Name))
		}
	}
	identity := func(p *lockfile.Package) [3]string { return [3]string{p.Name, p.Version, p.Source} }
	used := map[[3]string]bool{}
	walkEdges(kept, func(edge lockfile.Edge) {
		if edge.To != nil {
			used[identity(edge.To)] = true
		}
	})
	for _, dir := range slices.Sorted(maps.Keys(s.lock.Importers)) {
		for _, edge := range s.lock.Importers[dir] {
			if edge.To == nil || used[identity(edge.To)] {
				continue
			}
			m := s.ws.At(dir)
			if m == nil {
				s.gone(dir)
				break
			}
			s.removed(m, edge.Name)
		}
	}
}

// walkEdges visits the edges, and those of every package that they reach.
func walkEdges(edges []lockfile.Edge, visit func(lockfile.Edge)) {
	seen := map[*lockfile.Package]bool{}
	for queue := [][]lockfile.Edge{edges}; len(queue) > 0; queue = queue[1:] {
		for _, edge := range queue[0] {
			if visit(edge); edge.To != nil && !seen[edge.To] {
				seen[edge.To], queue = true, append(queue, edge.To.Dependencies)
			}
		}
	}
}
