package check

import (
	"bytes"
	"io/fs"
	"path"
	"regexp"
	"slices"
	"strings"
	"sync"
	"unicode"

	"towline/internal/js/imports"
	"towline/internal/platform/textfile"
	"towline/internal/workspace"
)

func lazyRegexp(pattern string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(pattern) })
}

var (
	ambientModule = lazyRegexp(`(?m)^\s*declare\s+module\s+['"]([^'"]+)['"]`)
	moduleSyntax  = lazyRegexp(`(?m)^(?:import|export)\b`)
	importClause  = lazyRegexp(`\b(?:import|export)\b([\w$\s,*{}]+)\bfrom\s*['"]?$`)
	moduleMock    = lazyRegexp(`\b(?:jest|vi)\.(?:mock|doMock|unstable_mockModule)\(|\bmock\.module\(`)
	identifier    = lazyRegexp(`[\w$]+`)
)

// toolsProvide reports whether a framework, a bundler or a test runner resolves a specifier.
func (s *importScope) toolsProvide(file *textfile.File, name, specifier string) bool {
	matches := func(pattern string) bool {
		_, whole := matchStar(pattern, specifier)
		return whole || pattern == name
	}
	for framework, patterns := range frameworkModules {
		if s.declared[framework] != nil && slices.ContainsFunc(patterns, matches) {
			return true
		}
	}
	// These are known to be real packages, so types or an alias for them change nothing.
	if s.memberNamed(name) != nil || s.rootDeclares[name] != nil {
		return false
	}
	// npm has long refused capitals in new names, and a test that mocks modules may make some up.
	if !s.knowsPackage(name) && (name != strings.ToLower(name) || moduleMock().Match(file.Text)) {
		return true
	}
	// Bundlers and test runners can be told to search the member's own folders.
	if specifier != name && (moduleExists(s.ws.FS, path.Join(s.member.Dir, specifier)) ||
		moduleExists(s.ws.FS, path.Join(s.member.Dir, "src", specifier))) {
		return true
	}
	provides := func(t toolFiles) bool {
		return slices.ContainsFunc(t.ambient, matches) ||
			slices.ContainsFunc(t.aliasConfigs, func(config []byte) bool { return namesAlias(config, name) })
	}
	return provides(s.tools()) || provides(s.rootTools())
}

// toolFiles is what a member's declaration files and configurations say of modules that are no packages.
type toolFiles struct {
	// ambient has the patterns of `declare module`.
	ambient      []string
	aliasConfigs [][]byte
}

// readToolFiles reads files that EachSource leaves out, as they need import nothing. What cannot
// be read provides no module.
func readToolFiles(ws *workspace.Workspace, m *workspace.Member) toolFiles {
	var t toolFiles
	_ = fs.WalkDir(ws.FS, m.RealDir, func(name string, entry fs.DirEntry, _ error) error {
		switch {
		case entry == nil || name == m.RealDir:
		case entry.IsDir() && (entry.Name() == "node_modules" || entry.Name() == ".git" || ws.At(name) != nil || hasWord(entry.Name(), foreignWords)):
			return fs.SkipDir
		case !entry.IsDir() && (isDeclarationFile(name) || isConfigFile(name)):
			if file, err := textfile.Read(ws.FS, name); err == nil {
				t.add(file)
			}
		}
		return nil
	})
	return t
}

func (t *toolFiles) add(file *textfile.File) {
	if !isDeclarationFile(file.Path) {
		if definesAliases(file.Text) {
			t.aliasConfigs = append(t.aliasConfigs, file.Text)
		}
		return
	}
	// In a file that is itself a module, the words only add to a real package's types.
	if !bytes.Contains(file.Text, []byte("declare module")) || moduleSyntax().Match(file.Text) {
		return
	}
	for _, match := range ambientModule().FindAllSubmatch(file.Text, -1) {
		if pattern := string(match[1]); pattern != "*" {
			t.ambient = append(t.ambient, pattern)
		}
	}
}

func isConfigFile(file string) bool {
	return hasWord(path.Base(file), []string{"config", "conf", "babelrc", "webpack", "alias", "aliases"})
}

func definesAliases(config []byte) bool {
	return slices.ContainsFunc([]string{"alias", "Alias", "moduleNameMapper", "externals"}, func(word string) bool {
		return bytes.Contains(config, []byte(word))
	})
}

// namesAlias reports whether a configuration has a package or its scope as a key, as Vite's
// "find", or at the start of a regular expression. Configurations are programs, so this is a guess.
func namesAlias(config []byte, name string) bool {
	scope, _, _ := strings.Cut(name, "/")
	if !bytes.Contains(config, []byte(scope)) {
		return false
	}
	key := "(?:" + regexp.QuoteMeta(name) + "|" + regexp.QuoteMeta(scope) + ")"
	pattern := `[\s{,]['"]?` + key + `[/$]?['"]?\s*:|find:\s*['"]` + key + `['"]|\^` + key + `(?:\$|\\?/?\(|\\?/['"/])|\[['"]` + key + `['"]\]\s*=`
	return regexp.MustCompile(pattern).Match(config)
}

// maxClause bounds the search, back from a specifier, for the start of its statement.
const maxClause = 4096

// mayBeElided reports whether TypeScript may drop an import: nothing that it binds is plainly used as a value.
func mayBeElided(file *textfile.File, imp imports.Import) bool {
	if imp.Dynamic || !slices.Contains([]string{".ts", ".tsx", ".mts", ".cts", ".vue", ".svelte", ".astro"}, path.Ext(file.Path)) {
		return false
	}
	before := file.Text[max(0, imp.Offset-maxClause):imp.Offset]
	clause := importClause().FindSubmatch(before[max(0, bytes.LastIndex(before, []byte("import"))):])
	if clause == nil {
		return false
	}
	return !slices.ContainsFunc(identifier().FindAll(clause[1], -1), func(name []byte) bool {
		return string(name) != "as" && string(name) != "type" && usedAsValue(file.Text[imp.Offset:], name)
	})
}

// usedAsValue looks for a call of a name, or the use of a property: types begin with a capital.
func usedAsValue(text, name []byte) bool {
	for _, at := range identifier().FindAllIndex(text, -1) {
		if !bytes.Equal(text[at[0]:at[1]], name) || text[max(0, at[0]-1)] == '.' {
			continue
		}
		if after := text[at[1]:]; len(after) > 1 && (after[0] == '(' || after[0] == '.' && unicode.IsLower(rune(after[1]))) {
			return true
		}
	}
	return false
}
