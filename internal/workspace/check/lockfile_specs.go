package check

import (
	"bytes"
	"maps"
	"slices"
	"strings"

	"towline/internal/js/lockfile"
	"towline/internal/js/manifest"
	"towline/internal/js/spec"
	"towline/internal/workspace"
)

// This file has the comparisons of the managers that compare specs as text: pnpm, Yarn and Deno.

// dependenciesByPrecedence returns one dependency for each name in the fields. Where a name is in
// several fields, the earliest of the given fields wins; the managers differ in that order.
func dependenciesByPrecedence(m *workspace.Member, fields ...manifest.Field) []*manifest.Dependency {
	var deps []*manifest.Dependency
	for _, field := range fields {
		for i := range m.Package.Dependencies {
			dep := &m.Package.Dependencies[i]
			hasSameName := func(other *manifest.Dependency) bool { return other.Name == dep.Name }
			if dep.Field == field && !slices.ContainsFunc(deps, hasSameName) {
				deps = append(deps, dep)
			}
		}
	}
	return deps
}

// hasDependency reports whether any of the dependencies has the name.
func hasDependency(deps []manifest.Dependency, name string) bool {
	return slices.ContainsFunc(deps, func(dep manifest.Dependency) bool { return dep.Name == name })
}

// hasPNPMHooks reports whether a pnpmfile or a config dependency may change the specs and
// overrides before pnpm records them.
func (c *lockfileCheck) hasPNPMHooks() bool {
	if c.lock.Settings["pnpmfileChecksum"] != "" {
		return true
	}
	settings := c.ws.Settings.PNPM
	return settings != nil && settings.Root.Get("configDependencies") != nil
}

// hasLockfilePerMember reports whether pnpm is set to keep a lockfile in each member.
func (c *lockfileCheck) hasLockfilePerMember() bool {
	settings := c.ws.Settings.PNPM
	if settings != nil && settings.Root.Get("sharedWorkspaceLockfile").Scalar() == "false" {
		return true
	}
	return c.npmrcHas("shared-workspace-lockfile=false")
}

// checkSpecsAndFieldsEqual reports each dependency that was added, removed, changed or moved to
// another field, as pnpm does.
func (c *lockfileCheck) checkSpecsAndFieldsEqual() {
	if c.hasLockfilePerMember() {
		return
	}
	fields := []manifest.Field{manifest.OptionalDependencies, manifest.Dependencies, manifest.DevDependencies}
	if c.lock.Settings["autoInstallPeers"] == "true" {
		fields = append(fields, manifest.PeerDependencies)
	}
	overridden := map[string]bool{}
	for _, override := range c.ws.Overrides {
		overridden[override.Name] = true
	}
	for _, m := range c.ws.All() {
		if m.Package == nil {
			continue
		}
		for _, dep := range dependenciesByPrecedence(m, fields...) {
			c.compareSpecAndField(m, dep, overridden[dep.Name])
		}
		for _, edge := range c.lock.Importers[m.Dir] {
			// pnpm records the runtime of devEngines as a dependency.
			isRuntime := strings.HasPrefix(edge.Spec, "runtime:")
			if !hasDependency(m.Package.Dependencies, edge.Name) && !isRuntime && !c.hasPNPMHooks() {
				c.reportRemovedDependency(m, edge.Name)
			}
		}
	}
}

// compareSpecAndField compares one dependency with its entry in pnpm's lockfile.
func (c *lockfileCheck) compareSpecAndField(m *workspace.Member, dep *manifest.Dependency, isOverridden bool) {
	edges := c.lock.Importers[m.Dir]
	i := slices.IndexFunc(edges, func(edge lockfile.Edge) bool { return edge.Name == dep.Name })
	if i < 0 {
		removedByOverride := isOverridden && c.ws.Effective(m, dep).Source.Spec == "-"
		isExcludedLink := strings.HasPrefix(dep.Spec, "link:") && c.lock.Settings["excludeLinksFromLockfile"] == "true"
		if !removedByOverride && !isExcludedLink {
			c.reportNotLocked(m, dep)
		}
		return
	}
	if isOverridden || c.hasPNPMHooks() {
		return // The lockfile has the spec of the override or the hook.
	}
	locked := edges[i]
	switch {
	case locked.Spec != dep.Spec:
		c.reportChangedSpec(m, dep, locked.Spec)
	case locked.Field != dep.Field && dep.Field != manifest.PeerDependencies:
		c.reportAtSpec(m, dep, "is among the %s in %s", locked.Field, c.lock.Path)
	}
}

// checkRootSpecsLocked reports each third-party dependency of the root that the lockfile lacks.
// Yarn 1's frozen install does not check the dependencies of members.
func (c *lockfileCheck) checkRootSpecsLocked() {
	root := c.ws.Root
	if root.Package == nil {
		return
	}
	for _, dep := range dependenciesByPrecedence(root, manifest.OptionalDependencies, manifest.Dependencies, manifest.DevDependencies) {
		isLocked := slices.ContainsFunc(c.lock.Importers["."], func(edge lockfile.Edge) bool { return edge.Name == dep.Name && isResolved(edge) })
		isMember := len(c.ws.Named(dep.Name)) > 0
		if !isLocked && !isMember {
			c.reportNotLocked(root, dep)
		}
	}
}

