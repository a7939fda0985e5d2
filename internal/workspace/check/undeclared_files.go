package check

import (
	"io/fs"
	"path"
	"slices"
	"strings"

	"towline/internal/js/glob"
	"towline/internal/js/tsconfig"
	"towline/internal/workspace"
)

var (
	// foreignWords name folders whose code is not the member's own: test data, templates and vendored code.
	foreignWords = append([]string{
		"snapshots", "template", "templates", "blueprints", "vendor", "vendored", "third_party", "third-party", "compiled",
	}, fixtureWords...)
	fixtureWords = []string{"fixture", "fixtures", "testfixtures", "testdata"}
	// devWords name the folders and files that only a member's developers run.
	devWords = []string{
		"test", "tests", "spec", "specs", "typetests", "e2e", "cy", "cypress", "playwright", "mock", "mocks",
		"bench", "benches", "benchmark", "benchmarks", "stories", "story", "storybook",
	}
	// devFolders and devFiles count only at the top of a member; src/tools may well be shipped.
	devFolders = []string{"script", "scripts", "tools", "tasks", "config", "example", "examples", "demo", "docs", "playground"}
	devFiles   = []string{"config", "conf", "setup", "workspace", "build", "gulpfile", "gruntfile"}
	// sourceFolders are compiled into what a member ships, even where "files" does not list them.
	sourceFolders = []string{"src", "source", "sources", "lib", "bin"}
)

// hasWord reports whether a name such as "__tests__" or "a.test-d.ts" holds one of the words.
func hasWord(name string, words []string) bool {
	name = strings.ToLower(name)
	if slices.Contains(words, name) {
		return true
	}
	for word := range strings.FieldsFuncSeq(name, func(r rune) bool { return r == '.' || r == '-' || r == '_' }) {
		if slices.Contains(words, word) {
			return true
		}
	}
	return false
}

// isForeignFile reports whether a file is minified, or lies in a folder of fixtures, templates or
// vendored code. Its imports are not the member's. The path starts from the member's folder.
func isForeignFile(file string) bool {
	if strings.Contains(file, ".min.") || strings.Contains(file, ".fixture.") {
		return true
	}
	folders := strings.Split(path.Dir(file), "/")
	return slices.ContainsFunc(folders, func(folder string) bool { return hasWord(folder, foreignWords) })
}

// isFixture reports whether a member lies among the fixtures of the root or of another member. It is
// then a member only so that tests can install it.
func isFixture(ws *workspace.Workspace, m *workspace.Member) bool {
	outer := ws.MemberContaining(path.Dir(m.Dir))
	if outer == ws.Root {
		// At the root, a folder of templates holds real members.
		return slices.ContainsFunc(strings.Split(path.Dir(m.Dir), "/"), func(folder string) bool { return hasWord(folder, fixtureWords) })
	}
	dirInOuter := strings.TrimPrefix(m.Dir, outer.Dir+"/")
	return isForeignFile(dirInOuter + "/")
}

// isDevFile reports whether a file is a test or a tool. The path starts from the member's folder.
func isDevFile(file string) bool {
	parts := strings.Split(file, "/")
	isTopLevelTool := len(parts) == 1 && hasWord(file, devFiles)
	if isTopLevelTool || slices.Contains(devFolders, parts[0]) {
		return true
	}
	return slices.ContainsFunc(parts, func(name string) bool { return strings.HasPrefix(name, ".") || hasWord(name, devWords) })
}

// isDeclarationFile reports whether a file holds only types, as a.d.ts and a.d.mts do.
func isDeclarationFile(file string) bool {
	return path.Ext(withoutExtension(file)) == ".d"
}

func withoutExtension(file string) string {
	return strings.TrimSuffix(file, path.Ext(file))
}

// isShipped reports whether a file, or what is compiled from it, is published to npm.
// The path starts from the member's folder.
func isShipped(m *workspace.Member, file string) bool {
	if !m.PublishesToNPM() {
		return false
	}
	filesField := m.Package.Root.Get("files")
	topFolder, _, _ := strings.Cut(file, "/")
	isMainSource := slices.Contains(sourceFolders, topFolder) || withoutExtension(file) == "index"
	if filesField == nil || isMainSource {
		return true
	}
	patterns, err := m.Package.Strings(filesField, `"dist"`)
	if err != nil {
		return false
	}
	matcher, err := glob.NewMatcher(patterns)
	return err == nil && matcher.Match(file)
}

// inNestedPackage reports whether a file belongs to a package that lies inside the member and is
// no member itself. Such a package has dependencies of its own.
func (s *importScope) inNestedPackage(file string) bool {
	scan, _ := s.ws.ScanMember(s.member) // Its error is reported with the imports.
	for dir := path.Dir(file); dir != "."; dir = path.Dir(dir) {
		if _, isPackage := slices.BinarySearch(scan.NestedPackages, dir); isPackage {
			return true
		}
	}
	return false
}

// hasLocalCopy reports whether a folder between a file and its member has a package in node_modules
// or __mocks__, as some tests do. The member's own node_modules does not count: the manager fills it.
func (s *importScope) hasLocalCopy(file, name string) bool {
	for dir := path.Dir(file); ; dir = path.Dir(dir) {
		// A mock of a real package does not count, since other code needs the package itself.
		if !s.isKnownPackage(name) && tsconfig.ModuleExists(s.ws.FS, path.Join(dir, "__mocks__", name)) {
			return true
		}
		if dir == "." || s.ws.At(dir) != nil {
			return false
		}
		local := path.Join(dir, "node_modules", name)
		if _, err := fs.Stat(s.ws.FS, local); err == nil || tsconfig.ModuleExists(s.ws.FS, local) {
			return true
		}
	}
}
