package taskgraph

import (
	"io/fs"
	"path"
	"slices"
	"strings"

	"towline/internal/js/manifest"
	"towline/internal/js/pkgmanager"
	"towline/internal/js/spec"
	"towline/internal/platform/graph"
	"towline/internal/workspace"
)

// linksOf returns the links that turbo sees from a member. Turbo does not ask the package
// manager: it leaves out peers and overrides, and reads each spec by rules of its own.
func (t *Turbo) linksOf(m *workspace.Member) []graph.Edge {
	if m.Package == nil {
		return nil
	}
	var edges []graph.Edge
	for i := range m.Package.Dependencies {
		dep := &m.Package.Dependencies[i]
		if dep.Field == manifest.PeerDependencies {
			continue
		}
		to := t.linkedMember(m, dep.Name, t.specOf(dep))
		if to == nil || to == m || t.isOverruled(m, dep) {
			continue
		}
		edges = append(edges, graph.Edge{To: to.Index, Weak: dep.Field == manifest.DevDependencies})
	}
	return edges
}

// turboFieldOrder lists the fields that make links. In turbo 2, the first that has a name decides.
var turboFieldOrder = []manifest.Field{manifest.Dependencies, manifest.OptionalDependencies, manifest.DevDependencies}

// isOverruled reports whether a stronger field of the member's manifest has the same dependency.
func (t *Turbo) isOverruled(m *workspace.Member, dep *manifest.Dependency) bool {
	stronger := turboFieldOrder[:slices.Index(turboFieldOrder, dep.Field)]
	return !t.IsVersion1 && slices.ContainsFunc(stronger, func(field manifest.Field) bool {
		return m.Package.Root.Get(string(field), dep.Name) != nil
	})
}

// specOf returns a dependency's spec, or the catalog's entry for which it stands.
func (t *Turbo) specOf(dep *manifest.Dependency) string {
	if t.IsVersion1 || !strings.HasPrefix(dep.Spec, "catalog:") {
		return dep.Spec
	}
	entry := t.ws.Catalogs[spec.Parse(dep.Spec).Name][dep.Name]
	if entry == nil {
		return dep.Spec
	}
	return entry.Spec
}

// linkedMember returns the member that turbo takes a dependency to be, or nil.
func (t *Turbo) linkedMember(from *workspace.Member, name, wanted string) *workspace.Member {
	protocol, rest, hasProtocol := strings.Cut(wanted, ":")
	if hasProtocol && protocol == "workspace" {
		return t.workspaceMember(from, name, rest)
	}
	member := t.Member(name)
	if member == nil || !t.linksPlainSpecs() {
		return nil
	}
	isLinked := false
	switch {
	case !hasProtocol:
		isLinked = turboRangeFits(wanted, member)
	case protocol == "file" || protocol == "link":
		isLinked = fs.ValidPath(path.Join(from.Dir, rest))
	case protocol == "npm":
		// Turbo 2 takes "npm:name@1" for a published copy, but not "npm:name".
		_, aliasRange := spec.SplitName(rest)
		isLinked = (t.IsVersion1 || aliasRange == "") && turboRangeFits(rest, member)
	}
	if !isLinked {
		return nil
	}
	return member
}

// linksPlainSpecs reports whether a spec without "workspace:" can be a link.
// Turbo knows pnpm's setting for that, and from version 2 also Yarn's, but not Bun's.
func (t *Turbo) linksPlainSpecs() bool {
	kind := t.ws.Manager.Kind
	major, _ := t.ws.Manager.Major()
	if t.IsVersion1 && kind == pkgmanager.PNPM && major >= 9 {
		return false // Turbo 1 lets the setting only turn links off.
	}
	knowsSetting := kind == pkgmanager.PNPM || kind == pkgmanager.Yarn4 && !t.IsVersion1
	return t.ws.Rules.Ranges || !knowsSetting
}

// workspaceMember returns the member that a workspace: spec names. Its range is never checked.
func (t *Turbo) workspaceMember(from *workspace.Member, name, wanted string) *workspace.Member {
	alias, aliasRange := spec.SplitName(wanted)
	if aliasRange == "*" || aliasRange == "^" || aliasRange == "~" {
		return t.Member(alias)
	}
	if !strings.Contains(wanted, "/") {
		return t.Member(name)
	}
	for _, dir := range []string{path.Join(from.Dir, wanted), path.Clean(wanted)} {
		member := t.ws.At(dir)
		if member != nil && t.NameOf(member) != "" {
			return member
		}
	}
	return nil
}

// turboRangeFits reports whether a member's version is in a range. What cannot be parsed, such as "latest", fits.
func turboRangeFits(text string, m *workspace.Member) bool {
	if text == "*" || text == m.Package.Version {
		return true
	}
	wanted, rangeErr := spec.ParseRange(text)
	version, versionErr := spec.ParseVersion(m.Package.Version)
	return rangeErr != nil || versionErr != nil || wanted.Contains(version)
}
