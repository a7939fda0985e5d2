package bump

import (
	"slices"

	"towline/internal/js/manifest"
	"towline/internal/js/spec"
	"towline/internal/platform/warning"
	"towline/internal/workspace"
)

// isDownloaded reports whether the manager installs a published copy for a plain range. Such a range
// cannot move, since no lockfile could follow it before the version is out. So it causes no release.
func isDownloaded(ws *workspace.Workspace, m *workspace.Member, dep *manifest.Dependency) bool {
	isPeer := dep.Field == manifest.PeerDependencies
	if spec.Parse(throughCatalog(ws, dep).Spec).Kind != spec.Plain || isPeer && !ws.Rules.InstallsPeers {
		return false
	}
	// A link in any field provides a peer, as a "workspace:*" among pnpm's dev dependencies does.
	return !slices.ContainsFunc(m.Links, func(l workspace.Link) bool { return l.Name == dep.Name && (isPeer || l.Field == dep.Field) })
}

// warnOfOutgrownDownloads names the downloaded ranges that hold a member's version now, but not after its release.
func warnOfOutgrownDownloads(ws *workspace.Workspace, releases []Release, warnings *warning.List) {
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
			if wanted := throughCatalog(ws, dep).Spec; rangeHolds(wanted, release.From) && !rangeHolds(wanted, release.To) {
				warnings.Addf(`%s: %s stays at %q, which excludes %s, since %s downloads it instead of linking it. To have %s follow, write "workspace:^".`,
					dep.Doc.Position(dep.Node.Start), dep.Name, wanted, release.To, ws.Manager.Kind, m.Label())
			}
		}
	}
}
