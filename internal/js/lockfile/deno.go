package lockfile

import (
	"cmp"
	"slices"
	"strings"

	"towline/internal/js/manifest"
	"towline/internal/js/spec"
	"towline/internal/platform/document"
	"towline/internal/platform/textfile"
)

// denoLock is a deno.lock, which pins specifiers without saying which member's source uses them.
type denoLock struct {
	doc *document.Document
	// packages are keyed as "npm:name@version_peers" or "jsr:name@version".
	packages map[string]*Package
	// copies has the packages of each "npm:name" or "jsr:name".
	copies map[string][]*Package
	// pins has the specifiers of each such name.
	pins map[string][]*denoPin
	// remote stands for every module that comes from a URL: their imports are not recorded.
	remote denoPin
}

// denoPin is an entry of "specifiers".
type denoPin struct {
	specifier, versions string
	to                  *Package
	claimed             bool
}

func parseDeno(file *textfile.File, declared Declared) (*Lockfile, error) {
	doc, err := readJSON(file)
	if err != nil {
		return nil, err
	}
	if version := doc.Root.Get("version"); version.Scalar() != "4" && version.Scalar() != "5" {
		return nil, unknownJSONVersion(doc, version, "4 and 5", `Run "deno install" with Deno 2.`)
	}
	if err := expectKind(doc, doc.Root, document.Object, "specifiers", "jsr", "npm", "remote", "redirects", "workspace"); err != nil {
		return nil, err
	}
	d := denoLock{doc: doc, packages: map[string]*Package{}, copies: map[string][]*Package{}, pins: map[string][]*denoPin{}}
	d.remote = denoPin{specifier: "modules from URLs", to: denoRemote(doc.Root)}
	for _, step := range []func() error{d.readPackages, d.readPins, d.linkNPM, d.linkJSR} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	lock := &Lockfile{Importers: make(map[string][]Edge, len(declared)), Recorded: denoRecords(doc.Root.Get("workspace"))}
	catalogs := denoCatalogs(declared)
	for dir, deps := range declared {
		lock.Importers[dir] = d.importer(deps, catalogs)
	}
	lock.Loose = d.loose()
	return lock, nil
}

func (d *denoLock) readPackages() error {
	for _, registry := range []string{"jsr", "npm"} {
		entries := d.doc.Root.Get(registry).Fields()
		for i := range entries {
			entry := &entries[i]
			name, version := splitDenoKey(entry.Key)
			if version == "" || !entry.Is(document.Object) {
				return damagedAt(d.doc, entry, "the entry %q does not describe a package", entry.Key)
			}
			if err := expectKind(d.doc, entry, document.Array, "dependencies", "optionalDependencies", "optionalPeers"); err != nil {
				return err
			}
			pkg := &Package{Name: name, Version: version, Integrity: entry.Get("integrity").Scalar(), Resolved: entry.Get("tarball").Scalar()}
			if registry == "jsr" {
				pkg.Source = "jsr"
			}
			d.packages[registry+":"+entry.Key] = pkg
			d.copies[registry+":"+name] = append(d.copies[registry+":"+name], pkg)
		}
	}
	return nil
}

// splitDenoKey drops the peers from "name@version_peers".
func splitDenoKey(key string) (name, version string) {
	name, version = spec.SplitName(key)
	version, _, _ = strings.Cut(version, "_")
	return name, version
}

func (d *denoLock) readPins() error {
	entries := d.doc.Root.Get("specifiers").Fields()
	for i, entry := range entries {
		request, _ := parseDenoRequest(entry.Key)
		to := d.packages[request.name+"@"+entry.Text]
		if name, isJSR := strings.CutPrefix(request.name, "jsr:"); to == nil && isJSR && entry.Text != "" {
			// Deno can pin a version of which it has loaded no file, and then lists no package.
			to = &Package{Name: name, Version: entry.Text, Source: "jsr"}
		}
		if to == nil {
			return damagedAt(d.doc, &entries[i], "it has no entry for the package of %q", entry.Key)
		}
		d.pins[request.name] = append(d.pins[request.name], &denoPin{specifier: entry.Key, versions: request.versions, to: to})
	}
	return nil
}

func (d *denoLock) linkNPM() error {
	lists := []struct {
		key   string
		field manifest.Field
	}{{"dependencies", manifest.Dependencies}, {"optionalDependencies", manifest.OptionalDependencies}, {"optionalPeers", manifest.PeerDependencies}}
	for _, entry := range d.doc.Root.Get("npm").Fields() {
		var edges []Edge
		for _, list := range lists {
			for _, item := range entry.Get(list.key).Items() {
				edge := d.npmEdge(item.Text)
				if edge.To == nil && list.field == manifest.Dependencies {
					return damagedAt(d.doc, &document.Node{Start: item.Start}, "it has no single entry for the dependency %q", item.Text)
				}
				edge.Field, edge.OptionalPeer = list.field, list.field == manifest.PeerDependencies
				if namesPeer(entry.Key, edge.Name) {
					edge.Field = manifest.PeerDependencies
				}
				edges = append(edges, edge)
			}
		}
		d.packages["npm:"+entry.Key].Dependencies = sortedByVersion(edges)
	}
	return nil
}

