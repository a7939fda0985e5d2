package lockgen

import (
	"cmp"
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"

	"towline/internal/js/lockfile"
	"towline/internal/js/manifest"
	"towline/internal/js/spec"
	"towline/internal/platform/document"
)

// unit is a package together with what it resolves, wherever its copies end up.
type unit struct {
	name, version string
	// dir is set for a folder of the new tree, which is linked and never copied.
	dir string
	// manifest is set for a project.
	manifest *document.Node
	// resolved is "" for a package from a registry.
	resolved, integrity string
	traits              Traits
	needs               []need
}

// need is a dependency. Without a target it is a peer that nothing provides, or left for npm to resolve.
type need struct {
	name, spec   string
	field        manifest.Field
	optionalPeer bool
	to           *unit
	// inherited marks the peer of a dependency. It shapes the layout, and is not written.
	inherited bool
	// bundled marks what comes inside the tarball, in bundledVersion where that is known.
	bundled        bool
	bundledVersion string
}

func (n need) isPeer() bool { return n.field == manifest.PeerDependencies }

// isOpenPeer reports whether the need is a peer that nothing provides yet.
func (n need) isOpenPeer() bool { return n.isPeer() && n.to == nil }

func (u *unit) need(name string) *need {
	for i := range u.needs {
		if u.needs[i].name == name {
			return &u.needs[i]
		}
	}
	return nil
}

func (u *unit) label() string {
	if u.dir != "" {
		return cmp.Or(u.name, u.dir)
	}
	return u.name + "@" + u.version
}

// npmPrecedence lists the fields so that, of two that have one name, npm goes by the first.
var npmPrecedence = []manifest.Field{manifest.DevDependencies, manifest.OptionalDependencies, manifest.Dependencies, manifest.PeerDependencies}

func (b *builder) readGraph() {
	for _, project := range b.Projects {
		u := b.add(&unit{name: project.Manifest.Get("name").Scalar(), version: project.Manifest.Get("version").Scalar(), dir: project.Dir, manifest: project.Manifest})
		b.byImporter[project.Importer] = u
	}
	for i, project := range b.Projects {
		b.readProject(b.units[i], project.Pins)
	}
	b.dropUnresolvedOptionals()
}

func (b *builder) add(u *unit) *unit {
	b.units = append(b.units, u)
	if u.dir != "" {
		b.byFolder[u.dir] = u
	}
	return u
}

func (b *builder) readProject(u *unit, pins map[string]*lockfile.Package) {
	if u.dir != "." {
		// npm would expect them to be in the linked folder already.
		u.manifest.Delete("bundleDependencies")
		u.manifest.Delete("bundledDependencies")
	}
	for _, field := range npmPrecedence {
		for _, entry := range u.manifest.Get(string(field)).Fields() {
			if u.need(entry.Key) != nil || !b.canInstall(u, entry.Key) {
				continue
			}
			n := need{name: entry.Key, spec: entry.Text, field: field}
			n.optionalPeer = n.isPeer() && u.manifest.Get("peerDependenciesMeta", n.name, "optional").Truthy()
			if pin := pins[n.name]; pin != nil {
				n.to = b.unitOf(pin)
			} else if s := spec.Parse(n.spec); s.Kind == spec.Path {
				n.to = b.unpinnedPath(u, path.Join(u.dir, s.Path))
			}
			u.needs = append(u.needs, n)
		}
	}
	sortNeeds(u)
}

func (b *builder) unpinnedPath(from *unit, name string) *unit {
	if isTarball(name) && b.byFolder[name] == nil {
		b.inexact("%s needs %s, which is not in the lockfile. Install again, and commit the lockfile.", from.label(), name)
		return nil
	}
	if known := b.byFolder[name]; known != nil {
		return known
	}
	return b.add(&unit{dir: name})
}

// dropUnresolvedOptionals removes what the manager did without, as `npm ci` fails where npm can resolve it.
// They stay where npm has to resolve other dependencies anyway.
func (b *builder) dropUnresolvedOptionals() {
	projects := b.units[:len(b.Projects)]
	isMissing := func(n need) bool { return n.to == nil && !n.isPeer() && n.field != manifest.OptionalDependencies }
	if len(b.byPackage) == 0 || len(b.out.Inexact) > 0 || slices.ContainsFunc(projects, func(u *unit) bool { return slices.ContainsFunc(u.needs, isMissing) }) {
		return
	}
	for _, u := range projects {
		u.needs = slices.DeleteFunc(u.needs, func(n need) bool {
			if n.to != nil || n.isPeer() {
				return false
			}
			for _, field := range npmPrecedence {
				u.manifest.Get(string(field)).Delete(n.name)
			}
			return true
		})
	}
}

