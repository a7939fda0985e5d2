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

// rangeUse is a written spec that stands for a member.
type rangeUse struct {
	*manifest.Dependency
	target *workspace.Member
	isPeer bool
	// eager is set for a released member and for the root, whose ranges also move while they fit.
	eager bool
}

func (e editor) moveRanges() {
	for _, m := range e.ws.All() {
		_, isReleased := e.releaseOf[m]
		for _, link := range slices.Concat(m.Links, e.unlinkedPeers(m)) {
			if link.Field == manifest.Source {
				continue
			}
			use := rangeUse{link.Dependency, link.To, link.Field == manifest.PeerDependencies, isReleased || m == e.ws.Root}
			// Under an override, the member's own spec is still the one that is published.
			source := e.ws.Effective(m, link.Dependency).Source
			if own := throughCatalog(e.ws, link.Dependency); own != source && e.names(own, link.To) {
				e.move(rangeUse{own, use.target, use.isPeer, use.eager})
			}
			use.Dependency = source
			e.move(use)
		}
	}
	// An entry that no member uses today may serve an outside package, or tomorrow's member.
	for _, entry := range sharedEntries(e.ws) {
		parsed := spec.Parse(entry.Spec)
		wouldLink := parsed.Kind == spec.Workspace || entry.Field == manifest.Imports || parsed.Kind == spec.Plain && e.ws.Rules.Ranges
		for _, target := range e.ws.Named(cmp.Or(parsed.Name, entry.Name)) {
			if wouldLink && e.names(entry, target) {
				e.move(rangeUse{Dependency: entry, target: target})
			}
		}
	}
}

func throughCatalog(ws *workspace.Workspace, dep *manifest.Dependency) *manifest.Dependency {
	if parsed := spec.Parse(dep.Spec); parsed.Kind == spec.Catalog {
		return cmp.Or(ws.Catalogs[parsed.Name][dep.Name], dep)
	}
	return dep
}

// names reports whether a spec has a member's name, and a range that holds its present version.
func (editor) names(dep *manifest.Dependency, m *workspace.Member) bool {
	parsed := spec.Parse(dep.Spec)
	// JSR and npm may each have a package of one name.
	isOnRegistry := parsed.Kind == spec.JSR && m.Deno != nil || parsed.Kind != spec.JSR && m.Package != nil
	return isOnRegistry && cmp.Or(parsed.Name, dep.Name) == m.Name && rangeHolds(parsed.Range, m.Version)
}

// unlinkedPeers are the peer ranges on members for which the manager downloads nothing, as beside a
// "workspace:*" among pnpm's dev dependencies. Any other range that is not linked stays: the
// lockfile could not follow it before the version is published.
func (e editor) unlinkedPeers(m *workspace.Member) (peers []workspace.Link) {
	if m.Package == nil || e.Settings.WorkspaceProtocolOnly {
		return nil
	}
	for i := range m.Package.Dependencies {
		dep := &m.Package.Dependencies[i]
		if dep.Field != manifest.PeerDependencies || spec.Parse(throughCatalog(e.ws, dep).Spec).Kind != spec.Plain {
			continue
		}
		for _, target := range e.ws.Named(dep.Name) {
			isProvided := slices.ContainsFunc(m.Links, func(l workspace.Link) bool { return l.To == target && l.Name == dep.Name })
			if target != m && (isProvided || !e.ws.Rules.InstallsPeers) && e.names(throughCatalog(e.ws, dep), target) {
				peers = append(peers, workspace.Link{To: target, Dependency: dep})
			}
		}
	}
	return peers
}

// sharedEntries returns the catalogs' entries, the overrides, and the scopes of Deno's import maps.
func sharedEntries(ws *workspace.Workspace) (entries []*manifest.Dependency) {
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

func (e editor) move(use rangeUse) {
	if text := e.movedSpec(use); text != use.Spec {
		e.files.set(use.Doc, use.Node, text)
	}
}

func (e editor) movedSpec(use rangeUse) string {
	release, isReleased := e.releaseOf[use.target]
	parsed := spec.Parse(use.Spec)
	if !isReleased || !slices.Contains([]spec.Kind{spec.Plain, spec.Workspace, spec.Alias, spec.JSR}, parsed.Kind) {
		return use.Spec
	}
	old := strings.TrimSpace(parsed.Range)
	if parsed.Kind == spec.Workspace && e.IsSnapshot && (old == "^" || old == "~") {
		return withRange(use.Spec, parsed, "*") // That is packed as the exact version.
	}
	if parsed.Kind != spec.Plain && old == "" || parsed.Kind == spec.Workspace && slices.Contains([]string{"*", "^", "~"}, old) || spec.Parse(old).Kind != spec.Plain {
		return use.Spec
	}
	// The manager may link a prerelease through "*", but those who install a release would not get it.
	takesAny := (old == "*" || old == "") && e.ws.Rules.StarTakesAny && (!use.eager || e.releaseOf[e.ws.Holder(use.Doc.Path)].To == "")
	switch {
	case e.IsSnapshot:
		return withRange(use.Spec, parsed, release.To)
	case !takesAny && !rangeHolds(old, release.To):
		return withRange(use.Spec, parsed, refitRange(old, release.To, use.isPeer))
	case use.eager && e.movesWhileFitting(use.isPeer, release) && (parsed.Kind == spec.Workspace || !e.Settings.WorkspaceProtocolOnly):
		if operator, isSimple := rangeOperator(old); isSimple {
			return withRange(use.Spec, parsed, operator+release.To)
		}
	}
	return use.Spec
}

func (e editor) movesWhileFitting(isPeer bool, release Release) bool {
	if isPeer {
		return !e.Settings.PeersOnlyOutOfRange
	}
	order := []Level{Patch, Minor, Major}
	return slices.Index(order, release.Level) >= slices.Index(order, e.Settings.UpdateRanges)
}
