package check

import (
	"path"
	"slices"
	"strings"
	"sync"

	"towline/internal/js/imports"
	"towline/internal/js/manifest"
	"towline/internal/js/pkgmanager"
	"towline/internal/platform/document"
	"towline/internal/platform/textfile"
	"towline/internal/workspace"
)

// importScope knows what the bare specifiers of one member may mean.
type importScope struct {
	*importCheck
	member   *workspace.Member
	declared map[string]*manifest.Dependency
	// deno is set where Deno resolves the member's imports.
	deno  bool
	tools func() toolFiles
	// nested says for each folder seen whether it is, or lies in, a package of its own.
	nested map[string]bool
}

func newImportScope(c *importCheck, m *workspace.Member) *importScope {
	return &importScope{
		importCheck: c, member: m, declared: declaredBy(m), deno: m.Deno != nil || c.ws.Manager.Kind == pkgmanager.Deno,
		tools:  sync.OnceValue(func() toolFiles { return readToolFiles(c.ws, m) }),
		nested: map[string]bool{},
	}
}

func (s *importScope) relative(file string) string {
	return strings.TrimPrefix(file, s.member.RealDir+"/")
}

// declares reports whether a manifest gives the member a package.
func (s *importScope) declares(name, specifier string) bool {
	m := s.member
	if s.declared[name] != nil || name == m.Name {
		return true
	}
	if m.Package != nil {
		root := m.Package.Root
		// Parcel reads "alias". A peer may be named in its settings alone.
		if root.Get("browser", name) != nil || root.Get("browser", specifier) != nil || root.Get("alias", name) != nil ||
			root.Get("peerDependenciesMeta", name) != nil {
			return true
		}
	}
	return s.deno && s.denoResolves(name, specifier)
}

// declaredAbove reports whether the root, or a member that holds this one, declares a package.
// Node.js looks in their node_modules too.
func (s *importScope) declaredAbove(name string) bool {
	for dir := path.Dir(s.member.Dir); dir != "." && dir != "/"; dir = path.Dir(dir) {
		if m := s.ws.At(dir); m != nil && slices.ContainsFunc(m.Dependencies(), func(d manifest.Dependency) bool { return d.Name == name }) {
			return true
		}
	}
	return s.rootDeclares[name] != nil
}

func (s *importScope) denoResolves(name, specifier string) bool {
	maps := func(entry manifest.Dependency) bool { return workspace.MapsSpecifier(entry.Name, specifier) }
	if m := s.member; m.Deno != nil && slices.ContainsFunc(m.Deno.Imports, maps) || slices.ContainsFunc(s.ws.RootImports, maps) {
		return true
	}
	if slices.ContainsFunc(s.ws.Named(name), func(m *workspace.Member) bool { return m.Deno != nil || s.ws.Manager.Kind == pkgmanager.Deno }) {
		return true
	}
	root := s.ws.Root.Deno
	if root == nil {
		return false
	}
	for _, scope := range root.Root.Get("scopes").Fields() {
		if slices.ContainsFunc(scope.Fields(), func(entry document.Node) bool { return workspace.MapsSpecifier(entry.Key, specifier) }) {
			return true
		}
	}
	// A linked package is imported by its name, and usually lies outside the repository.
	return len(root.Root.Get("links").Items()) > 0 && name[0] == '@'
}

// judge tries the cheap reasons for an import to be fine before those that read files.
func (s *importScope) judge(file *textfile.File, imp imports.Import) (stray, bool) {
	if imp.Unsure || imp.Optional {
		return stray{}, false
	}
	name := importedPackage(imp.Specifier)
	if name == "" || s.declares(name, imp.Specifier) {
		return stray{}, false
	}
	inMember := s.relative(file.Path)
	typeOnly := imp.TypeOnly || isDeclarationFile(inMember)
	types := typesPackage(name)
	if (s.declared[types] != nil || s.declaredAbove(types)) && (typeOnly || mayBeElided(file, imp)) {
		return stray{}, false
	}
	typeOnly = typeOnly || slices.Contains(typesOnly, name) && mayBeElided(file, imp)
	dev := typeOnly || isDevFile(inMember)
	shipped := !dev && ships(s.member, inMember)
	if s.declaredAbove(name) && !shipped || isForeignFile(inMember) || s.inNestedPackage(file.Path) ||
		s.tsconfigs.resolves(file.Path, imp.Specifier) || s.hasLocalCopy(file.Path, name) || s.toolsProvide(file, name, imp.Specifier) {
		return stray{}, false
	}
	found := stray{name: name, missing: name, file: file, offset: imp.Offset, shipped: shipped, dev: dev || !shipped && s.member.PublishesToNPM()}
	if typeOnly && !s.knowsPackage(name) && (slices.Contains(typesOnly, name) || s.knowsPackage(types)) {
		found.missing = types
	}
	return found, true
}