func (b *builder) canInstall(from *unit, name string) bool {
	valid := spec.ValidName(name)
	if !valid {
		b.inexact("%s needs %q, which npm cannot install under that name. Rename the dependency.", from.label(), name)
	}
	return valid
}

// unitOf returns nil for a package that npm's lockfile cannot name.
func (b *builder) unitOf(pkg *lockfile.Package) *unit {
	if u, known := b.byPackage[pkg]; known {
		return u
	}
	u := &unit{name: pkg.Name, version: pkg.Version, traits: b.Traits[pkg]}
	if file, isLocal := strings.CutPrefix(pkg.Source, "file:"); isLocal {
		if known := cmp.Or(b.byImporter[path.Clean(file)], b.byFolder[b.Moved[path.Clean(file)]]); known != nil {
			return known
		}
	}
	if cause := b.locate(u, pkg); cause != "" {
		b.inexact("%s cannot be pinned for npm: %s", u.label(), cause)
		b.byPackage[pkg] = nil
		return nil
	}
	b.byPackage[pkg] = b.add(u)
	for _, edge := range pkg.Dependencies {
		if b.canInstall(u, edge.Name) {
			b.readEdge(u, edge)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(u.traits.Peers)) {
		if u.need(name) == nil && spec.ValidName(name) && !slices.Contains(u.traits.Bundled, name) {
			u.needs = append(u.needs, need{name: name, spec: u.traits.Peers[name], field: manifest.PeerDependencies, optionalPeer: slices.Contains(u.traits.OptionalPeers, name)})
		}
	}
	for _, name := range u.traits.Bundled {
		if u.dir == "" && u.need(name) == nil && spec.ValidName(name) {
			u.needs = append(u.needs, need{name: name, spec: "*", field: manifest.Dependencies, bundled: true})
		}
	}
	sortNeeds(u)
	return u
}

func (b *builder) readEdge(u *unit, edge lockfile.Edge) {
	n := need{name: edge.Name, spec: edge.Spec, field: edge.Field, optionalPeer: edge.OptionalPeer}
	if !n.isPeer() && n.field != manifest.OptionalDependencies && (n.field != manifest.DevDependencies || u.dir == "") {
		n.field = manifest.Dependencies
	}
	if n.isPeer() {
		n.spec = cmp.Or(n.spec, u.traits.Peers[n.name])
	}
	switch {
	case u.dir == "" && slices.Contains(u.traits.Bundled, n.name):
		n.field, n.spec, n.optionalPeer, n.bundled = manifest.Dependencies, "*", false, true
		if edge.To != nil {
			n.bundledVersion = edge.To.Version
		}
	case edge.To != nil:
		if n.to = b.unitOf(edge.To); n.to == nil {
			n.spec = cmp.Or(n.spec, edge.To.Version)
		}
	case edge.Link != "":
		if n.to = cmp.Or(b.byImporter[edge.Link], b.byFolder[b.Moved[edge.Link]]); n.to == nil {
			b.inexact("%s takes %s from the folder %s, which is not a member. Make that folder a member.", u.label(), n.name, edge.Link)
			return
		}
	case !n.isPeer():
		return // The manager installed nothing for it.
	}
	u.needs = append(u.needs, n)
}

func sortNeeds(u *unit) {
	slices.SortFunc(u.needs, func(a, b need) int { return strings.Compare(a.name, b.name) })
}

// mergeEqual leaves one of the units that load the same code at every depth. It keeps their order.
func mergeEqual(units []*unit) []*unit {
	first := map[*unit]int{}
	for count := 0; ; {
		groups, next := map[string]int{}, make(map[*unit]int, len(units))
		for i, u := range units {
			key := fmt.Appendf(nil, "%s\x00%s\x00%s\x00%s", u.name, u.version, u.dir, u.resolved)
			for _, n := range u.needs {
				key = fmt.Appendf(key, "\x00%s %d", n.name, first[n.to])
			}
			if groups[string(key)] == 0 {
				groups[string(key)] = i + 1
			}
			next[u] = groups[string(key)]
		}
		if first = next; len(groups) == count {
			break
		}
		count = len(groups)
	}
	var kept []*unit
	for _, u := range units {
		if same := units[first[u]-1]; same != u {
			same.integrity = cmp.Or(same.integrity, u.integrity)
			continue
		}
		for i, n := range u.needs {
			if n.to != nil {
				u.needs[i].to = units[first[n.to]-1]
			}
		}
		kept = append(kept, u)
	}
	return kept
}
