package plan

import (
	"cmp"
	"io/fs"
	"path"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"towline/internal/platform/graph"
	"towline/internal/task/taskgraph"
	"towline/internal/workspace"
)

// turboSwitches take a value that may be left out, and which is then "true".
var turboSwitches = []string{"--force", "--remote-only", "--remote-cache-read-only", "--summarize", "--framework-inference"}

var turboSyntax = syntax{
	tool: "turbo",
	flags: slices.Concat(
		knownFlags(noValue, "--only", "--parallel", "--no-deps", "--include-dependencies"),
		knownFlags(oneValue, "--filter -F", "--scope", "--concurrency", "--root-turbo-json"),
		// These choose the changed members, which Towline does itself.
		knownFlags(noValue, "--affected"),
		knownFlags(oneValue, "--since", "--ignore", "--global-deps"),
		// These do not change what runs.
		knownFlags(noValue, turboSwitches...),
		knownFlags(noValue, "--continue", "--no-cache", "--daemon", "--no-daemon", "--color", "--no-color", "--json", "--preflight",
			"--skip-infer", "--no-update-notifier", "--dangerously-disable-package-manager-check", "-v -vv -vvv"),
		knownFlags(oneValue, "--cache", "--cache-dir", "--cache-workers", "--env-mode", "--output-logs", "--log-order", "--log-prefix",
			"--ui", "--verbosity", "--api", "--login", "--team", "--token", "--remote-cache-timeout",
			"--profile", "--anon-profile", "--log-file", "--heap", "--trace", "--cpuprofile"),
	),
}

// turboSubcommands are the first words that are not a task's name, apart from "run".
var turboSubcommands = []string{
	"bin", "boundaries", "completion", "config", "daemon", "devtools", "docs", "exec", "g", "gen", "generate", "get-mfe-port", "help",
	"hook", "info", "link", "login", "logout", "ls", "prune", "query", "scan", "setup", "telemetry", "unlink", "watch",
}

// readTurbo reads `turbo run build test`, and its short form without "run".
func readTurbo(ws *workspace.Workspace, args []string) (meaning, error) {
	if len(args) > 0 && slices.Contains(turboSubcommands, args[0]) {
		return meaning{}, nil
	}
	line, err := turboSyntax.parse(joinTurboSwitches(args))
	if err != nil {
		return meaning{}, err
	}
	names := line.words
	if len(names) == 0 || slices.Contains(turboSubcommands, names[0]) {
		return meaning{}, nil
	}
	if names[0] == "run" {
		names = names[1:]
	}
	if len(names) == 0 {
		return meaning{}, nil
	}
	turbo, err := readTurboFiles(ws, line.last("--root-turbo-json"))
	if err != nil {
		return meaning{}, err
	}
	run, err := turboRun{ws: ws, turbo: turbo, line: line}.fanOut(names)
	return meaning{fanOut: run}, err
}

// joinTurboSwitches turns "--force true" into "--force=true", so that the value is not taken for a task.
func joinTurboSwitches(args []string) []string {
	var joined []string
	for i, arg := range args {
		if arg == "--" {
			return append(joined, args[i:]...)
		}
		if i > 0 && slices.Contains(turboSwitches, args[i-1]) && (arg == "true" || arg == "false") {
			joined[len(joined)-1] += "=" + arg
		} else {
			joined = append(joined, arg)
		}
	}
	return joined
}

func readTurboFiles(ws *workspace.Workspace, rootFile string) (*taskgraph.Turbo, error) {
	if !fs.ValidPath(path.Clean(rootFile)) {
		return nil, taskgraph.Unsupportedf("turbo's file %s lies outside the workspace", rootFile)
	}
	turbo, err := taskgraph.ReadTurboFrom(ws, rootFile)
	if turbo == nil && err == nil {
		return nil, taskgraph.Unsupportedf("there is no %s", cmp.Or(rootFile, "turbo.json"))
	}
	return turbo, err
}

// turboRun is one `turbo run` in a workspace.
type turboRun struct {
	ws    *workspace.Workspace
	turbo *taskgraph.Turbo
	line  commandLine
}

