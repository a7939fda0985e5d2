package check

import (
	"bytes"
	"io/fs"
	"path"
	"regexp"
	"slices"
	"strings"
	"sync"

	"towline/internal/js/tsconfig"
	"towline/internal/platform/textfile"
	"towline/internal/workspace"
)

// lazyRegexp compiles a pattern on first use, to keep the program's start fast.
func lazyRegexp(pattern string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(pattern) })
}

var (
	declareModule = lazyRegexp(`(?m)^\s*declare\s+module\s+['"]([^'"]+)['"]`)
	moduleSyntax  = lazyRegexp(`(?m)^(?:import|export)\b`)
	importClause  = lazyRegexp(`\b(?:import|export)\b([\w$\s,*{}]+)\bfrom\s*['"]?$`)
	moduleMock    = lazyRegexp(`\b(?:jest|vi)\.(?:mock|doMock|unstable_mockModule)\(|\bmock\.module\(`)
	identifier    = lazyRegexp(`[\w$]+`)
)

// toolsProvide reports whether a framework, a bundler or a test runner resolves a specifier.
// name is the package that the specifier seems to name.
func (s *importScope) toolsProvide(file *textfile.File, name, specifier string) bool {
	for framework, patterns := range frameworkModules {
		if s.dependencies[framework] != nil && matchesAnyModule(patterns, name, specifier) {
			return true
		}
	}
	// A member or a dependency of the root is a real package, whatever types or aliases it also has.
	if s.memberNamed(name) != nil || s.rootDependencies[name] != nil {
		return false
	}
	if !s.isKnownPackage(name) {
		// npm has long refused capitals in new names, and a test that mocks modules may invent names.
		hasCapitals := name != strings.ToLower(name)
		if hasCapitals || moduleMock().Match(file.Text) {
			return true
		}
	}
	hasSubpath := specifier != name
	if hasSubpath && s.isMembersOwnModule(specifier) {
		return true
	}
	return s.tools().provide(name, specifier) || s.rootTools().provide(name, specifier)
}

// matchesAnyModule reports whether one of the patterns matches the specifier, or is its package's name.
func matchesAnyModule(patterns []string, name, specifier string) bool {
	return slices.ContainsFunc(patterns, func(pattern string) bool {
		_, matches := tsconfig.MatchStar(pattern, specifier)
		return matches || pattern == name
	})
}

// isMembersOwnModule reports whether a specifier such as "components/button" is a file in the
// member or its src folder. Bundlers and test runners can be told to search there.
func (s *importScope) isMembersOwnModule(specifier string) bool {
	dir := s.member.Dir
	return tsconfig.ModuleExists(s.ws.FS, path.Join(dir, specifier)) || tsconfig.ModuleExists(s.ws.FS, path.Join(dir, "src", specifier))
}

// toolFiles holds what a member's declaration files and tool configurations say about modules that are not packages.
type toolFiles struct {
	// declaredModules are the patterns of `declare module`.
	declaredModules []string
	// aliasConfigs are the texts of the configurations that seem to define aliases.
	aliasConfigs [][]byte
}

// provide reports whether a declaration or an alias covers a specifier.
func (t toolFiles) provide(name, specifier string) bool {
	if matchesAnyModule(t.declaredModules, name, specifier) {
		return true
	}
	return slices.ContainsFunc(t.aliasConfigs, func(config []byte) bool { return hasAliasFor(config, name) })
}

// readToolFiles reads a member's declaration files and tool configurations, and skips what it cannot
// read. It walks the folder itself, because EachSource leaves out files that import nothing.
func readToolFiles(ws *workspace.Workspace, m *workspace.Member) toolFiles {
	var t toolFiles
	_ = fs.WalkDir(ws.FS, m.RealDir, func(name string, entry fs.DirEntry, _ error) error {
		if entry == nil || name == m.RealDir {
			return nil
		}
		if entry.IsDir() {
			base := entry.Name()
			isOtherMember := ws.At(name) != nil
			if base == "node_modules" || base == ".git" || isOtherMember || hasWord(base, foreignWords) {
				return fs.SkipDir
			}
			return nil
		}
		if isDeclarationFile(name) || isConfigFile(name) {
			if file, err := textfile.Read(ws.FS, name); err == nil {
				t.add(file)
			}
		}
		return nil
	})
	return t
}

// add records the modules of a declaration file, or keeps a configuration that defines aliases.
func (t *toolFiles) add(file *textfile.File) {
	if !isDeclarationFile(file.Path) {
		if definesAliases(file.Text) {
			t.aliasConfigs = append(t.aliasConfigs, file.Text)
		}
		return
	}
	// In a file with an import or export, `declare module` only extends the types of a real package.
	if !bytes.Contains(file.Text, []byte("declare module")) || moduleSyntax().Match(file.Text) {
		return
	}
	for _, match := range declareModule().FindAllSubmatch(file.Text, -1) {
		pattern := string(match[1])
		if pattern != "*" {
			t.declaredModules = append(t.declaredModules, pattern)
		}
	}
}

// isConfigFile reports whether a file's name looks like that of a tool's configuration.
func isConfigFile(file string) bool {
	return hasWord(path.Base(file), []string{"config", "conf", "babelrc", "webpack", "alias", "aliases"})
}

// definesAliases reports whether a configuration mentions an option that maps module names.
func definesAliases(config []byte) bool {
	return slices.ContainsFunc([]string{"alias", "Alias", "moduleNameMapper", "externals"}, func(word string) bool {
		return bytes.Contains(config, []byte(word))
	})
}

// hasAliasFor reports whether a configuration seems to define an alias for a package or its scope.
// Configurations are programs, so this is a guess from their text.
func hasAliasFor(config []byte, name string) bool {
	scope, _, _ := strings.Cut(name, "/")
	if !bytes.Contains(config, []byte(scope)) {
		return false
	}
	key := "(?:" + regexp.QuoteMeta(name) + "|" + regexp.QuoteMeta(scope) + ")"
	forms := []string{
		`[\s{,]['"]?` + key + `[/$]?['"]?\s*:`,  // a key of an object: {"name": ...}
		`find:\s*['"]` + key + `['"]`,           // Vite's list: {find: "name"}
		`\^` + key + `(?:\$|\\?/?\(|\\?/['"/])`, // a regular expression: "^name/(.*)"
		`\[['"]` + key + `['"]\]\s*=`,           // an assignment: alias["name"] = ...
	}
	return regexp.MustCompile(strings.Join(forms, "|")).Match(config)
}
