package check

import (
	"fmt"
	"slices"
	"sync"

	"towline/internal/js/imports"
	"towline/internal/js/manifest"
	"towline/internal/js/spec"
	"towline/internal/platform/document"
	"towline/internal/platform/textfile"
	"towline/internal/workspace"
)

// The rule undeclared-import reports a package that a member's source imports and its manifest
// lacks. Many such imports work all the same, so most of the code looks for a reason to accept one:
//
//   - undeclared_scope.go decides on one import, and knows what the manifests declare;
//   - undeclared_files.go tells shipped code from tests, tools and fixtures;
//   - undeclared_tools.go knows what frameworks and bundlers provide, and undeclared_types.go what TypeScript drops;
//   - builtins.go lists the modules of runtimes and frameworks.

// importCheck holds what the members share while their imports are checked.
type importCheck struct {
	ws *workspace.Workspace
	// rootDependencies are the dependencies in the root's package.json, by name.
	rootDependencies map[string]*manifest.Dependency
	// rootTools and ranges are computed on first use, since most imports are declared and need neither.
	rootTools func() toolFiles
	ranges    func() map[string][]rangeUse
}

// undeclaredImport is an import of a package that its member does not declare.
type undeclaredImport struct {
	name string
	// packageToAdd is name, or its package under @types.
	packageToAdd string
	file         *textfile.File
	offset       int
	// shipped is set where the import is part of the published package.
	shipped bool
	// devOnly is set where an entry in devDependencies is enough.
	devOnly bool
}

// findUndeclaredImports checks the source of every member. It checks the root only where that is the sole package.
func findUndeclaredImports(ws *workspace.Workspace) []problem {
	c := &importCheck{
		ws:               ws,
		rootDependencies: dependenciesByName(ws.Root),
		rootTools:        sync.OnceValue(func() toolFiles { return readToolFiles(ws, ws.Root) }),
		ranges:           sync.OnceValue(func() map[string][]rangeUse { return thirdPartyRanges(ws) }),
	}
	byMember := make([][]problem, len(ws.All()))
	ws.ForEach(func(m *workspace.Member) {
		isMember := m != ws.Root || ws.IsSinglePackage()
		if isMember && len(m.Manifests()) > 0 && !isFixture(ws, m) {
			byMember[m.Index] = c.checkMember(m)
		}
	})
	return slices.Concat(byMember...)
}

// dependenciesByName returns the dependencies in a member's package.json, or nil where it has no such file.
func dependenciesByName(m *workspace.Member) map[string]*manifest.Dependency {
	if m.Package == nil {
		return nil
	}
	byName := make(map[string]*manifest.Dependency, len(m.Package.Dependencies))
	for i := range m.Package.Dependencies {
		dep := &m.Package.Dependencies[i]
		byName[dep.Name] = dep
	}
	return byName
}

// checkMember returns a problem for each undeclared package, and a warning if some source cannot be read.
func (c *importCheck) checkMember(m *workspace.Member) []problem {
	var found []problem
	undeclared, err := c.undeclaredImportsOf(m)
	if err != nil {
		message := fmt.Sprintf("Not all imports of %s were checked: %v", m.Label(), err)
		found = append(found, problem{member: m, position: m.Manifests()[0].Position(0), message: message, alwaysWarning: true})
	}
	for _, imp := range undeclared {
		message := fmt.Sprintf("%s imports %q but does not declare it, so %s. %s", m.Label(), imp.name, c.consequence(imp), c.remedy(m, imp))
		p := problem{member: m, dependency: imp.name, position: imp.file.Position(imp.offset), message: message}
		if target := c.memberNamed(imp.name); target != nil {
			p.ifManifestsOnly = fmt.Sprintf(" Until then, a change to the member %s would be missed here, since scanSources is false.", target.Dir)
		}
		found = append(found, p)
	}
	return found
}

