package lockfile

import (
	"cmp"
	"slices"
	"strings"

	"towline/internal/js/manifest"
	"towline/internal/js/spec"
)

// berryIndex finds the entry that a dependency gets. Yarn records a dependency as it is written,
// but files its entry under what resolutions, catalogs and built-in patches make of it.
type berryIndex struct {
	root *berryEntry
	// lastName is the name under which the file's last entry is filed.
	lastName string
	keys     map[descriptor]*berryKey
	// builtin has Yarn's own patches, by the descriptor that they replace.
	builtin     map[descriptor]*berryKey
	byName      map[string]*berryKey
	resolutions map[string][]berryResolution
	catalogs    map[descriptor]string
}

// berryKey is one of the descriptors under which an entry is filed.
type berryKey struct {
	written string
	entry   *berryEntry
	// owner is the locator of the package from which a path in the descriptor starts.
	owner string
	// patched is the descriptor that a patch applies to.
	patched descriptor
	used    bool
	// The keys that differ only in their owner form one list, and those of one name another.
	nextOwner, nextOfName *berryKey
}

// berryResolution replaces a dependency's spec. An empty part of it matches anything.
type berryResolution struct {
	parent            descriptor
	spec, replacement string
}

func newBerryIndex(entries []berryEntry, root []manifest.Dependency) *berryIndex {
	x := &berryIndex{
		keys: make(map[descriptor]*berryKey, len(entries)), builtin: map[descriptor]*berryKey{}, byName: make(map[string]*berryKey, len(entries)),
		resolutions: map[string][]berryResolution{}, catalogs: map[descriptor]string{},
	}
	for i := range entries {
		if entries[i].isMember && entries[i].folder == "." {
			x.root = &entries[i]
		}
		for written := range strings.SplitSeq(entries[i].rows.key(), ", ") {
			x.add(strings.TrimSpace(written), &entries[i])
		}
	}
	for _, dep := range root {
		if catalog, isEntry := strings.CutPrefix(string(dep.Field), string(yarnCatalog)); isEntry {
			x.catalogs[descriptor{dep.Name, cmp.Or(catalog, "default")}] = dep.Spec
		} else if dep.Field == yarnResolutions {
			parent, dependency := splitResolutionKey(dep.Name)
			d := berryDescriptor(spec.SplitName(dependency))
			resolution := berryResolution{berryDescriptor(spec.SplitName(strings.TrimPrefix(parent, "**"))), d.spec, dep.Spec}
			x.resolutions[d.name] = append(x.resolutions[d.name], resolution)
		}
	}
	return x
}

// berryDescriptor evens out the ways to write one spec, and drops its parameters.
func berryDescriptor(name, wanted string) descriptor {
	wanted, _, _ = strings.Cut(strings.TrimPrefix(strings.TrimSpace(wanted), "npm:"), "::")
	if strings.HasPrefix(wanted, "patch:") {
		wanted = strings.ReplaceAll(unescapeBerry(wanted), "@npm:", "@")
	}
	return descriptor{name, wanted}
}

func (x *berryIndex) add(written string, entry *berryEntry) {
	name, wanted := spec.SplitName(written)
	d := berryDescriptor(name, wanted)
	key := &berryKey{written: written, entry: entry, nextOwner: x.keys[d], nextOfName: x.byName[name]}
	wanted, parameters, _ := strings.Cut(wanted, "::")
	key.owner = berryParameter(parameters, "locator")
	if patch, isPatch := strings.CutPrefix(wanted, "patch:"); isPatch {
		source, selector, _ := strings.Cut(patch, "#")
		key.patched = berryDescriptor(spec.SplitName(unescapeBerry(source)))
		if isBuiltinPatch(selector) {
			x.builtin[descriptor{name, key.patched.spec}] = key
		}
	}
	x.keys[d], x.byName[name], x.lastName = key, key, name
}

func (x *berryIndex) resolve(from *berryEntry, name, wanted string) (target Edge, found bool) {
	own := berryDescriptor(name, wanted)
	d, owner := own, from
	for _, r := range x.resolutions[name] {
		if (r.spec == "" || r.spec == own.spec) && r.appliesBelow(from) {
			d, owner = berryDescriptor(name, r.replacement), x.root
			break
		}
	}
	if catalog, isCatalog := strings.CutPrefix(d.spec, "catalog:"); isCatalog {
		if entry, known := x.catalogs[descriptor{name, cmp.Or(catalog, "default")}]; known {
			d, owner = berryDescriptor(name, entry), x.root
		}
	}
	if key := cmp.Or(x.builtin[d], x.find(d, owner)); key != nil {
		x.use(key)
		return key.entry.edge(), true
	}
	// The file is sorted, so a cut may have taken the rest of the last name's entries.
	if name == x.lastName && d == own && x.keys[d] == nil && !strings.HasPrefix(d.spec, "catalog:") {
		return Edge{}, false
	}
	var candidates []Edge
	for key := x.byName[name]; key != nil; key = key.nextOfName {
		if x.use(key); !slices.Contains(candidates, key.entry.edge()) {
			candidates = append(candidates, key.entry.edge())
		}
	}
	return anyOf(name, candidates), len(candidates) > 0
}

func (r berryResolution) appliesBelow(from *berryEntry) bool {
	return r.parent.name == "" || r.parent.name == from.name && (r.parent.spec == "" || r.parent == berryDescriptor(from.name, from.reference))
}

func (x *berryIndex) find(d descriptor, owner *berryEntry) *berryKey {
	first := x.keys[d]
	if first == nil || first.nextOwner == nil {
		return first
	}
	for key := first; key != nil; key = key.nextOwner {
		if key.owner == owner.locator {
			return key
		}
	}
	for key := first.nextOwner; key != nil; key = key.nextOwner {
		if key.entry != first.entry {
			return nil
		}
	}
	return first
}

// use marks a key as asked for, and with it the one that it patches.
func (x *berryIndex) use(key *berryKey) {
	for ; key != nil && !key.used; key = x.keys[key.patched] {
		key.used = true
		// Yarn records no checksum for a patched package that only some platforms install.
		if p, source := key.entry.pkg, x.keys[key.patched]; p != nil && p.Integrity == "" && source != nil && source.entry.pkg != nil {
			p.Integrity = source.entry.pkg.Integrity
		}
	}
}

// unused returns the entries that no recorded dependency asks for. Yarn leaves out of the file
// the dependencies that packageExtensions add, so any member may be using these.
func (x *berryIndex) unused() []Edge {
	var loose []Edge
	for _, key := range x.byName {
		for ; key != nil; key = key.nextOfName {
			if !key.used && key.entry.pkg != nil {
				loose = append(loose, Edge{Name: key.written, To: key.entry.pkg})
			}
		}
	}
	return sortEdges(loose)
}
