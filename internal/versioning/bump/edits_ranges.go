package bump

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"towline/internal/js/manifest"
	"towline/internal/js/spec"
	"towline/internal/workspace"
)

// rangeUse is a spec in a file, and the member that the spec refers to.
type rangeUse struct {
	*manifest.Dependency
	target *workspace.Member
	isPeer bool
	// updateInRange allows an update even if the range accepts the new version.
	updateInRange bool
}

// updateRanges updates the specs that refer to released members, in manifests, catalogs and overrides.
func (e editor) updateRanges() {
	namedWithoutBump := map[*workspace.Member]bool{}
	for _, request := range e.Consumed {
		for _, b := range request.Bumps {
			if b.Level == None && !request.isCommit() {
				namedWithoutBump[b.Member] = true
			}
		}
	}
	for _, m := range e.ws.All() {
		e.updateMemberRanges(m, namedWithoutBump[m] || e.followsWithoutRelease(m))
	}
	e.updateSharedRanges()
}

// followsWithoutRelease reports whether a member's own ranges move even where they accept the new versions, although it
// is not released. As in Changesets, they do if it never gets a version, or if one of its dev dependencies must move.
func (e editor) followsWithoutRelease(m *workspace.Member) bool {
	if !e.ws.IsReleasable(m) {
		return false
	}
	if !e.Settings.IsVersioned(m) {
		return true
	}
	reader := newRangeReader(e.ws, m, e.Settings.WorkspaceProtocolOnly)
	return slices.ContainsFunc(m.Links, func(link workspace.Link) bool {
		release, isReleased := e.releaseOf[link.To]
		if !isReleased || link.Field != manifest.DevDependencies {
			return false
		}
		target, published := reader.resolve(link.Dependency, link.Spec, m.Dir)
		if target == nil || !rangeAccepts(published, target.Version) {
			return false
		}
		return e.Settings.AlwaysBumpDependents || !rangeAccepts(published, release.To)
	})
}

// updateMemberRanges updates the specs through which one member depends on other members.
// With follows, the ranges in its own manifest move as if it were released. What it shares with others does not.
func (e editor) updateMemberRanges(m *workspace.Member, follows bool) {
	_, isReleased := e.releaseOf[m]
	movesAll := isReleased || (m == e.ws.Root && !e.Settings.RootKeepsRanges)
	for _, link := range slices.Concat(m.Links, e.unlinkedPeers(m)) {
		if link.Field == manifest.Source {
			continue // updateSourceImports edits source files.
		}
		update := func(dep *manifest.Dependency) {
			e.updateSpec(rangeUse{
				Dependency:    dep,
				target:        link.To,
				isPeer:        link.Field == manifest.PeerDependencies,
				updateInRange: movesAll || (follows && dep == link.Dependency && link.Field != manifest.Imports),
			})
		}
		// An override decides what is installed, but the member's own spec is what is published. Update both.
		installed := e.ws.Effective(m, link.Dependency).Source
		own := resolveCatalog(e.ws, link.Dependency)
		if own != installed && e.refersTo(own, link.To) {
			update(own)
		}
		update(installed)
	}
}

// updateSharedRanges updates catalog entries, overrides and import scopes, even if no member uses them.
// Such an entry may apply to a third-party package, or to a member that is added later.
func (e editor) updateSharedRanges() {
	for _, entry := range sharedSpecs(e.ws) {
		parsed := spec.Parse(entry.Spec)
		wouldLink := parsed.Kind == spec.Workspace || entry.Field == manifest.Imports || (parsed.Kind == spec.Plain && e.ws.Rules.Ranges)
		if !wouldLink {
			continue
		}
		for _, target := range e.ws.Named(cmp.Or(parsed.Name, entry.Name)) {
			if e.refersTo(entry, target) {
				e.updateSpec(rangeUse{Dependency: entry, target: target})
			}
		}
	}
}

// resolveCatalog returns the catalog entry that a "catalog:" spec refers to, or else the dependency itself.
func resolveCatalog(ws *workspace.Workspace, dep *manifest.Dependency) *manifest.Dependency {
	if parsed := spec.Parse(dep.Spec); parsed.Kind == spec.Catalog {
		return cmp.Or(ws.Catalogs[parsed.Name][dep.Name], dep)
	}
	return dep
}

// refersTo reports whether a dependency has a member's name, and a range that accepts the member's current version.
func (editor) refersTo(dep *manifest.Dependency, m *workspace.Member) bool {
	parsed := spec.Parse(dep.Spec)
	// JSR and npm may have different packages with the same name, so the registry must match too.
	isSameRegistry := m.Package != nil
	if parsed.Kind == spec.JSR {
		isSameRegistry = m.Deno != nil
	}
	return isSameRegistry && cmp.Or(parsed.Name, dep.Name) == m.Name && rangeAccepts(parsed.Range, m.Version)
}

