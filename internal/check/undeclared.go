package check

import (
	"fmt"
	"slices"
	"strings"
	"sync"

	"towline/internal/document"
	"towline/internal/imports"
	"towline/internal/manager"
	"towline/internal/manifest"
	"towline/internal/spec"
	"towline/internal/textfile"
	"towline/internal/workspace"
)

// importCheck holds what the members share while their imports are checked.
type importCheck struct {
	ws        *workspace.Workspace
	tsconfigs tsconfigs
	// rootDeclares has the names in the root's package.json.
	rootDeclares map[string]*manifest.Dependency
	rootTools    func() toolFiles
	ranges       func() map[string][]rangeUse
}

// stray is an import of a package that its member does not declare.
type stray struct {
	name   string
	file   *textfile.File
	offset int
	// shipped is set where those who install the member run the import.
	shipped bool
	// dev is set where a dev dependency would do.
	dev bool
}

func undeclaredImports(ws *workspace.Workspace) []problem {
	c := &importCheck{
		ws: ws, tsconfigs: tsconfigs{ws: ws}, rootDeclares: declaredBy(ws.Root),
		rootTools: sync.OnceValue(func() toolFiles { return readToolFiles(ws, ws.Root) }),
		ranges:    sync.OnceValue(func() map[string][]rangeUse { return outsideRanges(ws) }),
	}
	found := make([][]problem, len(ws.All()))
	ws.ForEach(func(m *workspace.Member) {
		if (m != ws.Root || ws.Single()) && len(m.Manifests()) > 0 {
			found[m.Index] = c.member(m)
		}
	})
	return slices.Concat(found...)
}

func declaredBy(m *workspace.Member) map[string]*manifest.Dependency {
	if m.Package == nil {
		return nil
	}
	declared := make(map[string]*manifest.Dependency, len(m.Package.Dependencies))
	for i := range m.Package.Dependencies {
		declared[m.Package.Dependencies[i].Name] = &m.Package.Dependencies[i]
	}
	return declared
}

// member reports each package once: at its first import, or its first outside tests and tools.
func (c *importCheck) member(m *workspace.Member) []problem {
	sources, err := c.ws.Sources(m)
	var found []problem
	if err != nil {
		found = append(found, problem{member: m, at: m.Manifests()[0].Position(0), mild: true,
			message: fmt.Sprintf("Not all imports of %s were checked: %v", m.Label(), err)})
	}
	scope := newImportScope(c, m)
	var strays []stray
	places := map[string]int{}
	for _, source := range sources {
		for _, imp := range source.Imports {
			s, isStray := scope.judge(source.File, imp)
			if !isStray {
				continue
			}
			if i, seen := places[s.name]; !seen {
				places[s.name], strays = len(strays), append(strays, s)
			} else if strays[i].dev && !s.dev {
				strays[i] = s
			}
		}
	}
	for _, s := range strays {
		found = append(found, problem{member: m, dependency: s.name, at: s.file.Position(s.offset), message: fmt.Sprintf(
			"%s imports %q but does not declare it, so %s. %s", m.Label(), s.name, c.outcome(s), c.fix(m, s))})
	}
	return found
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
	if types := typesPackage(name); s.declared[types] != nil || s.rootDeclares[types] != nil {
		if typeOnly || mayBeElided(file, imp) {
			return stray{}, false
		}
	}
	dev := typeOnly || isDevFile(inMember)
	shipped := !dev && ships(s.member, inMember)
	if s.rootDeclares[name] != nil && !shipped || isForeignFile(inMember) || s.inNestedPackage(file.Path) ||
		s.tsconfigs.resolves(file.Path, imp.Specifier) || s.toolsProvide(name, imp.Specifier) {
		return stray{}, false
	}
	return stray{name, file, imp.Offset, shipped, dev || !shipped && s.member.PublishesToNPM()}, true
}

func (c *importCheck) outcome(s stray) string {
	target := c.memberNamed(s.name)
	switch {
	case c.rootDeclares[s.name] != nil:
		return "the published package would lack it: only the root declares it"
	case target != nil && s.shipped:
		return fmt.Sprintf("a change to the member %s would be missed here, and the published package would lack it", target.Dir)
	case target != nil:
		return fmt.Sprintf("a change to the member %s would be missed here", target.Dir)
	case s.shipped:
		return "the published package would lack it"
	}
	return "the import fails unless something else happens to install it"
}

func (c *importCheck) memberNamed(name string) *workspace.Member {
	if named := c.ws.Named(name); len(named) > 0 && named[0] != c.ws.Root {
		return named[0]
	}
	return nil
}

func (c *importCheck) fix(m *workspace.Member, s stray) string {
	if m.Package == nil {
		return fmt.Sprintf(`Add it to "imports" in %s, with "deno add jsr:%[2]s" or "deno add npm:%[2]s".`, m.Deno.Path, s.name)
	}
	field := manifest.Dependencies
	if s.dev {
		field = manifest.DevDependencies
	}
	entry := "it"
	if wanted := c.specFor(s.name); wanted != "" {
		entry = document.Quote(s.name) + ": " + document.Quote(wanted)
	}
	return fmt.Sprintf("Add %s to %s in %s.", entry, field, m.Package.Path)
}

// specFor returns the spec that links a member, or else the one that the workspace already uses, or "".
func (c *importCheck) specFor(name string) string {
	if target := c.memberNamed(name); target != nil {
		_, err := spec.ParseVersion(target.Version)
		// With no sign of any manager, npm may be the one that installs.
		switch protocol := c.ws.Rules.WorkspaceProtocol && !c.ws.Manager.Assumed; {
		case protocol && err == nil:
			return "workspace:^"
		case protocol:
			return "workspace:*"
		case err == nil:
			return fittingRange("^", target.Version)
		}
		return "*"
	}
	if c.ws.Catalogs["default"][name] != nil {
		return "catalog:"
	}
	if dep := c.rootDeclares[name]; dep != nil && spec.Parse(dep.Spec).Kind != spec.Path {
		return dep.Spec
	}
	if uses := c.ranges()[name]; len(uses) > 0 {
		common, _ := commonestRange(uses)
		return common.text
	}
	return ""
}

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
		importCheck: c, member: m, declared: declaredBy(m), deno: m.Deno != nil || c.ws.Manager.Kind == manager.Deno,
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

func (s *importScope) denoResolves(name, specifier string) bool {
	maps := func(entry manifest.Dependency) bool { return workspace.MapsSpecifier(entry.Name, specifier) }
	if m := s.member; m.Deno != nil && slices.ContainsFunc(m.Deno.Imports, maps) || slices.ContainsFunc(s.ws.RootImports, maps) {
		return true
	}
	if slices.ContainsFunc(s.ws.Named(name), func(m *workspace.Member) bool { return m.Deno != nil || s.ws.Manager.Kind == manager.Deno }) {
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