// undeclaredImportsOf returns one import for each undeclared package: the first that needs a regular
// dependency, or else the first. With an error, it still covers the files that could be read.
func (c *importCheck) undeclaredImportsOf(m *workspace.Member) ([]undeclaredImport, error) {
	// Most members declare all that they import, and need no scope.
	var scope *importScope
	var found []undeclaredImport
	err := c.ws.EachUndeclaredImport(m, func(file *textfile.File, imp imports.Import) {
		if scope == nil {
			scope = newImportScope(c, m)
		}
		undeclared, isUndeclared := scope.checkImport(file, imp)
		if !isUndeclared {
			return
		}
		i := slices.IndexFunc(found, func(known undeclaredImport) bool { return known.name == undeclared.name })
		switch {
		case i < 0:
			found = append(found, undeclared)
		case found[i].devOnly && !undeclared.devOnly:
			found[i] = undeclared
		}
	})
	return found, err
}

// consequence words what goes wrong because the import is not declared.
func (c *importCheck) consequence(imp undeclaredImport) string {
	switch {
	case c.rootDependencies[imp.name] != nil:
		return "the published package would lack it: only the root declares it"
	case imp.shipped:
		return "the published package would lack it"
	}
	return "the import fails unless something else happens to install it"
}

// memberNamed returns the member with a name, or nil. The root does not count.
func (c *importCheck) memberNamed(name string) *workspace.Member {
	named := c.ws.Named(name)
	if len(named) == 0 || named[0] == c.ws.Root {
		return nil
	}
	return named[0]
}

// isKnownPackage reports whether a name is that of a member, or of a package that the workspace downloads.
func (c *importCheck) isKnownPackage(name string) bool {
	return c.memberNamed(name) != nil || c.rootDependencies[name] != nil || len(c.ranges()[name]) > 0
}

// remedy returns the sentence that says what to add to which manifest.
func (c *importCheck) remedy(m *workspace.Member, imp undeclaredImport) string {
	if m.Package == nil {
		return fmt.Sprintf(`Add it to "imports" in %s, with "deno add jsr:%[2]s" or "deno add npm:%[2]s".`, m.Deno.Path, imp.name)
	}
	field := manifest.Dependencies
	if imp.devOnly {
		field = manifest.DevDependencies
	}
	entry := "it"
	suggestion := c.suggestSpec(imp.packageToAdd)
	switch {
	case suggestion != "":
		entry = document.Quote(imp.packageToAdd) + ": " + document.Quote(suggestion)
	case imp.packageToAdd != imp.name:
		entry = imp.packageToAdd
	}
	return fmt.Sprintf("Add %s to %s in %s.", entry, field, m.Package.Path)
}

// suggestSpec returns a spec that links the member with the name, or else the spec that the
// workspace already uses for the package, or "".
func (c *importCheck) suggestSpec(name string) string {
	target := c.memberNamed(name)
	if target != nil {
		return c.specThatLinks(target)
	}
	if c.ws.Catalogs["default"][name] != nil {
		return "catalog:"
	}
	// A path that is right for the root would be wrong in a member.
	inRoot := c.rootDependencies[name]
	if inRoot != nil && spec.Parse(inRoot.Spec).Kind != spec.Path {
		return inRoot.Spec
	}
	uses := c.ranges()[name]
	if len(uses) == 0 {
		return ""
	}
	common, _ := mostCommonRange(uses)
	return common.rangeText
}

// specThatLinks returns a spec for which the manager links a member.
func (c *importCheck) specThatLinks(target *workspace.Member) string {
	// With no sign of any manager, npm may be what installs, and npm refuses the protocol.
	useProtocol := c.ws.Rules.WorkspaceProtocol && !c.ws.Manager.Assumed
	hasVersion := isVersion(target.Version)
	switch {
	case useProtocol && hasVersion:
		return "workspace:^"
	case useProtocol:
		return "workspace:*"
	case hasVersion:
		return rangeLike("^", target.Version)
	}
	return "*"
}
