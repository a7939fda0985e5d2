package plan

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"towline/internal/js/pkgmanager"
	"towline/internal/task/taskgraph"
	"towline/internal/workspace"
)

// npmRunAllSyntax also serves run-s and run-p. It lacks --race, under which one script ends the others.
var npmRunAllSyntax = syntax{
	tool: "npm-run-all",
	flags: slices.Concat(
		knownFlags(noValue, "--sequential --serial -s", "--parallel -p", "--continue-on-error -c", "--print-label -l",
			"--print-name -n", "--silent", "--aggregate-output", "--color", "--no-color"),
		knownFlags(oneValue, "--max-parallel"),
	),
	joinsShortFlags: true,
}

// numberedPlaceholder matches {1}, and {1:-text}, which has a default.
var numberedPlaceholder = regexp.MustCompile(`^\{([1-9]\d*)(?::-([^{}]+))?\}$`)

// readNPMRunAll reads npm-run-all, run-s and run-p. Scripts that they would run side by side run in order.
// A script that two patterns match is called twice; the plan runs it once, unless a clean lies between.
func readNPMRunAll(ws *workspace.Workspace, args []string) (meaning, error) {
	line, err := npmRunAllSyntax.parse(args)
	if err != nil {
		return meaning{}, err
	}
	var calls []call
	for _, pattern := range line.words {
		words, err := fillPlaceholders(pattern, line.rest)
		if err != nil {
			return meaning{}, err
		}
		scripts := packageScriptsWhere(ws.Root, func(script string) bool { return matchesScriptPattern(words[0], script) })
		if len(scripts) == 0 {
			return meaning{}, noSuchScript(ws.Root, words[0])
		}
		for _, script := range scripts {
			called, err := readManagersRun(ws, slices.Concat([]string{"run", script}, words[1:]))
			if err != nil {
				return meaning{}, err
			}
			if len(called.calls) == 0 {
				return meaning{}, taskgraph.Unsupportedf("npm-run-all passes flags to the package manager in %q", pattern)
			}
			calls = append(calls, called.calls...)
		}
	}
	return meaning{calls: calls}, nil
}

// readManagersRun reads the arguments that npm-run-all gives to the manager that started it.
func readManagersRun(ws *workspace.Workspace, args []string) (meaning, error) {
	switch ws.Manager.Kind {
	case pkgmanager.PNPM:
		return readPNPM(ws, args)
	case pkgmanager.Yarn1, pkgmanager.Yarn4:
		return readYarn(ws, args)
	case pkgmanager.Bun:
		return readBun(ws, args)
	default:
		return readNPM(ws, args)
	}
}

// fillPlaceholders splits a pattern such as "test:* -- {1}" into words, with the arguments in place of the placeholders.
func fillPlaceholders(pattern string, args []string) ([]string, error) {
	fields := strings.Fields(pattern)
	if len(fields) == 0 {
		return nil, taskgraph.Unsupportedf("npm-run-all has an empty pattern")
	}
	words := []string{fields[0]}
	for _, field := range fields[1:] {
		numbered := numberedPlaceholder.FindStringSubmatch(field)
		switch {
		case field == "{@}":
			words = append(words, args...)
		case field == "{*}":
			words = append(words, strings.Join(args, " "))
		case numbered != nil:
			position, _ := strconv.Atoi(numbered[1])
			if position <= len(args) {
				words = append(words, args[position-1])
			} else if numbered[2] != "" {
				words = append(words, numbered[2])
			}
		case strings.ContainsAny(field, "{}'\"\\$`|&;<>()*?#"):
			return nil, taskgraph.Unsupportedf("Towline cannot read the arguments in npm-run-all's pattern %q", pattern)
		default:
			words = append(words, field)
		}
	}
	return words, checkPlainGlobs(fields[0])
}

var swapColonAndSlash = strings.NewReplacer(":", "/", "/", ":")

// matchesScriptPattern matches a glob in which ":" separates the parts: "a:*" matches "a:b", and "a:**" also "a:b:c".
func matchesScriptPattern(pattern, script string) bool {
	parent, endsInAnyDepth := strings.CutSuffix(swapColonAndSlash.Replace(pattern), "/**")
	if endsInAnyDepth {
		// "a:**" does not match "a" itself.
		parent += "/**/*"
	}
	return matchesPlainGlob(parent, swapColonAndSlash.Replace(script))
}