// npmEdge reads "name@version", "alias@npm:name@version", or "name" where there is one copy.
func (d *denoLock) npmEdge(text string) Edge {
	name, version := spec.SplitName(text)
	if strings.HasPrefix(version, "npm:") {
		return Edge{Name: name, To: d.packages[version]}
	}
	if copies := d.copies["npm:"+name]; version == "" && len(copies) == 1 {
		return Edge{Name: name, To: copies[0]}
	}
	return Edge{Name: name, To: d.packages["npm:"+text]}
}

// namesPeer reports whether a key such as "a@1.0.0_@s+b@2.0.0__c@3.0.0" has the name as a peer of
// its own. More underscores mark the peers of a peer.
func namesPeer(key, name string) bool {
	if !strings.Contains(key, "_") {
		return false
	}
	mark := "_" + strings.Replace(name, "/", "+", 1) + "@"
	return strings.Count(key, mark) > strings.Count(key, "_"+mark)
}

// linkJSR passes over a dependency with no pin: that is one which a member provides.
func (d *denoLock) linkJSR() error {
	for _, entry := range d.doc.Root.Get("jsr").Fields() {
		var edges []Edge
		for _, item := range entry.Get("dependencies").Items() {
			request, ok := parseDenoRequest(item.Text)
			if !ok {
				return damagedAt(d.doc, &document.Node{Start: item.Start}, "%q is not a jsr: or npm: specifier", item.Text)
			}
			for _, pin := range d.claim(request) {
				// Deno leaves the range out where the name has one specifier.
				pin.claimed = pin.claimed || len(d.pins[request.name]) == 1
				edges = append(edges, Edge{Name: pin.to.Name, Spec: pin.specifier, Field: manifest.Dependencies, To: pin.to})
			}
		}
		d.packages["jsr:"+entry.Key].Dependencies = sortedByVersion(edges)
	}
	return nil
}

// claim returns the pins of a request. Where none is known to be its own, any of the name may be.
func (d *denoLock) claim(request denoRequest) []*denoPin {
	var own []*denoPin
	for _, pin := range d.pins[request.name] {
		if pin.versions == request.versions {
			pin.claimed, own = true, append(own, pin)
		}
	}
	if own == nil {
		return d.pins[request.name]
	}
	return own
}

func (d *denoLock) importer(deps []manifest.Dependency, catalogs map[[2]string]string) []Edge {
	edges := []Edge{}
	for _, dep := range deps {
		if dep.Field != manifest.Imports && !slices.Contains(manifest.PackageFields, dep.Field) {
			continue
		}
		var pins []*denoPin
		if request, ok := declaredDenoRequest(dep, catalogs); ok {
			pins = d.claim(request)
		} else if strings.HasPrefix(dep.Spec, "https://") || strings.HasPrefix(dep.Spec, "http://") {
			d.remote.claimed, pins = true, []*denoPin{&d.remote}
		}
		for _, pin := range pins {
			edges = append(edges, Edge{Name: dep.Name, Spec: dep.Spec, Field: dep.Field, To: pin.to})
		}
	}
	return sortedByVersion(edges)
}

func (d *denoLock) loose() []Edge {
	var edges []Edge
	for _, pins := range d.pins {
		for _, pin := range pins {
			if !pin.claimed {
				edges = append(edges, Edge{Name: pin.specifier, To: pin.to})
			}
		}
	}
	if !d.remote.claimed && len(d.remote.to.Dependencies) > 0 {
		edges = append(edges, Edge{Name: d.remote.specifier, To: d.remote.to})
	}
	return sortedByVersion(edges)
}

// denoRemote returns a package that depends on every module and redirect, so that a change names its URL.
func denoRemote(root *document.Node) *Package {
	var edges []Edge
	for _, module := range root.Get("remote").Fields() {
		short := module.Text[:min(8, len(module.Text))]
		edges = append(edges, Edge{Name: module.Key, To: &Package{Name: module.Key, Version: short, Integrity: module.Text, Source: module.Key}})
	}
	for _, redirect := range root.Get("redirects").Fields() {
		edges = append(edges, Edge{Name: redirect.Key, To: &Package{Name: redirect.Key, Source: redirect.Text}})
	}
	return &Package{Name: "modules from URLs", Source: "remote", Dependencies: sortedByVersion(edges)}
}

// sortedByVersion sorts edges by name. Under Deno one name can lead to several versions.
func sortedByVersion(edges []Edge) []Edge {
	slices.SortStableFunc(edges, func(a, b Edge) int {
		if a.Name != b.Name || a.To == nil || b.To == nil {
			return strings.Compare(a.Name, b.Name)
		}
		return cmp.Or(strings.Compare(a.To.Version, b.To.Version), strings.Compare(a.To.Source, b.To.Source))
	})
	return slices.CompactFunc(edges, func(a, b Edge) bool { return a.Name == b.Name && a.To == b.To })
}