// unlinkedPeers returns m's peer ranges for members that are safe to update although they are not links.
// A peer range is safe if the manager downloads nothing for it: either the manager does not install
// peers, or another field links the member, such as a "workspace:*" among pnpm's dev dependencies.
// See isDownloaded for why other ranges must stay.
func (e editor) unlinkedPeers(m *workspace.Member) (peers []workspace.Link) {
	if m.Package == nil || e.Settings.WorkspaceProtocolOnly {
		return nil
	}
	for i := range m.Package.Dependencies {
		dep := &m.Package.Dependencies[i]
		if dep.Field != manifest.PeerDependencies || spec.Parse(resolveCatalog(e.ws, dep).Spec).Kind != spec.Plain {
			continue
		}
		for _, target := range e.ws.Named(dep.Name) {
			isProvided := slices.ContainsFunc(m.Links, func(l workspace.Link) bool { return l.To == target && l.Name == dep.Name })
			downloadsNothing := isProvided || !e.ws.Rules.InstallsPeers
			if target != m && downloadsNothing && e.refersTo(resolveCatalog(e.ws, dep), target) {
				peers = append(peers, workspace.Link{To: target, Dependency: dep})
			}
		}
	}
	return peers
}

// sharedSpecs returns the specs that are not one member's dependency: catalog entries, overrides, and the scopes of Deno's import maps.
func sharedSpecs(ws *workspace.Workspace) (entries []*manifest.Dependency) {
	for _, catalog := range slices.Sorted(maps.Keys(ws.Catalogs)) {
		for _, name := range slices.Sorted(maps.Keys(ws.Catalogs[catalog])) {
			entries = append(entries, ws.Catalogs[catalog][name])
		}
	}
	for _, o := range ws.Overrides {
		entries = append(entries, &manifest.Dependency{Name: o.Name, Spec: o.Node.Text, Doc: o.Doc, Node: o.Node})
	}
	for _, m := range ws.All() {
		if m.Deno == nil {
			continue
		}
		for _, scope := range m.Deno.Scopes {
			for i := range scope.Imports {
				entries = append(entries, &scope.Imports[i])
			}
		}
	}
	return entries
}

// updateSpec records a replacement for a spec, if the release changes it.
func (e editor) updateSpec(use rangeUse) {
	if text := e.updatedSpec(use); text != use.Spec {
		e.replacements.add(use.Doc, use.Node, text)
	}
}

// updatedSpec returns the text that a spec should have after the release, which may be its current text.
func (e editor) updatedSpec(use rangeUse) string {
	release, isReleased := e.releaseOf[use.target]
	if !isReleased {
		return use.Spec
	}
	parsed := spec.Parse(use.Spec)
	oldRange := strings.TrimSpace(parsed.Range)
	if e.IsSnapshot && parsed.Kind == spec.Workspace && (oldRange == "^" || oldRange == "~") {
		// A snapshot must depend on the exact version, which is how "workspace:*" is packed.
		return replaceRange(use.Spec, parsed, "*")
	}
	if !hasEditableRange(parsed) {
		return use.Spec
	}
	if e.IsSnapshot {
		return replaceRange(use.Spec, parsed, release.To)
	}
	if !rangeAccepts(oldRange, release.To) && !e.canKeepStar(use, oldRange) {
		return replaceRange(use.Spec, parsed, rangeAccepting(oldRange, release.To, use.isPeer))
	}
	operator, isSimple := simpleRangeOperator(oldRange)
	if isSimple && e.shouldUpdateInRange(use, parsed, release) {
		return replaceRange(use.Spec, parsed, operator+release.To)
	}
	return use.Spec
}

// canKeepStar reports whether a range is a "*" that may stay although the new version is a prerelease.
// Some managers link a prerelease through "*". A consumer's install would not pick it, though,
// so the "*" cannot stay in a manifest that is being released.
func (e editor) canKeepStar(use rangeUse, rangeText string) bool {
	isStar := rangeText == "*" || rangeText == ""
	if !isStar || !e.ws.Rules.StarTakesAny {
		return false
	}
	if !use.updateInRange {
		return true
	}
	_, isOwnerReleased := e.releaseOf[e.ws.MemberContaining(use.Doc.Path)]
	return !isOwnerReleased
}

// shouldUpdateInRange reports whether the settings ask to update a range that already accepts the new version.
func (e editor) shouldUpdateInRange(use rangeUse, parsed spec.Spec, release Release) bool {
	if !use.updateInRange {
		return false
	}
	if e.Settings.WorkspaceProtocolOnly && parsed.Kind != spec.Workspace {
		return false
	}
	return e.Settings.movesInRange(parsed, use.isPeer, release.Level)
}

// movesInRange reports whether a bump of a level is enough to move a spec that accepts the new version.
func (s Settings) movesInRange(parsed spec.Spec, isPeer bool, level Level) bool {
	switch {
	case s.WorkspaceRangesAlwaysMove && parsed.Kind == spec.Workspace:
		return true
	case isPeer:
		return !s.PeersOnlyOutOfRange
	}
	return !s.UpdateRanges.Exceeds(level)
}
