package commitlog

import (
	"path"
	"slices"

	"towline/internal/js/manifest"
	"towline/internal/js/spec"
	"towline/internal/platform/document"
	"towline/internal/platform/textfile"
	"towline/internal/workspace"
)

// sharedValue is a value in a file of the root that ends up in what a member publishes, such as a catalog's entry.
type sharedValue struct {
	member *workspace.Member
	// places are the paths of keys at which the value may stand.
	places [][]string
}

// in returns the value in a file, or "". root may be nil.
func (v sharedValue) in(root *document.Node) string {
	for _, keys := range v.places {
		if node := root.Get(keys...); node != nil {
			return string(node.JSON(""))
		}
	}
	return ""
}

// sharedValues returns the members' shared values, by the path of their file from the top of the repository.
// An override is not published, so it matters only for a dependency that is packed into the tarball.
func (r *reader) sharedValues() map[string][]sharedValue {
	values := map[string][]sharedValue{}
	for _, m := range r.ws.Releasable() {
		add := func(file string, places ...[]string) {
			file = path.Join(r.repo.Prefix, file)
			values[file] = append(values[file], sharedValue{member: m, places: places})
		}
		for _, dep := range m.Dependencies() {
			if dep.Field == manifest.DevDependencies {
				continue
			}
			parsed := spec.Parse(dep.Spec)
			if entry := r.ws.Catalogs[parsed.Name][dep.Name]; parsed.Kind == spec.Catalog && entry != nil {
				add(entry.Doc.Path, catalogPlaces(parsed.Name, dep.Name)...)
			}
			if isBundled(m, &dep) {
				add("package.json", []string{"overrides", dep.Name}, []string{"resolutions", dep.Name}, []string{"pnpm", "overrides", dep.Name})
				add("pnpm-workspace.yaml", []string{"overrides", dep.Name})
			}
		}
		for _, entry := range r.ws.RootImports {
			isImported := func(specifier string) bool { return workspace.MapsSpecifier(entry.Name, specifier) }
			if m.Deno != nil && slices.ContainsFunc(m.Specifiers, isImported) {
				add(entry.Doc.Path, []string{"imports", entry.Name})
			}
		}
	}
	return values
}

// catalogPlaces returns where the managers keep a catalog's entry. Bun may keep it inside "workspaces".
func catalogPlaces(catalog, name string) [][]string {
	places := [][]string{{"catalogs", catalog, name}, {"workspaces", "catalogs", catalog, name}}
	if catalog == "default" {
		places = append(places, []string{"catalog", name}, []string{"workspaces", "catalog", name})
	}
	return places
}

// isBundled reports whether a dependency is packed into a member's tarball.
func isBundled(m *workspace.Member, dep *manifest.Dependency) bool {
	return m.Package != nil && isInstalledWith(dep) && m.Package.Bundles(dep.Name)
}

// isInstalledWith reports whether a dependency comes along when its package is installed.
func isInstalledWith(dep *manifest.Dependency) bool {
	return dep.Field == manifest.Dependencies || dep.Field == manifest.OptionalDependencies
}

// bundlersByMember returns, for each member, the members whose tarballs hold it. A bundled member brings its own dependencies along.
func bundlersByMember(ws *workspace.Workspace) map[*workspace.Member][]*workspace.Member {
	bundlers := map[*workspace.Member][]*workspace.Member{}
	for _, m := range ws.Releasable() {
		packed := []*workspace.Member{m}
		for i := 0; i < len(packed); i++ {
			for _, link := range packed[i].Links {
				isPacked := isInstalledWith(link.Dependency) && (i > 0 || isBundled(m, link.Dependency))
				if isPacked && !slices.Contains(packed, link.To) {
					packed = append(packed, link.To)
					bundlers[link.To] = append(bundlers[link.To], m)
				}
			}
		}
	}
	return bundlers
}

// membersWithChangedValue returns the members that have a shared value in a file which a commit changes.
func (c *counter) membersWithChangedValue(at int, file string) ([]*workspace.Member, error) {
	if len(c.shared[file]) == 0 {
		return nil, nil
	}
	before, after, err := c.beforeAndAfter(at, file)
	oldRoot := parseOrNil(file, before)
	newRoot := parseOrNil(file, after)
	var members []*workspace.Member
	for _, value := range c.shared[file] {
		if value.in(oldRoot) != value.in(newRoot) {
			members = append(members, value.member)
		}
	}
	return members, err
}

// parseOrNil returns nil for a file that is missing or broken, since history cannot be fixed.
func parseOrNil(name string, data []byte) *document.Node {
	file, err := textfile.Decode(name, data)
	if err != nil {
		return nil
	}
	doc, err := document.Parse(file)
	if err != nil {
		return nil
	}
	return doc.Root
}
