package lockfile

import (
	"cmp"
	"slices"
	"strings"

	"towline/internal/js/manifest"
	"towline/internal/js/spec"
)

// readPackages makes one Package of each variant.
func (r *pnpmReader) readPackages(doc outline) error {
	variants, facts := doc.get("packages"), map[string]outline{}
	if !r.v6 {
		facts = make(map[string]outline, variants.count())
		for entry := range variants.children() {
			facts[entry.key()] = entry
		}
		if variants = doc.get("snapshots"); len(facts) > 0 && len(variants) <= 1 {
			return cutShortAt(r.file, len(r.file.Text), "the snapshots section is missing")
		}
	}
	factsOf := func(variant outline) outline {
		if r.v6 {
			return variant
		}
		id, _ := splitPNPMKey(variant.key())
		return facts[id]
	}
	packages := make([]Package, 0, variants.count())
	r.packages = make(map[string]*Package, cap(packages))
	for variant := range variants.children() {
		entry := factsOf(variant)
		switch {
		case r.packages[variant.key()] != nil:
			return cutShortAt(r.file, variant.offset(), "%s is there twice", variant.key())
		case !variant.isCollection():
			return cutShortAt(r.file, variant.offset(), "%s has no content", variant.key())
		case len(entry.get("resolution")) <= 1:
			return cutShortAt(r.file, variant.offset(), "%s has no resolution", variant.key())
		}
		packages = append(packages, r.identity(variant.key(), entry))
		r.packages[variant.key()] = &packages[len(packages)-1]
	}
	for variant := range variants.children() {
		edges, err := r.dependencies(variant, factsOf(variant))
		if err != nil {
			return err
		}
		r.packages[variant.key()].Dependencies = edges
	}
	return nil
}

// splitPNPMKey takes "name@1.0.0(patch_hash=abc)(peer@2.0.0(inner@3.0.0))" apart. It works from
// the end, as a path or URL may have brackets of its own.
func splitPNPMKey(key string) (id, patch string) {
	id = key
	for i, depth := len(key)-1, 0; i > 0 && (depth > 0 || key[i] == ')'); i-- {
		switch key[i] {
		case ')':
			depth++
		case '(':
			if depth--; depth == 0 {
				if hash, isPatch := strings.CutPrefix(key[i:len(id)-1], "(patch_hash="); isPatch {
					patch = hash
				}
				id = key[:i]
			}
		}
	}
	return id, patch
}

func (r *pnpmReader) identity(key string, entry outline) Package {
	id, patch := splitPNPMKey(key)
	name, version := spec.SplitName(strings.TrimPrefix(id, "/"))
	resolution := entry.get("resolution")
	p := Package{
		Name:      cmp.Or(entry.get("name").text(), name),
		Version:   entry.get("version").text(),
		Integrity: resolution.get("integrity").text(),
		Patch:     patch,
	}
	tarball := resolution.get("tarball").text()
	fromRegistry := version != "" && !strings.ContainsAny(version, ":/")
	if r.v6 && !strings.HasPrefix(id, "/") {
		// A package of a second registry has the key "host/name@version".
		fromRegistry = strings.HasSuffix(id, "/"+p.Name+"@"+p.Version)
	}
	switch kind := resolution.get("type").text(); {
	case kind == "directory":
		p.Source = "file:" + resolution.get("directory").text()
	case kind == "git":
		p.Source = resolution.get("repo").text() + "#" + resolution.get("commit").text()
		if !strings.HasPrefix(p.Source, "git+") && !strings.HasPrefix(p.Source, "git:") {
			p.Source = "git+" + p.Source
		}
	case fromRegistry:
		p.Version, p.Resolved = cmp.Or(p.Version, version), tarball
	default:
		p.Source = cmp.Or(tarball, version, id)
	}
	if folder := resolution.get("path").text(); folder != "" {
		p.Source += "&path:" + folder
	}
	if p.Integrity == "" && tarball == "" && resolution.get("commit") == nil && resolution.get("directory") == nil {
		// A runtime has an archive for each platform. Without spaces they count as one checksum.
		p.Integrity = strings.ReplaceAll(resolution.canonical(), " ", "")
	}
	return p
}

func (r *pnpmReader) dependencies(variant, entry outline) ([]Edge, error) {
	required, optional, peers := variant.get("dependencies"), variant.get("optionalDependencies"), entry.get("peerDependencies")
	edges := slices.Grow([]Edge(nil), required.count()+optional.count())
	for _, list := range []outline{required, optional} {
		if list != nil && !list.isCollection() {
			return nil, cutShortAt(r.file, list.offset(), "%s lists nothing", list.key())
		}
		for dep := range list.children() {
			edge := Edge{Name: dep.key(), Field: manifest.Field(list.key())}
			if err := r.resolve(&edge, ".", dep.text(), dep.offset()); err != nil {
				return nil, err
			}
			edges = append(edges, edge)
		}
	}
	for peer := range peers.children() {
		i := slices.IndexFunc(edges, func(e Edge) bool { return e.Name == peer.key() })
		if i < 0 {
			i, edges = len(edges), append(edges, Edge{Name: peer.key()})
		}
		edges[i].Field, edges[i].Spec = manifest.PeerDependencies, peer.text()
		edges[i].OptionalPeer = markedOptional(entry, "peerDependenciesMeta", peer.key())
	}
	return sortEdges(edges), nil
}

func markedOptional(entry outline, section, name string) bool {
	return entry.get(section).get(name).get("optional").text() == "true"
}
