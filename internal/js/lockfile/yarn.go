package lockfile

import (
	"bytes"
	"slices"
	"strings"

	"towline/internal/js/manifest"
	"towline/internal/platform/textfile"
)

// What Declared holds for Yarn beside dependencies.
const (
	// yarnResolutions is a root override: its key as written, and its value.
	yarnResolutions manifest.Field = "resolutions"
	// yarnCatalog, followed by a catalog's name, is an entry of that catalog.
	yarnCatalog manifest.Field = "catalog:"
	// yarnMemberName gives the name of the member itself.
	yarnMemberName manifest.Field = "name"
)

// descriptor is Yarn's word for a name with a spec.
type descriptor struct{ name, spec string }

func parseYarn(file *textfile.File, declared Declared) (*Lockfile, error) {
	if err := checkLastLine(file); err != nil {
		return nil, err
	}
	if isYarnBerry(file) {
		return parseYarnBerry(file, declared)
	}
	return parseYarnClassic(file, declared)
}

func isYarnBerry(file *textfile.File) bool {
	for line := range bytes.Lines(file.Text) {
		if bytes.HasPrefix(bytes.TrimLeft(line, `"'`), []byte("__metadata")) {
			return true
		}
	}
	return false
}

// anyOf stands for a dependency that may be any of several entries, and changes when one does.
func anyOf(name string, candidates []Edge) Edge {
	if len(candidates) == 1 {
		return candidates[0]
	}
	group := &Package{Name: name, Source: "one of several entries"}
	var versions []string
	for _, edge := range candidates {
		edge.Name = name
		versions = append(versions, edge.target())
		if p := edge.To; p != nil {
			edge.Name = strings.TrimSpace(p.Name + "@" + p.Version + " " + p.Source + p.Patch)
		} else {
			edge.Name = edge.Link
		}
		// Entries that look alike may still differ in their own dependencies.
		for slices.ContainsFunc(group.Dependencies, func(e Edge) bool { return e.Name == edge.Name }) {
			edge.Name += "'"
		}
		group.Dependencies = append(group.Dependencies, edge)
	}
	slices.Sort(versions)
	group.Version, group.Dependencies = strings.Join(slices.Compact(versions), " or "), sortEdges(group.Dependencies)
	return Edge{To: group}
}

// splitResolutionKey takes "parent@1/@scope/name@^2" apart into the dependency and what comes
// before it. A spec may have slashes of its own.
func splitResolutionKey(key string) (parent, dependency string) {
	for dependency = key; ; {
		start := 0
		if strings.HasPrefix(dependency, "@") {
			start = strings.IndexByte(dependency, '/') + 1
		}
		slash := strings.IndexByte(dependency[start:], '/')
		if slash < 0 {
			return parent, dependency
		}
		head := dependency[:start+slash]
		if _, reference, _ := strings.Cut(head[start:], "@"); strings.Contains(strings.TrimPrefix(reference, "npm:"), ":") {
			return parent, dependency
		}
		parent, dependency = head, dependency[start+slash+1:]
	}
}
