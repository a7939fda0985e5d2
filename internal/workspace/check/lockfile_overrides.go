package check

import (
	"maps"
	"slices"
	"strings"

	"towline/internal/js/lockfile"
	"towline/internal/js/manifest"
	"towline/internal/js/pkgmanager"
	"towline/internal/js/spec"
	"towline/internal/platform/document"
)

// This file compares the lockfile with the root's catalogs and overrides.

// checkCatalogsEqual reports each catalog entry whose spec has changed. Like the managers, it
// looks only at the entries that a member uses.
func (c *lockfileCheck) checkCatalogsEqual() {
	for _, m := range c.lockedMembers() {
		for _, dep := range m.Package.Dependencies {
			if !isCatalogSpec(dep.Spec) {
				continue
			}
			catalog := spec.Parse(dep.Spec).Name
			entry := c.ws.Catalogs[catalog][dep.Name]
			lockedSpec, isLocked := c.lock.Recorded.Catalogs[catalog][dep.Name]
			if isLocked && entry != nil && entry.Spec != lockedSpec {
				c.reportChangedSpec(m, entry, lockedSpec)
			}
		}
	}
}

func isCatalogSpec(text string) bool {
	return strings.HasPrefix(text, "catalog:")
}

// checkOverridesEqual reports each override that was added, changed or removed, where the lockfile records overrides.
func (c *lockfileCheck) checkOverridesEqual() {
	locked := c.lock.Recorded.Overrides
	if locked == nil {
		return
	}
	written := map[string]pkgmanager.Override{}
	for _, override := range c.ws.Overrides {
		written[override.Node.Key] = override
	}
	filesInUse := c.overrideFilesInUse()
	recordsSelectors := c.ws.Manager.Kind.LockfileRules().RecordsOverrideSelectors
	skippedAny := false
	for _, key := range slices.Sorted(maps.Keys(written)) {
		override := written[key]
		hasSelector := override.Parent != "" || key != override.Name
		if hasSelector && !recordsSelectors {
			skippedAny = true // The lockfile may have it under another key.
			continue
		}
		dep := overrideAsDependency(override)
		lockedSpec, isLocked := locked[key]
		// The lockfile may hold the spec that a reference stands for.
		isReference := strings.HasPrefix(dep.Spec, "$") || isCatalogSpec(dep.Spec)
		switch {
		case !isLocked && filesInUse[override.Doc]:
			c.reportNotLocked(c.ws.Root, dep)
		case isLocked && lockedSpec != dep.Spec && !isReference:
			c.reportChangedSpec(c.ws.Root, dep, lockedSpec)
		}
	}
	// An unknown key in the lockfile may belong to a skipped override, or come from one of pnpm's hooks.
	if skippedAny || c.hasPNPMHooks() {
		return
	}
	for _, key := range slices.Sorted(maps.Keys(locked)) {
		if _, isWritten := written[key]; !isWritten {
			c.reportAtManifest(c.ws.Root, key, "The override of %s is gone, but %s has it", key, c.lock.Path)
		}
	}
}

// overrideFilesInUse says for each file with overrides whether the manager reads them. Where two
// files have overrides, that depends on the manager's version, so a file counts only if the
// lockfile has one of its overrides.
func (c *lockfileCheck) overrideFilesInUse() map[*document.Document]bool {
	inUse := map[*document.Document]bool{}
	for _, override := range c.ws.Overrides {
		_, isLocked := c.lock.Recorded.Overrides[override.Node.Key]
		inUse[override.Doc] = inUse[override.Doc] || isLocked
	}
	if len(inUse) == 1 {
		inUse[c.ws.Overrides[0].Doc] = true
	}
	return inUse
}

// overrideAsDependency returns an override in the form that a problem can point at.
func overrideAsDependency(override pkgmanager.Override) *manifest.Dependency {
	return &manifest.Dependency{Name: override.Node.Key, Spec: override.Node.Text, Doc: override.Doc, Node: override.Node}
}

// checkResolutionsSatisfied reports each resolution that excludes a locked version of its package.
// It checks only a resolution that applies to every copy of the package.
func (c *lockfileCheck) checkResolutionsSatisfied() {
	byPackage := map[string][]pkgmanager.Override{}
	for _, override := range c.ws.Overrides {
		byPackage[override.Name] = append(byPackage[override.Name], override)
	}
	if len(byPackage) == 0 {
		return
	}
	var directEdges []lockfile.Edge
	for _, edges := range c.lock.Importers {
		directEdges = append(directEdges, edges...)
	}
	walkEdges(directEdges, func(edge lockfile.Edge) {
		resolutions := byPackage[edge.Name]
		if edge.To == nil || len(resolutions) != 1 {
			return
		}
		resolution := resolutions[0]
		appliesToEveryCopy := resolution.Parent == "" && resolution.Range == ""
		if appliesToEveryCopy && excludesVersion(spec.Parse(resolution.Node.Text), edge.To.Version) {
			c.reportExcludedVersion(c.ws.Root, overrideAsDependency(resolution), edge.To.Version)
			delete(byPackage, edge.Name) // Report each resolution once.
		}
	})
}
