package bump

import (
	"slices"

	"towline/internal/js/manifest"
	"towline/internal/js/spec"
	"towline/internal/platform/warning"
	"towline/internal/workspace"
)

// isDownloaded reports whether a dependency is a plain range that the manager downloads instead of linking.
// Such a range is never updated, since the lockfile cannot record a version that is not published yet.
// It therefore does not cause a release of m either.
func isDownloaded(ws *workspace.Workspace, m *workspace.Member, dep *manifest.Dependency) bool {
	if spec.Parse(resolveCatalog(ws, dep).Spec).Kind != spec.Plain {
		return false
	}
	isPeer := dep.Field == manifest.PeerDependencies
	if isPeer && !ws.Rules.InstallsPeers {
		return false
	}
	isLinked := slices.ContainsFunc(m.Links, func(link workspace.Link) bool {
		// A link in any field provides a peer, as a "workspace:*" among pnpm's dev dependencies does.
		return link.Name == dep.Name && (isPeer || link.Field == dep.Field)
	})
	return !isLinked
}

// warnOfExcludedVersions warns of each downloaded range that accepts a member's current version but
// excludes its next version. Towline cannot update such a range, so the dependent stays on the old release.
func warnOfExcludedVersions(ws *workspace.Workspace, releases []Release, warnings *warning.List) {
	byName := map[string]Release{}
	for _, release := range releases {
		if release.Member.Package != nil {
			byName[release.Member.Name] = release
		}
	}
	for _, m := range ws.All() {
		if m.Package == nil {
			continue
		}
		for i := range m.Package.Dependencies {
			dep := &m.Package.Dependencies[i]
			release, isReleased := byName[dep.Name]
			if !isReleased || release.Member == m || !isDownloaded(ws, m, dep) {
				continue
			}
			wanted := resolveCatalog(ws, dep).Spec
			if rangeAccepts(wanted, release.From) && !rangeAccepts(wanted, release.To) {
				warnings.Addf(`%s: %s stays at %q, which excludes %s, since %s downloads it instead of linking it. To have %s follow, write "workspace:^".`,
					dep.Doc.Position(dep.Node.Start), dep.Name, wanted, release.To, ws.Manager.Kind, m.Label())
			}
		}
	}
}