// checkSpecsEqual reports each dependency or peer that was added, removed or changed, as Yarn 2 and later do.
func (c *lockfileCheck) checkSpecsEqual() {
	for _, m := range c.lockedMembers() {
		regular := dependenciesByPrecedence(m, manifest.DevDependencies, manifest.OptionalDependencies, manifest.Dependencies)
		peers := dependenciesByPrecedence(m, manifest.PeerDependencies)
		for _, dep := range slices.Concat(regular, peers) {
			c.compareSpec(m, dep)
		}
		for _, edge := range c.lock.Importers[m.Dir] {
			if !hasDependency(m.Package.Dependencies, edge.Name) && !isWildcardPeer(edge) {
				c.reportRemovedDependency(m, edge.Name)
			}
		}
	}
}

// compareSpec compares one dependency with its entry in Yarn's lockfile, which lists peers apart.
func (c *lockfileCheck) compareSpec(m *workspace.Member, dep *manifest.Dependency) {
	isPeer := dep.Field == manifest.PeerDependencies
	edges := c.lock.Importers[m.Dir]
	i := slices.IndexFunc(edges, func(edge lockfile.Edge) bool {
		edgeIsPeer := edge.Field == manifest.PeerDependencies
		return edge.Name == dep.Name && edgeIsPeer == isPeer
	})
	if i < 0 {
		c.reportNotLocked(m, dep)
		return
	}
	locked := edges[i]
	if isWildcardPeer(locked) {
		return
	}
	// Yarn writes "npm:" before a plain range.
	isSameSpec := strings.TrimPrefix(locked.Spec, "npm:") == strings.TrimPrefix(dep.Spec, "npm:")
	switch {
	case !isSameSpec && dep.Spec != "":
		c.reportChangedSpec(m, dep, locked.Spec)
	case isCatalogSpec(dep.Spec):
		// The text stays the same when the catalog's entry changes.
		c.compareLockedVersion(m, dep, locked)
	}
}

// isWildcardPeer reports whether the lockfile has a peer as "*". That proves nothing about the
// manifest, since Yarn also writes "*" for a range that it cannot read.
func isWildcardPeer(edge lockfile.Edge) bool {
	return edge.Field == manifest.PeerDependencies && edge.Spec == "*"
}

// checkRequestsEqual reports each request for a registry package that was added, changed or
// removed, and each removed member, as Deno does.
func (c *lockfileCheck) checkRequestsEqual() {
	for _, m := range c.ws.All() {
		c.compareRequests(m)
	}
	for _, dir := range slices.Sorted(maps.Keys(c.lock.Recorded.Requests)) {
		if c.ws.At(dir) == nil {
			c.reportRemovedMember(dir)
		}
	}
}

// compareRequests compares what one member asks for with what deno.lock records for it.
func (c *lockfileCheck) compareRequests(m *workspace.Member) {
	lockedRequests := c.lock.Recorded.Requests[m.Dir]
	requested := map[string]bool{}
	for _, dep := range dependenciesDenoRecords(m) {
		source := &dep
		if isCatalogSpec(dep.Spec) {
			catalog := c.ws.Catalogs[spec.Parse(dep.Spec).Name]
			source = catalog[strings.TrimSuffix(dep.Name, "/")]
		}
		if source == nil {
			continue // The rule catalog-missing reports it.
		}
		request, isForRegistry := lockfile.RequestOf(*source)
		requested[request.Name] = true
		if isForRegistry && !containsRequest(lockedRequests, request) {
			c.reportNotLocked(m, source)
		}
	}
	for _, locked := range lockedRequests {
		if !requested[locked.Name] && !mayRequestElsewhere(m, locked.Name) {
			c.reportRemovedDependency(m, locked.Name)
		}
	}
}

// containsRequest reports whether a request is in the list. An empty range matches any range.
func containsRequest(list []lockfile.Request, wanted lockfile.Request) bool {
	return slices.ContainsFunc(list, func(request lockfile.Request) bool {
		rangesMatch := request.Range == wanted.Range || request.Range == "" || wanted.Range == ""
		return request.Name == wanted.Name && rangesMatch
	})
}

// dependenciesDenoRecords returns a member's imports and dependencies, without the peer and
// optional dependencies, which deno.lock leaves out.
func dependenciesDenoRecords(m *workspace.Member) []manifest.Dependency {
	var deps []manifest.Dependency
	if m.Deno != nil {
		deps = slices.Clone(m.Deno.Imports)
	}
	if m.Package != nil {
		for _, dep := range dependenciesByPrecedence(m, manifest.Dependencies, manifest.DevDependencies) {
			deps = append(deps, *dep)
		}
	}
	return deps
}

// mayRequestElsewhere reports whether a member may ask for a package, such as "npm:react", in a
// place that compareRequests does not read: another field, scopes, compilerOptions or an importMap file.
func mayRequestElsewhere(m *workspace.Member, requestName string) bool {
	_, packageName, _ := strings.Cut(requestName, ":")
	if m.Package != nil && hasDependency(m.Package.Dependencies, packageName) {
		return true
	}
	if m.Deno == nil {
		return false
	}
	return m.Deno.Root.Get("importMap") != nil || bytes.Contains(m.Deno.Text, []byte(requestName))
}
