package plan

import (
	"errors"
	"fmt"
	"log/slog"
	"path"
	"slices"
	"strings"

	"towline/internal/platform/process"
	"towline/internal/task/run"
	"towline/internal/task/taskgraph"
	"towline/internal/workspace"
)

// maxCommands bounds how far scripts that call each other are followed. Later calls run as they are written.
const maxCommands = 500

// command is one thing that the root's scripts do: a fan-out, or else work at the root.
type command struct {
	// atRoot runs the command at the root. A fan-out has it too, for when it cannot be followed after all.
	// Its Line is empty where the root has no script, and the members' own scripts stand for it.
	atRoot run.RootCommand
	fanOut *fanOut
	// isBuildHalf is set if the root's build leads to the command, and not its test.
	isBuildHalf bool
	// startsChain is set if the command need not wait for all the fan-outs before it.
	startsChain bool
	// purpose is of work at the root.
	purpose purpose
	// cleans is set if the command deletes outputs, so that earlier tasks must run again when they come up.
	cleans bool
	// isSetup is set if the command comes from a script that prepares for another, such as "pretest".
	isSetup bool
}

// follower turns the root's scripts into a flat list of commands.
type follower struct {
	ws       *workspace.Workspace
	settings taskgraph.Settings
	// affected are the members of all shards together.
	affected []*workspace.Member
	// isNested is set if a script that Towline runs has started this Towline.
	isNested bool

	commands []command
	// isBuildHalf and startsChain are for the next command.
	isBuildHalf, startsChain bool
	// followed holds each call that was followed since the last clean, so that it runs once.
	followed map[string]bool
	// callers are the scripts that lead to the current one, and the current one.
	callers []string
	// commandsOf counts the commands of each script.
	commandsOf map[string]int
}

// scope is what a script inherits from the commands that called it.
type scope struct {
	env     []string
	isSetup bool
}

// followHalf adds what the root's build or test does. Where the root has none, the members' own scripts stand for it.
func (f *follower) followHalf(script string) error {
	f.isBuildHalf = script == run.Build
	f.startsChain = true
	rootScript := script
	if f.isBuildHalf && !f.rootHas(run.Build) {
		rootScript = run.Compile
	}
	addMembersOwn := func() error {
		f.add(command{fanOut: f.membersOwn(script), atRoot: run.RootCommand{Script: script}})
		return nil
	}
	switch {
	case f.isNested, f.ws.IsSinglePackage() && !f.rootCallsTowline():
		return addMembersOwn()
	case f.rootHas(rootScript):
		return f.followCall(call{script: rootScript}, scope{})
	case f.ws.IsSinglePackage():
		return addMembersOwn()
	default:
		// A script that only prints a message may leave its work to its pre and post scripts.
		return f.betweenHooks(call{script: script}, scope{}, addMembersOwn)
	}
}

// rootHas reports whether the root has a script that does something.
func (f *follower) rootHas(script string) bool {
	return run.HasOwnScript(f.ws.Root, script) && !doesNothing.MatchString(run.ScriptLine(f.ws, f.ws.Root, script))
}

func (f *follower) rootCallsTowline() bool {
	return slices.ContainsFunc(run.ScriptNames(f.ws), func(name string) bool {
		return strings.Contains(run.ScriptLine(f.ws, f.ws.Root, name), "towline")
	})
}

// membersOwn returns a fan-out of a script to every member.
func (f *follower) membersOwn(script string) *fanOut {
	own := &fanOut{usesRepositoryRules: true, isMembersOwn: true}
	for _, m := range f.ws.Members {
		// A placeholder would fail a sound change.
		isPlaceholder := strings.Contains(run.ScriptLine(f.ws, m, script), "no test specified")
		wouldLoop := m == f.ws.Root && (f.isNested || len(f.callers) > 0)
		if !isPlaceholder && !wouldLoop {
			own.targets = append(own.targets, taskgraph.Target{Member: m, Script: script})
		}
	}
	return own
}

