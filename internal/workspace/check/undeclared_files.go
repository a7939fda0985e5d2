package check

import (
	"io/fs"
	"path"
	"slices"
	"strings"

	"towline/internal/js/glob"
	"towline/internal/platform/document"
	"towline/internal/platform/textfile"
	"towline/internal/workspace"
)

var (
	// foreignWords name folders whose code is data, or runs in another project.
	foreignWords = []string{
		"fixture", "fixtures", "testfixtures", "testdata", "snapshots", "template", "templates", "blueprints",
		"vendor", "vendored", "third_party", "third-party", "compiled",
	}
	// devWords name the folders and files that only a member's developers run.
	devWords = []string{
		"test", "tests", "spec", "specs", "typetests", "e2e", "cy", "cypress", "playwright", "mock", "mocks",
		"bench", "benches", "benchmark", "benchmarks", "stories", "story", "storybook",
	}
	// devFolders and devFiles count only at the top of a member; src/tools may well be shipped.
	devFolders = []string{"script", "scripts", "tools", "tasks", "config", "example", "examples", "demo", "docs", "playground"}
	devFiles   = []string{"config", "conf", "setup", "workspace", "build", "gulpfile", "gruntfile"}
	// sourceFolders are compiled into what a member ships, even where "files" leaves them out.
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

// isForeignFile reports whether a file, given from its member's folder, does not resolve its imports there.
func isForeignFile(file string) bool {
	folders := strings.Split(path.Dir(file), "/")
	return strings.Contains(file, ".min.") || slices.ContainsFunc(folders, func(name string) bool { return hasWord(name, foreignWords) })
}

// isFixtureOfAnother reports whether a member is one only so that another's tests can install it.
func isFixtureOfAnother(ws *workspace.Workspace, m *workspace.Member) bool {
	outer := ws.Holder(path.Dir(m.Dir))
	return outer != ws.Root && isForeignFile(strings.TrimPrefix(m.Dir, outer.Dir+"/")+"/")
}

// isDevFile reports whether a file, given from its member's folder, is a test or a tool.
func isDevFile(file string) bool {
	parts := strings.Split(file, "/")
	if len(parts) == 1 && hasWord(file, devFiles) || slices.Contains(devFolders, parts[0]) {
		return true
	}
	return slices.ContainsFunc(parts, func(name string) bool { return strings.HasPrefix(name, ".") || hasWord(name, devWords) })
}

func isDeclarationFile(file string) bool {
	return path.Ext(strings.TrimSuffix(file, path.Ext(file))) == ".d"
}

// ships reports whether a file, or what is compiled from it, is published to npm.
func ships(m *workspace.Member, file string) bool {
	if !m.PublishesToNPM() {
		return false
	}
	top, _, _ := strings.Cut(file, "/")
	listed := m.Package.Root.Get("files")
	if listed == nil || slices.Contains(sourceFolders, top) || strings.TrimSuffix(file, path.Ext(file)) == "index" {
		return true
	}
	patterns, listErr := m.Package.Strings(listed, `"dist"`)
	matcher, globErr := glob.NewMatcher(patterns)
	return listErr == nil && globErr == nil && matcher.Match(file)
}

// inNestedPackage reports whether a file belongs to a package inside the member that is no member.
func (s *importScope) inNestedPackage(file string) bool {
	dir := path.Dir(file)
	if dir == "." || s.ws.At(dir) != nil {
		return false
	}
	nested, known := s.nested[dir]
	if !known {
		nested = s.inNestedPackage(dir) || s.isPackage(dir)
		s.nested[dir] = nested
	}
	return nested
}

// isPackage passes over a package.json that only tells Node.js how to load the files beside it.
func (s *importScope) isPackage(dir string) bool {
	for _, name := range []string{"package.json", "deno.json", "deno.jsonc"} {
		doc, err := document.Read(s.ws.FS, path.Join(dir, name))
		if textfile.IsMissing(err) {
			continue
		}
		if err != nil || slices.ContainsFunc(doc.Root.Fields(), func(field document.Node) bool {
			return field.Key != "type" && field.Key != "sideEffects"
		}) {
			return true
		}
	}
	return false
}

// hasLocalCopy reports whether a folder between a file and its member holds a package, as tests do
// that bring their own node_modules or __mocks__. The member's own node_modules is the manager's.
func (s *importScope) hasLocalCopy(file, name string) bool {
	for dir := path.Dir(file); ; dir = path.Dir(dir) {
		// Jest also lets a mock stand in for a package that exists.
		if !s.knowsPackage(name) && moduleExists(s.ws.FS, path.Join(dir, "__mocks__", name)) {
			return true
		}
		if dir == "." || s.ws.At(dir) != nil {
			return false
		}
		local := path.Join(dir, "node_modules", name)
		if _, err := fs.Stat(s.ws.FS, local); err == nil || moduleExists(s.ws.FS, local) {
			return true
		}
	}
}
