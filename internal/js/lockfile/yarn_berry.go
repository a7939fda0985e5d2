package lockfile

import (
	"cmp"
	"fmt"
	"net/url"
	"path"
	"slices"
	"strconv"
	"strings"

	"towline/internal/js/manifest"
	"towline/internal/js/spec"
	"towline/internal/platform/textfile"
)

// The versions in __metadata that Yarn 2 to 4 write.
const oldestBerryVersion, newestBerryVersion = 4, 10

// berryEntry is one entry of the lockfile of Yarn 2 or later.
type berryEntry struct {
	rows outline
	// locator is the entry's resolution, and name and reference are its parts.
	locator, name, reference string
	isMember                 bool
	// pkg is nil for a member or a link, which has a folder instead.
	pkg    *Package
	folder string
}

func (e *berryEntry) edge() Edge { return Edge{To: e.pkg, Link: e.folder} }

func parseYarnBerry(file *textfile.File, declared Declared) (*Lockfile, error) {
	documents, err := yamlOutline(file)
	if err != nil {
		return nil, err
	}
	doc := documents.get("")
	version := doc.get("__metadata").get("version")
	if version.text() == "" || documents.count() != 1 {
		return nil, cutShortAt(file, 0, "the file is not one document with a version in __metadata")
	}
	if n, _ := strconv.Atoi(version.text()); n < oldestBerryVersion || n > newestBerryVersion {
		return nil, unknownVersion(file.Path, version.text(), fmt.Sprintf("%d to %d", oldestBerryVersion, newestBerryVersion), "Write it with Yarn 4.")
	}
	entries := make([]berryEntry, 0, doc.count())
	for rows := range doc.children() {
		if rows.key() == "__metadata" {
			continue
		}
		// Yarn writes linkType last.
		for _, field := range []string{"version", "resolution", "linkType"} {
			if rows.get(field).text() == "" {
				return nil, cutShortAt(file, rows.offset(), "%s has no %s", rows.key(), field)
			}
		}
		entries = append(entries, newBerryEntry(rows))
	}
	index := newBerryIndex(entries, declared["."])
	if index.root == nil {
		return nil, cutShortAt(file, len(file.Text), "the root has no entry")
	}
	lock := &Lockfile{Path: file.Path, Importers: map[string][]Edge{}}
	for i := range entries {
		entry := &entries[i]
		edges, err := berryEdges(file, index, entry)
		switch {
		case err != nil:
			return nil, err
		case entry.isMember:
			markDevelopment(edges, declared[entry.folder])
			lock.Importers[entry.folder] = edges
		case entry.pkg != nil:
			entry.pkg.Dependencies = sortEdges(edges)
		}
	}
	lock.Loose = index.unused()
	return lock, nil
}

func newBerryEntry(rows outline) berryEntry {
	e := berryEntry{rows: rows, locator: rows.get("resolution").text()}
	e.name, e.reference = spec.SplitName(e.locator)
	if e.folder, e.isMember = strings.CutPrefix(e.reference, "workspace:"); e.isMember {
		return e
	}
	p := &Package{Name: e.name, Version: rows.get("version").text(), Integrity: rows.get("checksum").text()}
	setBerrySource(p, e.reference)
	if e.folder = ""; strings.HasPrefix(e.reference, "link:") {
		e.folder = strings.TrimPrefix(p.Source, "file:")
	} else {
		e.pkg = p
	}
	return e
}

// setBerrySource reads a reference of the form "protocol:source#selector::parameters".
func setBerrySource(p *Package, reference string) {
	body, parameters, _ := strings.Cut(reference, "::")
	protocol, rest, _ := strings.Cut(body, ":")
	source, selector, _ := strings.Cut(rest, "#")
	switch protocol {
	case "npm":
		p.Resolved = berryParameter(parameters, "__archiveUrl")
	case "patch":
		_, inner := spec.SplitName(unescapeBerry(source))
		setBerrySource(p, inner)
		patch := cmp.Or(berryParameter(parameters, "hash"), selector)
		if isBuiltinPatch(selector) {
			patch = "builtin:" + patch
		}
		p.Patch = strings.TrimSpace(p.Patch + " " + patch)
	case "file", "link", "portal":
		_, owner := spec.SplitName(berryParameter(parameters, "locator"))
		folder := unescapeBerry(source)
		if dir, isMember := strings.CutPrefix(owner, "workspace:"); isMember && !path.IsAbs(folder) {
			folder = path.Join(dir, folder)
		} else if owner != "" && !path.IsAbs(folder) {
			var parent Package
			setBerrySource(&parent, owner)
			folder = path.Join(strings.TrimPrefix(parent.Source, "file:"), folder)
		}
		p.Source, p.Integrity = "file:"+folder, cmp.Or(p.Integrity, berryParameter(parameters, "hash"))
	default:
		p.Source = strings.Replace(body, "#commit=", "#", 1)
	}
}

func isBuiltinPatch(selector string) bool { return strings.Contains(selector, "builtin<") }

func berryParameter(parameters, name string) string {
	for parameter := range strings.SplitSeq(parameters, "&") {
		if key, value, _ := strings.Cut(parameter, "="); key == name {
			return unescapeBerry(value)
		}
	}
	return ""
}

func unescapeBerry(text string) string {
	if plain, err := url.PathUnescape(text); err == nil {
		return plain
	}
	return text
}

// berryEdges drops the "npm:" that Yarn 4 puts before a range, which a manifest does not have.
func berryEdges(file *textfile.File, index *berryIndex, entry *berryEntry) ([]Edge, error) {
	dependencies, peers := entry.rows.get("dependencies"), entry.rows.get("peerDependencies")
	edges := slices.Grow([]Edge(nil), dependencies.count()+peers.count())
	for dep := range dependencies.children() {
		edge, found := index.resolve(entry, dep.key(), dep.text())
		if !found {
			return nil, cutShortAt(file, dep.offset(), "%s@%s has no entry", dep.key(), dep.text())
		}
		edge.Name, edge.Spec, edge.Field = dep.key(), dep.text(), manifest.Dependencies
		if bare := strings.TrimPrefix(edge.Spec, "npm:"); !strings.Contains(bare, "@") && (edge.To == nil || edge.To.Name != bare) {
			edge.Spec = bare
		}
		if markedOptional(entry.rows, "dependenciesMeta", dep.key()) {
			edge.Field = manifest.OptionalDependencies
		}
		edges = append(edges, edge)
	}
	for peer := range peers.children() {
		optional := markedOptional(entry.rows, "peerDependenciesMeta", peer.key())
		edges = append(edges, Edge{Name: peer.key(), Spec: peer.text(), Field: manifest.PeerDependencies, OptionalPeer: optional})
	}
	return edges, nil
}

// markDevelopment tells devDependencies from dependencies, which Yarn records as one list.
func markDevelopment(edges []Edge, declared []manifest.Dependency) {
	for i, edge := range edges {
		declares := func(field manifest.Field) bool {
			return slices.ContainsFunc(declared, func(d manifest.Dependency) bool { return d.Name == edge.Name && d.Field == field })
		}
		if edge.Field == manifest.Dependencies && declares(manifest.DevDependencies) && !declares(manifest.Dependencies) {
			edges[i].Field = manifest.DevDependencies
		}
	}
}