// followCall adds a script of the root, between its pre and post scripts.
func (f *follower) followCall(c call, inherited scope) error {
	identity := fmt.Sprintf("%q", slices.Concat(inherited.env, []string{c.script}, c.args))
	if f.followed[identity] {
		slog.Debug("a root script comes up again, and runs once", "script", c.script)
		return nil
	}
	f.addNeedsFromSettings(c.script)
	reason := f.reasonToLeaveToManager(c)
	if reason != "" {
		line := run.ScriptLine(f.ws, f.ws.Root, c.script)
		atRoot := run.RootCommand{Script: c.script, Line: line, Args: c.args, Env: inherited.env, ThroughManager: true}
		f.add(command{atRoot: runsWhole(atRoot, reason), isSetup: inherited.isSetup})
	} else if err := f.followWithHooks(c, inherited); err != nil {
		return err
	}
	f.followed[identity] = true
	return nil
}

// addNeedsFromSettings adds what towline.json says must run before a script of the root.
func (f *follower) addNeedsFromSettings(script string) {
	needs := f.settings.NeedsOfRootScript(script)
	if len(needs) > 0 {
		reason := fmt.Sprintf("the root's %s needs it, according to towline.json", script)
		f.add(command{fanOut: &fanOut{targets: needs, usesRepositoryRules: true, neededInFull: reason}, isSetup: true})
	}
}

// reasonToLeaveToManager says why only the manager can run a script faithfully, or returns "".
func (f *follower) reasonToLeaveToManager(c call) string {
	denoTask, _ := f.ws.Root.Deno.Task(c.script)
	if len(denoTask.Dependencies) > 0 {
		return "Deno runs a task's dependencies itself"
	}
	parts := splitChain(run.ScriptLine(f.ws, f.ws.Root, c.script), f.ws.FS)
	if len(parts) < 2 || f.ws.Manager.CanRunParts(f.ws.FS) {
		return ""
	}
	for _, p := range parts {
		read, err := f.read(p)
		if err != nil || read.isOwnWork() {
			return "a setting of the package manager changes how scripts run"
		}
	}
	return ""
}

func (f *follower) followWithHooks(c call, inherited scope) error {
	return f.betweenHooks(c, inherited, func() error { return f.followScript(c.script, c.args, inherited) })
}

// betweenHooks calls addScript between the pre and post scripts that the manager would run for a call.
func (f *follower) betweenHooks(c call, inherited scope, addScript func() error) error {
	_, inPackageJSON := f.ws.Root.Package.Script(c.script)
	hasHooks := inPackageJSON && !c.withoutHooks && f.ws.Manager.RunsPreAndPostScripts(f.ws.FS)
	var hookArgs []string
	if f.ws.Manager.GivesArgumentsToPreAndPostScripts() {
		hookArgs = c.args
	}
	if hasHooks {
		if err := f.followScript("pre"+c.script, hookArgs, scope{env: inherited.env, isSetup: true}); err != nil {
			return err
		}
	}
	if err := addScript(); err != nil {
		return err
	}
	if hasHooks {
		return f.followScript("post"+c.script, hookArgs, inherited)
	}
	return nil
}

// followScript adds each part of one script, if the root has it.
func (f *follower) followScript(script string, args []string, inherited scope) error {
	line := run.ScriptLine(f.ws, f.ws.Root, script)
	if line == "" {
		return nil
	}
	if len(args) > 0 {
		line += " " + process.Quote(args...)
	}
	f.callers = append(f.callers, script)
	defer func() { f.callers = f.callers[:len(f.callers)-1] }()
	inherited.isSetup = inherited.isSetup || purposeOfName(script) == forBuild
	parts := splitChain(line, f.ws.FS)
	for _, p := range parts {
		isAllOfScript := len(parts) == 1 && len(args) == 0
		if err := f.followPart(script, p, isAllOfScript, inherited); err != nil {
			return err
		}
	}
	return nil
}

