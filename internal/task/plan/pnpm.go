package plan

import (
	"regexp"
	"slices"
	"strings"

	"towline/internal/js/pkgmanager"
	"towline/internal/task/taskgraph"
	"towline/internal/workspace"
)

var (
	pnpmRecursiveCommands = []string{"recursive", "multi", "m"}
	// pnpmCommandsWithFlags may have pnpm's own flags after them. After any other word, the arguments are the script's.
	pnpmCommandsWithFlags = []string{"run", "run-script", "exec", "pipeline"}
)

var pnpmSyntax = syntax{
	tool: "pnpm",
	flags: slices.Concat(
		knownFlags(noValue, "--recursive -r", "--workspace-root -w", "--include-workspace-root", "--no-include-workspace-root",
			"--if-present", "--fail-if-no-match", "--parallel", "--sequential -s", "--sort", "--no-sort",
			"--bail", "--no-bail", "--stream", "--aggregate-output", "--silent", "--color", "--no-color", "--use-stderr",
			"--reporter-hide-prefix", "--no-reporter-hide-prefix", "--no-progress", "--yes -y", "--full", "--no-cache"),
		knownFlags(oneValue, "--filter -F", "--dir -C --prefix", "--workspace-concurrency", "--reporter", "--loglevel",
			"--test-pattern", "--changed-files-ignore-pattern", "--base"),
	),
	joinsShortFlags: true,
	endsAfter: func(words []string) bool {
		if slices.Contains(pnpmRecursiveCommands, words[0]) {
			words = words[1:]
		}
		isPipeline := len(words) > 0 && words[0] == "pipeline"
		return len(words) > 0 && !isPipeline && endsAfterScript(pnpmCommandsWithFlags...)(words)
	},
}

// pnpmRun is a pnpm command that runs a script.
type pnpmRun struct {
	line commandLine
	// script is a name, or a regular expression between slashes.
	script string
	args   []string
	// mayBeProgram is set where no `run` is written. pnpm then starts a program if it finds no script.
	mayBeProgram bool
}

func readPNPM(ws *workspace.Workspace, args []string) (meaning, error) {
	line, err := pnpmSyntax.parse(args)
	if err != nil {
		return meaning{}, err
	}
	words := slices.Concat(line.words, line.rest)
	isRecursive := line.isOn("--recursive") || line.isOn("--parallel") || len(line.values["--filter"]) > 0
	if len(words) > 0 && slices.Contains(pnpmRecursiveCommands, words[0]) {
		isRecursive = true
		words = words[1:]
	}
	if len(words) == 0 {
		return meaning{}, nil
	}
	m, err := memberInFolder(ws, line.last("--dir"))
	if err != nil {
		return meaning{}, err
	}
	if line.isOn("--workspace-root") {
		m = ws.Root
	}
	if isRecursive && m != ws.Root {
		return meaning{}, taskgraph.Unsupportedf("pnpm selects members from the folder %s", m.Dir)
	}

	run := pnpmRun{line: line, script: words[0], args: words[1:]}
	switch command := words[0]; {
	case command == "pipeline":
		return readPNPMPipeline(ws, line, words[1:])
	case len(words) == 1 && slices.Contains(pnpmCommandsWithFlags, command):
		return meaning{}, nil
	case command == "exec" && isRecursive:
		return meaning{}, notAScript(words[1])
	case command == "exec":
		return startProgramIn(ws, m, words[1:])
	case command == "dlx" && m == ws.Root:
		return readNPX(ws, words[1:])
	case command == "run" || command == "run-script":
		run.script = words[1]
		run.args = words[2:]
	case command == "test" || command == "t" || command == "tst":
		run.script = "test"
	case pkgmanager.IsBuiltIn(pkgmanager.PNPM, command):
		return meaning{}, nil
	default:
		run.mayBeProgram = true
	}
	if isRecursive {
		return run.inSelectedMembers(ws)
	}
	return run.in(ws, m)
}

// in reads a run in one member, or in the root. pnpm's tasks play no part in it.
func (r pnpmRun) in(ws *workspace.Workspace, m *workspace.Member) (meaning, error) {
	matches, err := r.scriptMatcher()
	if err != nil {
		return meaning{}, err
	}
	scripts := packageScriptsWhere(m, matches)
	switch {
	case len(scripts) > 0:
		return runScriptsIn(ws, pkgmanager.PNPM, m, scripts, r.args)
	case r.line.isOn("--if-present"):
		return runsNothing(), nil
	case r.mayBeProgram:
		return startProgramIn(ws, m, slices.Concat([]string{r.script}, r.args))
	default:
		return meaning{}, noSuchScript(m, r.script)
	}
}

// isPattern reports whether the script is a regular expression, such as /^build:/.
func (r pnpmRun) isPattern() bool {
	return len(r.script) > 2 && strings.HasPrefix(r.script, "/") && strings.HasSuffix(r.script, "/")
}

// scriptMatcher returns the test for the names of the scripts to run.
func (r pnpmRun) scriptMatcher() (func(script string) bool, error) {
	if !r.isPattern() {
		return func(script string) bool { return script == r.script }, nil
	}
	pattern, err := regexp.Compile(r.script[1 : len(r.script)-1])
	if err != nil {
		return nil, taskgraph.Unsupportedf("Towline cannot read the regular expression %s", r.script)
	}
	return pattern.MatchString, nil
}