func (r turboRun) fanOut(names []string) (*fanOut, error) {
	members, err := r.selectMembers()
	if err != nil {
		return nil, err
	}
	run := &fanOut{args: r.line.rest, rules: r.turbo}
	var named []taskgraph.Target
	for _, name := range names {
		targets, err := r.targetsNamed(name, members)
		if err != nil {
			return nil, err
		}
		named = append(named, targets...)
		run.targets = append(run.targets, r.startingPoints(targets)...)
	}
	if r.line.isOn("--parallel") {
		run.rules = withoutLinks{Rules: run.rules, links: make(graph.Graph, len(r.ws.All()))}
	} else if run.concurrency, err = r.concurrency(); err != nil {
		return nil, err
	}
	if r.line.isOn("--only") {
		run.rules = keepOnly(r.ws, run.rules, named)
	}
	return run, nil
}

// targetsNamed returns the targets that a word such as "build" or "ui#build" stands for.
func (r turboRun) targetsNamed(name string, selected []*workspace.Member) ([]taskgraph.Target, error) {
	memberName, script, namesMember := strings.Cut(name, "#")
	if namesMember {
		target := taskgraph.Target{Member: r.turbo.Member(memberName), Script: script}
		if target.Member != nil && r.turbo.CanRequest(target) {
			return []taskgraph.Target{target}, nil
		}
	} else if slices.ContainsFunc(targetsOf(r.ws.All(), name), r.turbo.CanRequest) {
		return targetsOf(selected, name), nil
	}
	return nil, taskgraph.Unsupportedf("no turbo.json defines the task %q", name)
}

// startingPoints returns those targets of one name from which turbo starts.
func (r turboRun) startingPoints(named []taskgraph.Target) []taskgraph.Target {
	needsScript := r.turbo.StartsOnlyFromScripts && len(named) > 0 &&
		slices.ContainsFunc(targetsOf(r.ws.All(), named[0].Script), func(target taskgraph.Target) bool {
			return r.turbo.CanRequest(target) && taskgraph.TurboHasScript(target)
		})
	return slices.DeleteFunc(slices.Clone(named), func(target taskgraph.Target) bool {
		return !r.turbo.CanRequest(target) || needsScript && !taskgraph.TurboHasScript(target)
	})
}

// concurrency returns how many tasks turbo runs at once. A percentage is a share of the processors.
func (r turboRun) concurrency() (int, error) {
	text := cmp.Or(r.line.last("--concurrency"), r.turbo.Concurrency, "10")
	digits, isShare := strings.CutSuffix(text, "%")
	number, err := strconv.Atoi(digits)
	if err != nil || number < 1 {
		return 0, taskgraph.Unsupportedf("turbo's concurrency %q is neither a count nor a percentage", text)
	}
	if isShare {
		return max(1, runtime.NumCPU()*number/100), nil
	}
	return number, nil
}

// withoutLinks is the rules under --parallel, where "^build" leads nowhere.
type withoutLinks struct {
	taskgraph.Rules
	links graph.Graph
}

func (r withoutLinks) Links() graph.Graph {
	return r.links
}

// onlyNamed is the rules under --only, where a task waits only for tasks that the command names.
type onlyNamed struct {
	taskgraph.Rules
	members []*workspace.Member
	isNamed map[taskgraph.Target]bool
}

func keepOnly(ws *workspace.Workspace, rules taskgraph.Rules, named []taskgraph.Target) taskgraph.Rules {
	only := onlyNamed{Rules: rules, members: ws.All(), isNamed: make(map[taskgraph.Target]bool, len(named))}
	for _, target := range named {
		only.isNamed[target] = true
	}
	return only
}

func (r onlyNamed) Define(target taskgraph.Target) (taskgraph.Definition, error) {
	definition, err := r.Rules.Define(target)
	for _, script := range definition.NeedsInDependencies {
		for _, link := range r.Links()[target.Member.Index] {
			definition.Needs = append(definition.Needs, taskgraph.Target{Member: r.members[link.To], Script: script})
		}
	}
	definition.NeedsInDependencies = nil
	definition.Needs = slices.DeleteFunc(definition.Needs, func(needed taskgraph.Target) bool { return !r.isNamed[needed] })
	return definition, err
}
