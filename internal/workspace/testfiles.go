package workspace

import (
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