// followPart adds one command of a script.
func (f *follower) followPart(script string, p part, isAllOfScript bool, inherited scope) error {
	next := command{atRoot: run.RootCommand{Script: script, Line: p.line, Env: inherited.env}, isSetup: inherited.isSetup}
	read, err := f.read(p)
	unsupported, isUnsupported := errors.AsType[*taskgraph.Unsupported](err)
	env := slices.Concat(inherited.env, read.env)
	switch {
	case isUnsupported:
		next.atRoot = runsWhole(next.atRoot, unsupported.Reason)
	case err != nil:
		return err
	case len(read.calls) > 0:
		return f.followCalls(read.calls, scope{env: env, isSetup: inherited.isSetup})
	case read.runsDefaultPlan:
		next.fanOut = f.membersOwn(f.halfScript())
		next.fanOut.env = env
	case read.fanOut != nil:
		next.fanOut = f.withoutCallers(read.fanOut)
		next.fanOut.env = env
	case isAllOfScript:
		own := f.membersOwnInPlaceOf(script, inherited.env)
		if own != nil && purposeOfLine(p.line) == forLint {
			// The members' scripts do not do a linter's work, so it runs too.
			f.add(next)
			next.atRoot = run.RootCommand{}
		}
		next.fanOut = own
	}
	f.add(next)
	return nil
}

func (f *follower) followCalls(calls []call, inherited scope) error {
	for _, c := range calls {
		if err := f.followCall(c, inherited); err != nil {
			return err
		}
	}
	return nil
}

func (f *follower) halfScript() string {
	if f.isBuildHalf {
		return run.Build
	}
	return run.Test
}

// withoutCallers leaves out the root's own script where a fan-out would call that script again.
func (f *follower) withoutCallers(out *fanOut) *fanOut {
	out.targets = slices.DeleteFunc(out.targets, func(target taskgraph.Target) bool {
		return target.Member == f.ws.Root && slices.Contains(f.callers, target.Script)
	})
	return out
}

// read says what a part does. It sees through commands that only start another, such as `npx`.
func (f *follower) read(p part) (meaning, error) {
	if p.unreadable != "" {
		return meaning{}, &taskgraph.Unsupported{Reason: p.unreadable}
	}
	env := p.env
	read := meaning{wrapped: p.words}
	for len(read.wrapped) > 0 {
		readTool := readers[programName(read.wrapped[0])]
		if readTool == nil {
			return meaning{}, checkStartsNoScripts(read.wrapped)
		}
		var err error
		read, err = readTool(f.ws, read.wrapped[1:])
		if err != nil {
			return meaning{}, err
		}
		env = slices.Concat(env, read.env)
	}
	read.env = env
	return read, f.checkCalls(read.calls)
}

// programName returns "turbo" for both "turbo" and "./node_modules/.bin/turbo".
func programName(word string) string {
	return strings.TrimPrefix(path.Clean(word), "node_modules/.bin/")
}

// checkCalls returns a *taskgraph.Unsupported for calls that cannot be followed.
func (f *follower) checkCalls(calls []call) error {
	for _, c := range calls {
		switch {
		case !run.HasOwnScript(f.ws.Root, c.script):
			return taskgraph.Unsupportedf("the root has no script %q", c.script)
		case slices.Contains(f.callers, c.script):
			return taskgraph.Unsupportedf("%q calls itself", c.script)
		case len(f.commands) > maxCommands:
			return taskgraph.Unsupportedf("the root's scripts have more than %d commands", maxCommands)
		}
	}
	return nil
}

// add appends a command, and fills in what follows from its place.
func (f *follower) add(next command) {
	next.isBuildHalf = f.isBuildHalf
	next.startsChain = f.startsChain
	f.startsChain = false
	next.atRoot.Attempts = f.settings.AttemptsOfRootScripts(append(slices.Clip(f.callers), next.atRoot.Script))
	if next.atRoot.Line != "" {
		f.commandsOf[next.atRoot.Script]++
		next.atRoot.Number = f.commandsOf[next.atRoot.Script]
	}
	next.cleans = anyCleaner.MatchString(next.atRoot.Line) || slices.ContainsFunc(f.callers, isCleanScript) ||
		next.fanOut != nil && slices.ContainsFunc(next.fanOut.scripts(), isCleanScript)
	if next.cleans {
		clear(f.followed)
	}
	f.commands = append(f.commands, next)
}

func isCleanScript(name string) bool {
	return strings.HasPrefix(name, "clean")
}

// runsWhole gives a command the reason for which it is not narrowed to the affected members.
func runsWhole(atRoot run.RootCommand, reason string) run.RootCommand {
	atRoot.Reason = fmt.Sprintf("the root's %s runs it; it runs as written, since %s", atRoot.Script, reason)
	return atRoot
}
