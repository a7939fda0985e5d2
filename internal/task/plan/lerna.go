package plan

import (
	"slices"
	"strconv"
	"strings"

	"towline/internal/platform/document"
	"towline/internal/task/taskgraph"
	"towline/internal/workspace"
)

var lernaRun = syntax{tool: "Lerna", flags: slices.Concat(
	yargsFlags(oneValue, "--scope", "--ignore", "--concurrency"),
	yargsFlags(noValue, "--private", "--parallel", "--sort", "--use-nx", "--load-env-files",
		"--include-dependencies --include-filtered-dependencies", "--include-dependents --include-filtered-dependents"),
	// Towline finds the affected members itself, so the flags that say what changed are dropped.
	yargsFlags(optionalValue, "--since"),
	yargsFlags(noValue, "--exclude-dependents", "--include-merged-tags"),
	// These change how tasks are shown, cached or stopped, but not which ones run.
	yargsFlags(oneValue, "--loglevel --log-level", "--max-buffer", "--profile-location", "--npm-client"),
	yargsFlags(noValue, "--stream", "--prefix", "--bail", "--progress", "--verbose", "--profile", "--ci",
		"--reject-cycles", "--skip-nx-cache", "--continue-if-no-match"),
)}

// readLerna reads `lerna run`. Its other subcommands do work of their own.
func readLerna(ws *workspace.Workspace, args []string) (meaning, error) {
	if !slices.Contains(args, "run") || !isFlag(args[0]) && args[0] != "run" {
		return meaning{}, nil
	}
	line, err := lernaRun.parse(args)
	if err != nil {
		return meaning{}, err
	}
	if len(line.words) != 2 || line.words[0] != "run" {
		return meaning{}, taskgraph.Unsupportedf("the Lerna command does not name one script")
	}
	config, err := readLernaConfig(ws)
	if err != nil {
		return meaning{}, err
	}
	if err := addLernaDefaults(line, config); err != nil {
		return meaning{}, err
	}
	members, err := selectLernaMembers(ws, config, line)
	if err != nil {
		return meaning{}, err
	}
	scripts := strings.Split(line.words[1], ",")
	run := &fanOut{targets: targetsOf(members, scripts...), args: line.rest}
	if value := line.last("--concurrency"); value != "" {
		run.concurrency, err = strconv.Atoi(value)
		if err != nil || run.concurrency < 1 {
			return meaning{}, taskgraph.Unsupportedf("Lerna's flag --concurrency has the value %q, which is no number of tasks", value)
		}
	}
	if lernaUsesNx(ws, line) {
		return meaning{fanOut: run}, runThroughNx(ws, run, line, len(scripts))
	}
	if len(scripts) > 1 {
		return meaning{}, taskgraph.Unsupportedf("Lerna runs several scripts only through Nx")
	}
	if line.isOn("--parallel") {
		run.concurrency = 0
	}
	if !lernaSorts(line) {
		run.rules = taskgraph.Unordered(ws)
	}
	return meaning{fanOut: run}, nil
}

// lernaUsesNx reports whether Lerna hands the run to Nx, as it does by default since version 6.
func lernaUsesNx(ws *workspace.Workspace, line commandLine) bool {
	if isOff(line, "--use-nx") {
		return false
	}
	major := taskgraph.MajorVersion(ws, "lerna")
	return line.isOn("--use-nx") || major == 0 || major >= 6
}

func lernaSorts(line commandLine) bool {
	return !line.isOn("--parallel") && !isOff(line, "--sort")
}

// runThroughNx gives a run the targets and the rules that Nx has for it.
func runThroughNx(ws *workspace.Workspace, run *fanOut, line commandLine, scriptCount int) error {
	nx, err := taskgraph.OpenNx(ws)
	if err != nil {
		return err
	}
	run.targets = slices.DeleteFunc(run.targets, func(t taskgraph.Target) bool { return !nx.HasTarget(t.Member, t.Script) })
	isConfigured := nx.HasTargetDefaults() || slices.ContainsFunc(run.targets, func(t taskgraph.Target) bool {
		return t.Member.Package.Root.Get("nx").Is(document.Object)
	})
	run.rules = nx.Rules(taskgraph.NxRun{
		Targets:     run.targets,
		HasArgs:     len(run.args) > 0,
		OnlyTargets: !isConfigured,
		SkipDotenv:  isOff(line, "--load-env-files"),
	})
	if line.isOn("--skip-nx-cache") {
		run.rules = taskgraph.Uncached(run.rules)
	}
	if isConfigured {
		return nil
	}
	if line.isOn("--parallel") {
		run.concurrency = 0
	}
	if lernaSorts(line) && scriptCount == 1 {
		run.rules = lernaOrder{run.rules}
	}
	return nil
}

// lernaOrder adds Lerna's own order to the rules of an Nx with no configuration: dependencies run first.
type lernaOrder struct{ taskgraph.Rules }

func (r lernaOrder) Define(target taskgraph.Target) (taskgraph.Definition, error) {
	definition, err := r.Rules.Define(target)
	if len(definition.Needs) == 0 && len(definition.NeedsInDependencies) == 0 {
		definition.NeedsInDependencies = []string{target.Script}
		definition.OrdersOnly = true
	}
	return definition, err
}
