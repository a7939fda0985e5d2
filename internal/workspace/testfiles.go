package workspace

import (
	"io/fs"
	"iter"
	"path"
	"regexp"
	"slices"
	"strings"
)

var (
	testFolders = []string{"test", "tests", "__tests__", "__snapshots__", "e2e"}
	// templateFolders hold files that a member copies for its users, tests included.
	templateFolders = []string{"template", "templates", "blueprints"}
	// pageFolders hold a site's pages, among which a folder named "test" is a page too.
	pageFolders  = []string{"app", "pages", "routes", "content", "public", "static"}
	testFileName = regexp.MustCompile(`\.(test|spec|test-d|bench)\.(\w+|\w+\.snap)$`)
	// topLevelName matches the files beside a manifest that only its member's own tests, linters and readers use.
	topLevelName = regexp.MustCompile(`^((?i:readme|changelog)(\.md)?|test\.[cm]?[jt]s|` +
		`(vitest|jest|playwright|cypress|karma|ava|eslint|prettier|stylelint|oxlint)\.([\w-]+\.)*(config|conf|setup|workspace)(\.[\w-]+)+|` +
		`\.(eslint|prettier|stylelint|oxlint|mocha|nyc|c8)(rc(\.\w+)?|ignore)|biome\.jsonc?|tsconfig\.(test|spec|eslint)\.json)$`)
)

// IsForDevelopment reports whether a file, by its path from its member's folder, is of a kind that
// dependents do not use: a test, a test's or linter's configuration, or the top-level README or changelog.
// A folder's path must end with a slash.
func IsForDevelopment(file string) bool {
	folders, name := path.Split(file)
	if folders == "" && topLevelName.MatchString(name) {
		return true
	}
	for folder := range strings.SplitSeq(folders, "/") {
		if slices.Contains(testFolders, folder) {
			return true
		}
		if slices.Contains(templateFolders, folder) {
			return false
		}
		if slices.Contains(pageFolders, folder) {
			break
		}
	}
	return testFileName.MatchString(name)
}

// IsTestCase reports whether a file's name is that of a test, such as a.test.ts, as opposed to a helper or a fixture.
func IsTestCase(file string) bool {
	return testFileName.MatchString(file)
}

// foundByTestRunners matches the path of a file that a test runner finds by default.
var foundByTestRunners = regexp.MustCompile(`([._-](test|spec|test-d|e2e)|(^|/)test|(^|/)(tests?|__tests__|spec|e2e)/.*)\.[cm]?[jt]sx?$`)

// TestsOutsideMembers yields the paths of the test files that are in no member.
// It also yields a folder that cannot be read, since that may hold one.
func (w *Workspace) TestsOutsideMembers() iter.Seq[string] {
	return func(yield func(string) bool) {
		_ = fs.WalkDir(w.FS, ".", func(name string, entry fs.DirEntry, err error) error {
			switch {
			case err == nil && name == ".":
			case err == nil && entry.IsDir():
				if w.At(name) != nil || entry.Name() == "node_modules" || strings.HasPrefix(entry.Name(), ".") || w.GitIgnores(name, true) {
					return fs.SkipDir
				}
			case err != nil || foundByTestRunners.MatchString(name):
				if !yield(name) {
					return fs.SkipAll
				}
			}
			return nil
		})
	}
}
