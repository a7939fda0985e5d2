package plan

import (
	"cmp"
	"io/fs"
	"path"
	"runtime"
	"slices"
	"strconv"
	"strings"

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
	if err != nil {
		return meaning{}, err
	}
	return meaning{fanOut: run}, nil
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
	scripts, named, err := r.sortNames(names, members)
	if err != nil {
		return nil, err
	}
	// The member in "ui#build" joins the selection, and so runs the command's other tasks too.
	for _, target := range named {
		if !r.turbo.StartsOnlyFromScripts && !slices.Contains(members, target.Member) {
			members = append(members, target.Member)
		}
	}
	run := &fanOut{targets: named, args: r.line.rest, rules: r.turbo}
	for _, script := range scripts {
		run.targets = append(run.targets, r.startingPoints(members, script)...)
	}
	if r.line.isOn("--only") {
		if err := r.keepOnly(run.targets, members, scripts); err != nil {
			return nil, err
		}
	}
	// Turbo checks the whole graph before it leaves out starting points or links.
	dropsLinks := r.turbo.IsVersion1 && r.line.isOn("--parallel")
	if dropsLinks || r.turbo.StartsOnlyFromScripts {
		if _, err := taskgraph.Expand(r.ws, r.turbo, taskgraph.Request{Targets: targetsOf(members, scripts...)}); err != nil {
			return nil, err
		}
	}
	if dropsLinks {
		r.turbo.DropLinks()
	}
	r.turbo.EnvMode = r.line.last("--env-mode")
	if r.limitsCache() {
		run.rules = taskgraph.Uncached(run.rules)
	}
	run.concurrency, err = r.concurrency()
	return run, err
}

// limitsCache reports whether a flag keeps turbo from reading or writing results, or adds inputs.
func (r turboRun) limitsCache() bool {
	sources := r.line.last("--cache")
	return r.line.isOn("--force") || r.line.isOn("--no-cache") || len(r.line.values["--global-deps"]) > 0 ||
		len(r.line.values["--cache"]) > 0 && !strings.Contains(sources, ":r")
}

// keepOnly applies --only, under which a task waits only for the command's own tasks in the selected members.
func (r turboRun) keepOnly(starts []taskgraph.Target, selected []*workspace.Member, scripts []string) error {
	if r.turbo.IsVersion1 {
		return taskgraph.Unsupportedf("the releases of turbo 1 differ on what --only means")
	}
	isInRoot := func(target taskgraph.Target) bool { return target.Member == r.ws.Root }
	kept := targetsOf(selected, scripts...)
	// The root counts as selected only if it has one of the tasks.
	if !slices.ContainsFunc(starts, isInRoot) {
		kept = slices.DeleteFunc(kept, isInRoot)
	}
	r.turbo.KeepOnly(append(kept, starts...))
	return nil
}

// sortNames sorts a command's words into scripts, such as "build", and targets, such as "ui#build".
func (r turboRun) sortNames(names []string, selected []*workspace.Member) (scripts []string, named []taskgraph.Target, err error) {
	for _, name := range names {
		memberName, script, namesMember := strings.Cut(name, "#")
		target := taskgraph.Target{Member: r.turbo.Member(memberName), Script: script}
		switch {
		case namesMember && r.turbo.IsVersion1:
			return nil, nil, taskgraph.Unsupportedf("the releases of turbo 1 differ on what %q means in a command", name)
		case namesMember && target.Member != nil && r.turbo.CanRequest(target):
			named = append(named, target)
		case !namesMember && r.isDefined(name, selected):
			scripts = append(scripts, name)
		default:
			return nil, nil, taskgraph.Unsupportedf("no turbo.json defines the task %q", name)
		}
	}
	return scripts, named, nil
}

// isDefined reports whether turbo accepts a script's name. Turbo 1 does not look at members that are not selected.
func (r turboRun) isDefined(script string, selected []*workspace.Member) bool {
	members := r.ws.All()
	if r.turbo.IsVersion1 && len(selected) > 0 {
		members = selected
	}
	return r.turbo.DefinesForAll(script) || slices.ContainsFunc(targetsOf(members, script), r.turbo.CanRequest)
}

// startingPoints returns the targets of one script from which turbo starts.
func (r turboRun) startingPoints(members []*workspace.Member, script string) []taskgraph.Target {
	hasCommand := func(target taskgraph.Target) bool {
		return r.turbo.CanRequest(target) && taskgraph.TurboHasScript(target)
	}
	starts := r.turbo.CanRequest
	if r.turbo.StartsOnlyFromScripts && slices.ContainsFunc(targetsOf(r.ws.All(), script), hasCommand) {
		starts = hasCommand
	}
	return slices.DeleteFunc(targetsOf(members, script), func(target taskgraph.Target) bool { return !starts(target) })
}

// concurrency returns how many tasks turbo runs at once. A percentage is a share of the processors.
func (r turboRun) concurrency() (int, error) {
	if r.line.isOn("--parallel") {
		return 0, nil // In turbo 2, that is all that the flag does.
	}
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
