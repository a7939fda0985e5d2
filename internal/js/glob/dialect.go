package glob

import "towline/internal/js/pkgmanager"

// linkRule says what a wildcard does with a symlink to a folder.
type linkRule int

const (
	skipLinks   linkRule = iota
	matchLinks           // "**" ends at the link
	followLinks          // as any folder
)

// dialect is how one manager reads patterns. Each manager needs a row in dialects.
type dialect struct {
	onlyWildcards      bool   // braces, classes and extglobs are plain text
	foldsCase          bool   // in patterns with a wildcard
	backslashSeparates bool   // otherwise it escapes
	dropsLeadingSlash  bool   // otherwise such a pattern matches nothing
	hidden             string // a folder never entered, beside node_modules and .git

	star            linkRule
	globstar        linkRule // skipLinks also holds for the wildcards after it
	leadingGlobstar linkRule
	globstarIsBelow bool // "a/**" leaves out "a", though "*/**" does not
	notMatchesDot   bool // "!(a)" matches dot folders

	noExclusions     bool // a leading "!" is plain text
	doubleNegation   bool // "!!a" is "a"
	comparesPatterns bool // see comparePatterns
	sparesLiterals   bool // exclusions apply only to what a wildcard found
	excludesBelow    bool // an exclusion that ends in a plain name stops the search there
	exclusionSkipDot bool // an exclusion's wildcards pass over dot folders
}

// dialects holds each manager's dialect. pnpm 12 refuses extglobs and does not expand {1..3}, but
// earlier versions read both, so pnpm's dialect reads them too and no member is missed.
var dialects = [...]dialect{
	pkgmanager.NPM: {
		star: followLinks, globstar: matchLinks, leadingGlobstar: skipLinks,
		backslashSeparates: true, dropsLeadingSlash: true, doubleNegation: true, comparesPatterns: true,
	},
	pkgmanager.PNPM: {
		star: followLinks, globstar: followLinks, leadingGlobstar: followLinks,
		hidden: "bower_components",
	},
	pkgmanager.Yarn1: {
		star: followLinks, globstar: matchLinks, leadingGlobstar: matchLinks,
		noExclusions: true,
	},
	pkgmanager.Yarn4: {
		star: followLinks, globstar: followLinks, leadingGlobstar: followLinks,
		globstarIsBelow: true, notMatchesDot: true, excludesBelow: true,
	},
	pkgmanager.Bun: {
		star: followLinks, globstar: skipLinks, leadingGlobstar: skipLinks,
		backslashSeparates: true, doubleNegation: true, sparesLiterals: true,
	},
	pkgmanager.Deno: {
		star: skipLinks, globstar: skipLinks, leadingGlobstar: skipLinks,
		onlyWildcards: true, foldsCase: true, backslashSeparates: true, sparesLiterals: true, exclusionSkipDot: true,
	},
}

// hides reports whether the manager never enters a folder with the name.
func (d dialect) hides(name string) bool {
	return name == "node_modules" || name == ".git" || name == d.hidden
}
