package check

import (
	"path"
	"slices"
	"strings"
	"sync"

	"towline/internal/js/imports"
	"towline/internal/js/manifest"
	"towline/internal/platform/textfile"
	"towline/internal/workspace"
)

// importScope decides for one member whether each import resolves.
type importScope struct {
	*importCheck
	member *workspace.Member
	// dependencies are the dependencies in the member's package.json, by name.
	dependencies map[string]*manifest.Dependency
	// tools reads the member's declaration files and tool configurations on first use.
	tools func() toolFiles
}

func newImportScope(c *importCheck, m *workspace.Member) *importScope {
	return &importScope{
		importCheck:  c,
		member:       m,
		dependencies: dependenciesByName(m),
		tools:        sync.OnceValue(func() toolFiles { return readToolFiles(c.ws, m) }),
	}
}

// checkImport reports whether an import is undeclared, and if so describes it. It tries the cheap
// reasons to accept the import before the reasons that need more files read.
func (s *importScope) checkImport(file *textfile.File, imp imports.Import) (found undeclaredImport, isUndeclared bool) {
	if imp.Unsure || imp.Optional || imp.InJSDoc {
		return undeclaredImport{}, false
	}
	name := importedPackage(imp.Specifier)
	if name == "" || s.memberDeclares(name, imp.Specifier) {
		return undeclaredImport{}, false
	}

	// An import of types needs only the package under @types.
	pathInMember := strings.TrimPrefix(file.Path, s.member.RealDir+"/")
	typeOnly := imp.TypeOnly || isDeclarationFile(pathInMember)
	typesName := typesPackage(name)
	hasTypes := s.dependencies[typesName] != nil || s.ancestorDeclares(typesName)
	if hasTypes && (typeOnly || mayImportOnlyTypes(file, imp)) {
		return undeclaredImport{}, false
	}
	isTypesOnlyModule := slices.Contains(typesOnlyModules, name)
	if isTypesOnlyModule && !typeOnly {
		typeOnly = mayImportOnlyTypes(file, imp)
	}

	// Code that is not published may rely on the root's dependencies.
	forDevelopers := typeOnly || isDevFile(pathInMember) || importsOnlyTypes(file, imp)
	shipped := !forDevelopers && isShipped(s.member, pathInMember)
	if !shipped && s.ancestorDeclares(name) {
		return undeclaredImport{}, false
	}
	if isForeignFile(pathInMember) || s.inNestedPackage(file.Path) || s.resolvesWithoutInstall(file, name, imp.Specifier) {
		return undeclaredImport{}, false
	}

	leftOutOfPackage := !shipped && s.member.PublishesToNPM()
	found = undeclaredImport{
		name:         name,
		packageToAdd: name,
		file:         file,
		offset:       imp.Offset,
		shipped:      shipped,
		devOnly:      forDevelopers || leftOutOfPackage,
	}
	if typeOnly && !s.isKnownPackage(name) && (isTypesOnlyModule || s.isKnownPackage(typesName)) {
		found.packageToAdd = typesName
	}
	return found, true
}

// resolvesWithoutInstall reports whether a specifier means something other than an installed
// package: a path of a tsconfig, a local copy, or a module that a tool provides.
func (s *importScope) resolvesWithoutInstall(file *textfile.File, name, specifier string) bool {
	return s.tsconfigResolves(file.Path, specifier) || s.hasLocalCopy(file.Path, name) || s.toolsProvide(file, name, specifier)
}

// tsconfigResolves reports whether a configuration in or above a file's folder maps a specifier to
// local files. Any of them may be the one that compiles the file.
func (s *importScope) tsconfigResolves(file, specifier string) bool {
	reader := s.ws.TSConfigs()
	for dir := path.Dir(file); ; dir = path.Dir(dir) {
		for _, config := range reader.InFolder(dir) {
			if len(reader.Read(config).Resolve(specifier)) > 0 {
				return true
			}
		}
		if dir == "." {
			return false
		}
	}
}

// memberDeclares reports whether the member's manifests, or Deno's rules, let it import a package.
func (s *importScope) memberDeclares(name, specifier string) bool {
	m := s.member
	if s.dependencies[name] != nil || name == m.Name {
		return true
	}
	if m.Package != nil {
		fields := m.Package.Root
		// Bundlers replace what "browser" names, and Parcel also what "alias" names.
		isReplaced := fields.Get("browser", name) != nil || fields.Get("browser", specifier) != nil || fields.Get("alias", name) != nil
		// An optional peer may be named in peerDependenciesMeta alone.
		isPeer := fields.Get("peerDependenciesMeta", name) != nil
		if isReplaced || isPeer {
			return true
		}
	}
	return s.isDenoMember(m) && s.denoResolves(name, specifier)
}

// isDenoMember reports whether a member has a deno.json, or Deno manages the whole workspace.
func (s *importScope) isDenoMember(m *workspace.Member) bool {
	return m.Deno != nil || s.ws.Manager.Kind.UsesDenoJSON()
}

// ancestorDeclares reports whether the root, or a member whose folder contains this member,
// declares a package. Node.js looks in their node_modules too.
func (s *importScope) ancestorDeclares(name string) bool {
	for dir := path.Dir(s.member.Dir); dir != "." && dir != "/"; dir = path.Dir(dir) {
		ancestor := s.ws.At(dir)
		if ancestor != nil && hasDependency(ancestor.Dependencies(), name) {
			return true
		}
	}
	return s.rootDependencies[name] != nil
}

// denoResolves reports whether Deno finds a specifier: through an import map, as a member, or as a linked package.
func (s *importScope) denoResolves(name, specifier string) bool {
	mapsSpecifier := func(entry manifest.Dependency) bool { return workspace.MapsSpecifier(entry.Name, specifier) }
	if s.member.Deno != nil && slices.ContainsFunc(s.member.Deno.Imports, mapsSpecifier) {
		return true
	}
	if slices.ContainsFunc(s.ws.RootImports, mapsSpecifier) || slices.ContainsFunc(s.ws.Named(name), s.isDenoMember) {
		return true
	}
	rootConfig := s.ws.Root.Deno
	if rootConfig == nil {
		return false
	}
	for _, scope := range rootConfig.Root.Get("scopes").Fields() {
		for _, entry := range scope.Fields() {
			if workspace.MapsSpecifier(entry.Key, specifier) {
				return true
			}
		}
	}
	// A package under "links" usually lies outside the repository, so any scoped name may be its name.
	hasLinks := len(rootConfig.Root.Get("links").Items()) > 0
	return hasLinks && strings.HasPrefix(name, "@")
}
