package plan

import (
	"regexp"
	"slices"
	"strings"
)

// purpose is what a script or a command is for, as far as its name and its words tell.
// It never decides whether a task of an affected member runs. It decides whether dependencies and
// other shards run the task too, and whether the verdict counts it as a test.
type purpose int

const (
	unknownPurpose purpose = iota
	// forBuild leaves files that later tasks use.
	forBuild
	// forLint checks files without running them, as a linter, a formatter or a type check does.
	forLint
	forTests
)

// The words that tell a script's purpose.
var (
	buildWords = []string{
		"build", "compile", "bundle", "transpile", "dist", "gen", "generate", "codegen", "prepare", "prepack", "setup",
		"bootstrap", "clean", "copy", "stub", "sync",
	}
	lintWords = []string{
		"lint", "eslint", "oxlint", "biome", "stylelint", "prettier", "format", "fmt", "knip", "sherif", "publint", "attw",
		"types", "type", "typecheck", "typechecks", "tsc", "ts", "typescript", "flow", "docs", "size", "spell", "spellcheck", "audit",
	}
	// kindsOfTest win over lintWords, whereas "test" does not: "test:unit" tests, and "test:eslint" lints.
	kindsOfTest = []string{"unit", "e2e", "integration", "spec", "specs", "jest", "vitest", "mocha", "ava", "playwright", "cypress"}
	testWords   = []string{"test", "tests", "coverage"}
)

var (
	nameWord = regexp.MustCompile(`[A-Za-z][a-z0-9]*`)
	// testRunner matches a command line that starts a well-known test runner.
	testRunner = regexp.MustCompile(`(^|[\s/"'(])(vitest|jest|_?mocha|ava|tap|tape|uvu|borp|qunit|jasmine|karma|wtr|web-test-runner|` +
		`(playwright|bun|deno|vp|ng|react-scripts) test|cypress run|(node|tsx)\s[^&|;]*--test)(\.[cm]?js)?($|[\s"')])`)
	// anyLinter matches a command line that starts with a linter, a formatter or a type check.
	anyLinter = regexp.MustCompile(`^(\w+=\S*\s+)*((npx|pnpm|yarn|bunx|exec)\s+)*(eslint|oxlint|oxfmt|biome|prettier|stylelint|standard|xo|knip|sherif|` +
		`syncpack|manypkg|cspell|markdownlint\S*|remark|publint|attw|type-coverage|svelte-check|deno (lint|fmt|check)|(vue-)?tsc\s.*--noEmit)($|\s)`)
	// anyBuilder matches a command line that starts with a compiler, a bundler or a command that moves files.
	anyBuilder = regexp.MustCompile(`^(\w+=\S*\s+)*((npx|pnpm|yarn|bunx|exec)\s+)*(tsc|tsgo|tsup|tsdown|rollup|rolldown|esbuild|webpack|babel|swc|unbuild|` +
		`vite build|rimraf|rm|del|del-cli|premove|mkdir|cp|mv|shx|playwright install)($|\s)`)
	// anyCleaner matches a command line that deletes files which an earlier task may have built.
	anyCleaner = regexp.MustCompile(`^((npx|pnpm|yarn|bunx|exec|shx)\s+)*(rimraf|rm|del|del-cli|premove|git clean|tsc\s.*--clean)($|\s)`)
	// needsNoBuild matches a command line that reads only sources and manifests.
	needsNoBuild = regexp.MustCompile(`^((npx|pnpm|yarn|bunx|exec)\s+)*(echo|prettier|oxfmt|sherif|syncpack|manypkg|cspell|rimraf|rm)($|\s)[^&|;]*$`)
	// doesNothing matches a script that at most prints a message, such as the one that `npm init` writes.
	doesNothing = regexp.MustCompile(`^\s*((echo(\s+("[^"$` + "`" + `]*"|'[^']*'|[^\s"'&|;<>$` + "`" + `]+))*|exit 0|true|:)\s*(&&|;)?\s*)+$|` +
		`^echo .{0,12}no test specified.{0,6}&& exit 1$`)
)

// purposeOfName judges a script by its name, such as "build:types", "test:eslint" or "test-unit".
func purposeOfName(name string) purpose {
	var words []string
	for _, word := range nameWord.FindAllString(name, -1) {
		words = append(words, strings.ToLower(word))
	}
	has := func(list ...string) bool {
		return slices.ContainsFunc(words, func(word string) bool { return slices.Contains(list, word) })
	}
	switch {
	case len(words) > 0 && slices.Contains(buildWords, words[0]):
		return forBuild
	case has(kindsOfTest...):
		return forTests
	case has(lintWords...), has(testWords...) && has("build"):
		return forLint
	case has(buildWords...):
		return forBuild
	case has(testWords...):
		return forTests
	default:
		return unknownPurpose
	}
}

// purposeOfLine judges shell code by the programs that it starts. One test makes it a test,
// and it only lints if all of its commands do.
func purposeOfLine(line string) purpose {
	if doesNothing.MatchString(line) {
		return forLint
	}
	var purposes []purpose
	for _, command := range commandsIn(line) {
		purposes = append(purposes, purposeOfCommand(command))
	}
	for _, strongest := range []purpose{forTests, unknownPurpose, forBuild, forLint} {
		if slices.Contains(purposes, strongest) {
			return strongest
		}
	}
	return unknownPurpose
}

func purposeOfCommand(line string) purpose {
	switch {
	case anyLinter.MatchString(line), doesNothing.MatchString(line), strings.HasPrefix(line, "cd "):
		return forLint
	case anyBuilder.MatchString(line):
		return forBuild
	case testRunner.MatchString(line):
		return forTests
	default:
		return unknownPurpose
	}
}

// isTestScript reports whether a member's script counts as a test. Only a sign to the contrary
// rules one out, so that the verdict does not say "no test ran" about a script named "verify".
func isTestScript(name, line string) bool {
	byName := purposeOfName(name)
	switch {
	case doesNothing.MatchString(line), byName == forBuild:
		return false
	case byName == forLint:
		return purposeOfLine(line) == forTests
	case byName == unknownPurpose:
		return purposeOfLine(line) == forTests || purposeOfLine(line) == unknownPurpose
	default:
		return purposeOfLine(line) != forLint
	}
}

// looksLikeTest reports whether a script is worth suggesting as a test.
func looksLikeTest(name, line string) bool {
	byName := purposeOfName(name)
	isTest := byName == forTests || byName == unknownPurpose && purposeOfLine(line) == forTests
	neverEnds := isInteractive.MatchString(name) || strings.Contains(line, "--watch")
	return isTest && !neverEnds && !doesNothing.MatchString(line) && !isHook.MatchString(name)
}

var (
	isInteractive = regexp.MustCompile(`(?i)(^|[^a-z])(watch|dev|debug|ui|update|open|serve|start|bench)($|[^a-z])`)
	isHook        = regexp.MustCompile(`^(pre|post)`)
)
