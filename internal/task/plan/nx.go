package plan

import (
	"cmp"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"towline/internal/task/taskgraph"
	"towline/internal/workspace"
)

// nxOwnCommands are the subcommands that run no targets. Any other word is a target, as in `nx build ui`.
var nxOwnCommands = strings.Fields(`add affected:apps affected:dep-graph affected:graph affected:libs clear-cache
	configure-ai-agents conformance conformance:check connect connect-to-nx-cloud daemon dep-graph download-cloud-client
	exec fix-ci format format:check format:write g generate graph help import init list login logout mcp migrate new
	print-affected record register release repair report reset show start-agent start-ci-run stop-all-agents
	sync sync:check view-logs watch workspace-generator workspace-lint`)

// nxRunFlags are the flags of every subcommand that runs targets.
var nxRunFlags = slices.Concat(
	yargsFlags(manyValues, "--targets --target -t", "--exclude"),
	yargsFlags(optionalValue, "--parallel"),
	yargsFlags(oneValue, "--max-parallel"),
	yargsFlags(noValue, "--exclude-task-dependencies"),
	// These change how tasks are shown, cached or stopped, but not which ones run.
	yargsFlags(oneValue, "--output-style", "--runner"),
	yargsFlags(optionalValue, "--tui-auto-exit"),
	yargsFlags(noValue, "--all", "--verbose", "--nx-bail", "--nx-ignore-cycles", "--skip-nx-cache", "--disable-nx-cache",
		"--skip-remote-cache", "--disable-remote-cache", "--skip-sync", "--tui", "--batch", "--cloud", "--dte", "--agents", "--use-agents"),
)

var (
	nxRunMany = syntax{tool: "Nx", flags: slices.Concat(nxRunFlags, yargsFlags(manyValues, "--projects -p"))}
	nxRunOne  = syntax{tool: "Nx", flags: slices.Concat(nxRunFlags, yargsFlags(oneValue, "--project -p"))}
	// Towline finds the affected members itself, so the flags that say what changed are dropped.
	nxAffected = syntax{tool: "Nx", flags: slices.Concat(nxRunFlags,
		yargsFlags(oneValue, "--base", "--head"),
		yargsFlags(manyValues, "--files"),
		yargsFlags(noValue, "--uncommitted", "--untracked"),
	)}
)

var dashAndLetter = regexp.MustCompile(`\b-[a-z]`)

// yargsFlags is knownFlags for Nx and Lerna, which also take --max-parallel as --maxParallel.
// A flag that needs no value gets an opposite as well, such as --no-sort, which is a flag of its own.
func yargsFlags(kind flagKind, texts ...string) []flag {
	var flags []flag
	for _, text := range texts {
		text += " " + dashAndLetter.ReplaceAllStringFunc(text, func(match string) string { return strings.ToUpper(match[1:]) })
		flags = append(flags, knownFlags(kind, text)...)
		if kind == noValue || kind == optionalValue {
			flags = append(flags, knownFlags(noValue, strings.ReplaceAll(text, "--", "--no-"))...)
		}
	}
	return flags
}

// isOff reports whether a flag was turned off, as by --sort=false or --no-sort.
func isOff(line commandLine, name string) bool {
	return line.last(name) == "false" || line.isOn("--no-"+strings.TrimPrefix(name, "--"))
}

// readNx reads `nx run-many`, `nx affected`, `nx run ui:build` and `nx build ui`.
func readNx(ws *workspace.Workspace, args []string) (meaning, error) {
	if len(args) == 0 || slices.Contains(nxOwnCommands, args[0]) {
		return meaning{}, nil
	}
	subcommand := args[0]
	args = args[1:]
	if isFlag(subcommand) {
		return meaning{}, taskgraph.Unsupportedf("Nx's flag %s stands before its subcommand", subcommand)
	}
	target, isOldAffected := strings.CutPrefix(subcommand, "affected:")
	if isOldAffected {
		subcommand = "affected"
		args = slices.Concat([]string{"--target=" + target}, args)
	}
	grammar := nxRunOne
	switch subcommand {
	case "run-many":
		grammar = nxRunMany
	case "affected":
		grammar = nxAffected
	}
	line, err := grammar.parse(args)
	if err != nil {
		return meaning{}, err
	}
	nx, err := taskgraph.OpenNx(ws)
	if err != nil {
		return meaning{}, err
	}
	var targets []taskgraph.Target
	if subcommand == "run-many" || subcommand == "affected" {
		targets, err = selectNxMany(nx, line)
	} else {
		targets, err = selectNxOne(nx, subcommand, line)
	}
	if err != nil {
		return meaning{}, err
	}
	concurrency, err := nxConcurrency(nx, line)
	if err != nil {
		return meaning{}, err
	}
	rules := nx.Rules(taskgraph.NxRun{
		Targets:     targets,
		HasArgs:     len(line.rest) > 0,
		OnlyTargets: line.isOn("--exclude-task-dependencies"),
	})
	if line.isOn("--skip-nx-cache") || line.isOn("--disable-nx-cache") {
		rules = taskgraph.Uncached(rules)
	}
	return meaning{fanOut: &fanOut{targets: targets, args: line.rest, rules: rules, concurrency: concurrency}}, nil
}

func selectNxMany(nx *taskgraph.Nx, line commandLine) ([]taskgraph.Target, error) {
	if len(line.words) > 0 {
		return nil, taskgraph.Unsupportedf("Towline does not know what Nx does with the argument %s", line.words[0])
	}
	lists := map[string][]string{}
	for _, name := range []string{"--targets", "--projects", "--exclude"} {
		values := line.values[name]
		if len(values) == 1 {
			values = strings.Split(values[0], ",")
		}
		// Nx splits only a lone value at its commas, and versions differ on the rest.
		if slices.ContainsFunc(values, func(value string) bool { return strings.ContainsAny(value, `," `) }) {
			return nil, taskgraph.Unsupportedf("Nx's flag %s mixes commas with spaces or quotes", name)
		}
		lists[name] = values
	}
	if len(lists["--targets"]) == 0 {
		return nil, taskgraph.Unsupportedf("the Nx command names no target")
	}
	return nx.Select(lists["--targets"], lists["--projects"], lists["--exclude"])
}

func selectNxOne(nx *taskgraph.Nx, subcommand string, line commandLine) ([]taskgraph.Target, error) {
	// Each form gives the project and then the target, in one part or in two.
	parts := slices.Concat(line.values["--project"], line.words, line.values["--targets"])
	if subcommand != "run" {
		parts = append(parts, subcommand)
	}
	hasTwoWords := len(line.words) > 1
	if len(parts) > 2 || hasTwoWords || len(parts) == 1 && !strings.Contains(parts[0], ":") {
		return nil, taskgraph.Unsupportedf("the Nx command does not name one project and one target")
	}
	target, err := nx.SelectOne(strings.Join(parts, ":"))
	return []taskgraph.Target{target}, err
}

func nxConcurrency(nx *taskgraph.Nx, line commandLine) (int, error) {
	value := line.last("--parallel")
	switch {
	case isOff(line, "--parallel"):
		return 1, nil
	case value == "true":
		value = cmp.Or(line.last("--max-parallel"), "3")
	case value == "":
		return nx.Parallel(), nil
	}
	digits, isShare := strings.CutSuffix(value, "%")
	number, err := strconv.Atoi(digits)
	if err != nil || number < 1 {
		return 0, taskgraph.Unsupportedf("Nx's flag --parallel has the value %q, which is no number of tasks", value)
	}
	if isShare {
		return max(1, runtime.NumCPU()*number/100), nil
	}
	return number, nil
}
