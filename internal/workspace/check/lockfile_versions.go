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

// This file has the comparisons of npm and Bun, which accept any spec that the locked versions still satisfy.

// checkSpecsSatisfied reports each dependency for which the lockfile has no version, or a version outside its range.
func (c *lockfileCheck) checkSpecsSatisfied() {
	installsPeers := !c.npmrcHas("legacy-peer-deps=true")
	for _, m := range c.lockedMembers() {
		deps := dependenciesByPrecedence(m, manifest.DevDependencies, manifest.OptionalDependencies, manifest.Dependencies, manifest.PeerDependencies)
		for _, dep := range deps {
			isPeer := dep.Field == manifest.PeerDependencies
			if isPeer && (!installsPeers || m.Package.OptionalPeer(dep.Name)) {
				continue
			}
			locked := c.lock.Recorded.Visible(m.Dir, dep.Name)
			specChanged := !slices.ContainsFunc(c.lock.Importers[m.Dir], func(edge lockfile.Edge) bool {
				return edge.Name == dep.Name && edge.Spec == dep.Spec
			})
			switch {
			case specChanged && !isResolved(locked):
				c.reportNotLocked(m, dep)
			case specChanged || locked.Link != "" || c.hasUnrecordedOverride(m, dep):
				// Even an unchanged spec can stop fitting, when a linked member's version or an override changes.
				c.compareLockedVersion(m, dep, locked)
			}
		}
	}
}

// hasUnrecordedOverride reports whether a dependency's spec is replaced, in a format that records no overrides.
func (c *lockfileCheck) hasUnrecordedOverride(m *workspace.Member, dep *manifest.Dependency) bool {
	return c.lock.Recorded.Overrides == nil && c.ws.Effective(m, dep).Source != dep
}

// compareLockedVersion reports a dependency whose effective spec names another package than the
// lockfile has, or excludes the locked version.
func (c *lockfileCheck) compareLockedVersion(m *workspace.Member, dep *manifest.Dependency, locked lockfile.Edge) {
	wanted := c.ws.Effective(m, dep)
	var version string
	switch {
	case locked.To != nil:
		wantedName := cmp.Or(wanted.Name, dep.Name)
		if wanted.Kind == spec.Alias && wantedName != locked.To.Name {
			c.reportAtSpec(m, wanted.Source, "is the package %s in %s", locked.To.Name, c.lock.Path)
			return
		}
		version = locked.To.Version
	case locked.Link != "" && dep.Field != manifest.PeerDependencies:
		target := c.ws.At(locked.Link)
		if target != nil {
			version = target.Version
		}
	}
	if excludesVersion(wanted.Spec, version) {
		c.reportExcludedVersion(m, wanted.Source, version)
	}
}

// excludesVersion reports whether a spec is a range that excludes the version. It is false where either cannot be parsed.
func excludesVersion(wanted spec.Spec, version string) bool {
	hasRange := wanted.Kind == spec.Plain || wanted.Kind == spec.Alias
	if !hasRange || wanted.Range == "*" || wanted.Range == "" {
		return false
	}
	allowed, rangeErr := spec.ParseLooseRange(wanted.Range)
	parsed, versionErr := spec.ParseVersion(version)
	return rangeErr == nil && versionErr == nil && !allowed.Contains(parsed)
}

// checkNoUnusedPackages reports a removed dependency or member that leaves a package unused.
// Bun accepts the removal as long as something else still needs the package.
func (c *lockfileCheck) checkNoUnusedPackages() {
	used := c.usedPackages()
	for _, dir := range slices.Sorted(maps.Keys(c.lock.Importers)) {
		for _, edge := range c.lock.Importers[dir] {
			if edge.To == nil || used[keyOfPackage(edge.To)] {
				continue
			}
			m := c.ws.At(dir)
			if m == nil {
				c.reportRemovedMember(dir)
				break
			}
			c.reportRemovedDependency(m, edge.Name)
		}
	}
}

// packageKey is the same for every copy of a package in the locked tree.
type packageKey struct {
	name, version, source string
}

func keyOfPackage(pkg *lockfile.Package) packageKey {
	return packageKey{name: pkg.Name, version: pkg.Version, source: pkg.Source}
}

// usedPackages returns the locked packages that the current manifests need, directly or not.
func (c *lockfileCheck) usedPackages() map[packageKey]bool {
	var directEdges []lockfile.Edge
	for _, m := range c.lockedMembers() {
		for _, dep := range m.Package.Dependencies {
			directEdges = append(directEdges, c.lock.Recorded.Visible(m.Dir, dep.Name))
		}
	}
	used := map[packageKey]bool{}
	walkEdges(directEdges, func(edge lockfile.Edge) {
		if edge.To != nil {
			used[keyOfPackage(edge.To)] = true
		}
	})
	return used
}

// walkEdges visits the edges, and then the edges of every package that they reach, breadth first.
func walkEdges(edges []lockfile.Edge, visit func(lockfile.Edge)) {
	seen := map[*lockfile.Package]bool{}
	for queue := [][]lockfile.Edge{edges}; len(queue) > 0; queue = queue[1:] {
		for _, edge := range queue[0] {
			visit(edge)
			if edge.To != nil && !seen[edge.To] {
				seen[edge.To] = true
				queue = append(queue, edge.To.Dependencies)
			}
		}
	}
}
