package lockfile

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"encoding/hex"
	"path"
	"slices"
	"strings"

	"towline/internal/js/manifest"
	"towline/internal/js/spec"
	"towline/internal/platform/textfile"
)

// classicReader reads the lockfile of Yarn 1, which has no entries for members.
type classicReader struct {
	file    *textfile.File
	entries map[descriptor]Edge
	byName  map[string][]Edge
	// overridden has the names in the root's resolutions, and members those that may be members'.
	overridden, members map[string]bool
}

func parseYarnClassic(file *textfile.File, declared Declared) (*Lockfile, error) {
	if err := checkRows(file); err != nil {
		return nil, err
	}
	documents, offset, ok := scanOutline(file.Text, true)
	if !ok {
		return nil, cutShortAt(file, offset, "this line is not in Yarn's syntax")
	}
	doc := documents.get("")
	if doc == nil && !bytes.Contains(file.Text, []byte("yarn lockfile v1")) {
		return nil, cutShortAt(file, 0, "the file has no entries")
	}
	packages := make([]Package, doc.count())
	r := classicReader{file, make(map[descriptor]Edge, len(packages)), make(map[string][]Edge, len(packages)), map[string]bool{}, map[string]bool{}}
	entries := slices.Collect(doc.children())
	for i, entry := range entries {
		if err := r.index(entry, &packages[i]); err != nil {
			return nil, err
		}
	}
	lock := &Lockfile{Path: file.Path, Importers: r.importers(declared)}
	for i, entry := range entries {
		if err := r.link(entry, &packages[i]); err != nil {
			return nil, err
		}
	}
	return lock, nil
}

func (r *classicReader) index(entry outline, p *Package) error {
	p.Version, p.Integrity = entry.get("version").text(), entry.get("integrity").text()
	if p.Version == "" {
		return cutShortAt(r.file, entry.offset(), "%s has no version", entry.key())
	}
	resolved, registry := entry.get("resolved").text(), false
	for rest := entry.key(); rest != ""; rest = strings.TrimLeft(rest, ", ") {
		word, after, ok := cutWord(rest)
		if !ok {
			return cutShortAt(r.file, entry.offset(), "this line is not in Yarn's syntax")
		}
		rest = after
		name, wanted := spec.SplitName(word)
		target := Edge{To: p}
		if alias, isAlias := strings.CutPrefix(wanted, "npm:"); isAlias {
			p.Name, _ = spec.SplitName(alias)
			registry = true
		} else if folder, isLink := strings.CutPrefix(wanted, "link:"); isLink {
			target, p.Source = Edge{Link: path.Clean(folder)}, "file:"+path.Clean(folder)
		} else if folder, isPath := classicPath(wanted); isPath {
			p.Source = "file:" + path.Clean(folder)
		} else if !strings.ContainsAny(wanted, ":/") {
			registry = true
		}
		p.Name = cmp.Or(p.Name, entry.get("name").text(), name)
		r.entries[descriptor{name, wanted}] = target
		if known := r.byName[name]; len(known) == 0 || known[len(known)-1] != target {
			r.byName[name] = append(known, target)
		}
	}
	if resolved == "" && p.Source == "" {
		return cutShortAt(r.file, entry.offset(), "%s does not say where it comes from", entry.key())
	}
	address, fragment, _ := strings.Cut(resolved, "#")
	// Resolutions can put a range on the entry of a git repository or a tarball.
	isTarball := strings.HasSuffix(address, ".tgz")
	switch {
	case p.Source != "":
	case registry && (isTarball || !strings.Contains(address, "git") && !strings.Contains(address, "/tar.gz/")):
		p.Resolved = address
	case isTarball:
		p.Source = address
	default:
		p.Source = resolved
	}
	if p.Integrity == "" && p.Source != resolved {
		if sum, err := hex.DecodeString(fragment); err == nil && len(sum) > 0 {
			p.Integrity = "sha1-" + base64.StdEncoding.EncodeToString(sum)
		}
	}
	return nil
}

func classicPath(wanted string) (folder string, isPath bool) {
	folder, isPath = strings.CutPrefix(wanted, "file:")
	return folder, isPath || strings.HasPrefix(wanted, "./") || strings.HasPrefix(wanted, "../")
}

// importers leaves a dependency without an entry unresolved: it is a member, or the file is stale.
func (r *classicReader) importers(declared Declared) map[string][]Edge {
	for _, dep := range declared["."] {
		if dep.Field == yarnResolutions {
			_, dependency := splitResolutionKey(dep.Name)
			name, _ := spec.SplitName(dependency)
			r.overridden[name] = true
		}
	}
	importers := make(map[string][]Edge, len(declared))
	for dir, deps := range declared {
		edges := make([]Edge, 0, len(deps))
		for _, dep := range deps {
			if dep.Field == yarnMemberName {
				r.members[dep.Name] = true
			}
			if !slices.Contains(manifest.PackageFields, dep.Field) {
				continue
			}
			var edge Edge
			if dep.Field != manifest.PeerDependencies {
				edge, _ = r.resolve(dir, dep.Name, dep.Spec)
				if r.byName[dep.Name] == nil {
					r.members[dep.Name] = true
				}
			}
			edge.Name, edge.Spec, edge.Field = dep.Name, dep.Spec, dep.Field
			edges = append(edges, edge)
		}
		importers[dir] = edges
	}
	return importers
}

func (r *classicReader) resolve(dir, name, wanted string) (target Edge, found bool) {
	if folder, isLink := strings.CutPrefix(wanted, "link:"); isLink {
		return Edge{Link: path.Join(dir, folder)}, true
	}
	// Yarn rewrites a path to start at the root.
	folder, isPath := classicPath(wanted)
	if isPath {
		for _, candidate := range r.byName[name] {
			if candidate.To != nil && candidate.To.Source == "file:"+path.Join(dir, folder) {
				return candidate, true
			}
		}
	}
	if target, found = r.entries[descriptor{name, wanted}]; !found && (isPath || r.overridden[name]) && r.byName[name] != nil {
		return anyOf(name, r.byName[name]), true
	}
	return target, found
}

func (r *classicReader) link(entry outline, p *Package) error {
	optional, required := entry.get("optionalDependencies"), entry.get("dependencies")
	edges := slices.Grow([]Edge(nil), optional.count()+required.count())
	dir := "."
	if folder, isLocal := strings.CutPrefix(p.Source, "file:"); isLocal {
		dir = folder
	}
	for _, list := range []outline{optional, required} {
		if list != nil && !list.isCollection() {
			return cutShortAt(r.file, list.offset(), "%s lists nothing", list.key())
		}
		for dep := range list.children() {
			edge, found := r.resolve(dir, dep.key(), dep.text())
			if !found && !r.members[dep.key()] && !r.overridden[dep.key()] {
				return cutShortAt(r.file, dep.offset(), "%s@%s has no entry", dep.key(), dep.text())
			}
			edge.Name, edge.Spec, edge.Field = dep.key(), dep.text(), manifest.Field(list.key())
			edges = append(edges, edge)
		}
	}
	p.Dependencies = sortEdges(edges)
	return nil
}
