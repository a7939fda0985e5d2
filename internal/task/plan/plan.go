// Package plan decides which tasks a job runs.
//
// If scripts are named, those run in the selected members. Otherwise the default plan does what
// the root's build and test do, narrowed to the affected members. Take this root:
//
//	"build": "node codegen.js && turbo run build --filter=./packages/*"
//	"test":  "pnpm run lint && pnpm -r test"
//	"lint":  "eslint ."
//
// follow.go flattens the scripts into commands, with the help of a reader for each tool:
//
//	node codegen.js   works at the root
//	turbo run build   fans out to the members in packages/, by the rules of turbo.json
//	eslint .          works at the root
//	pnpm -r test      fans out to every member, dependencies first
//
// narrow.go then chooses what each command is needed for. Tests run in the affected members.
// Builds run in those and their dependencies, or in all members if work at the root follows, since
// that may read any of them. A command that cannot be read exactly runs at the root, as it is written.
package plan

import (
	"errors"
	"slices"

	"towline/internal/platform/warning"
	"towline/internal/task/run"
	"towline/internal/task/taskgraph"
	"towline/internal/workspace"
	"towline/internal/workspace/config"
	"towline/internal/workspace/coupling"
)

// RunningIn is the variable that holds the workspace's root in every script that Towline runs.
// A Towline that finds its own root there leaves the root's scripts alone, since one of them may have started it.
const RunningIn = "TOWLINE_RUNNING_IN"

// Planner makes plans for one workspace.
type Planner struct {
	Workspace *workspace.Workspace
	Settings  config.Config
	Warnings  *warning.List
	// Couplings says what the members' files read. If it is nil, only links order the members.
	Couplings *coupling.Index
	// IsNested is set if RunningIn names this workspace.
	IsNested bool
}

// Plan is the tasks of a job, and what a report should say about them.
type Plan struct {
	run.Plan
	// Untested are the members, among those that were asked for, that no test covers in any shard.
	Untested []*workspace.Member
}

// Named returns the plan for a request that names scripts or a command.
func (p Planner) Named(req run.Request) (Plan, error) {
	builder := run.NewBuilder(p.Workspace, p.readsFrom(req.Members))
	if err := p.addNamed(builder, req); err != nil {
		return Plan{}, err
	}
	tasks := builder.Plan(p.Warnings)
	return Plan{Plan: tasks, Untested: untested(p.Workspace, req.Members, tasks, false)}, nil
}

// addNamed adds named scripts under the repository's rules. The user asked Towline to run the members'
// scripts, so rules that it cannot follow are passed over with a warning, and not handed to their tool.
func (p Planner) addNamed(builder *run.Builder, req run.Request) error {
	if len(req.Scripts) == 0 && len(req.Prerequisites) == 0 {
		return builder.AddRequest(req) // No configuration is about a command.
	}
	settings, err := p.taskSettings()
	if err != nil {
		return err
	}
	rules, err := taskgraph.ReadRepository(p.Workspace)
	if err == nil {
		req.Rules = settings.Over(rules)
		err = builder.AddRequest(req)
	}
	unsupported, isUnsupported := errors.AsType[*taskgraph.Unsupported](err)
	if !isUnsupported {
		return err
	}
	p.warnOfPlainOrder(unsupported)
	req.Rules = settings.Over(taskgraph.DependenciesFirst(p.Workspace))
	return builder.AddRequest(req)
}

// readsFrom returns what some members, and all that they need, read without a link.
func (p Planner) readsFrom(members []*workspace.Member) coupling.Reads {
	if p.Couplings == nil || p.Workspace.IsSinglePackage() {
		return coupling.Reads{}
	}
	return p.Couplings.ReadsFrom(members)
}

func (p Planner) warnOfPlainOrder(unsupported *taskgraph.Unsupported) {
	p.Warnings.Addf(`Scripts run dependencies first, and not by the repository's task configuration, since %s. `+
		`Give their order under "tasks" in towline.json, or have a root script call that tool.`, unsupported.Reason)
}

func (p Planner) taskSettings() (taskgraph.Settings, error) {
	return taskgraph.NewSettings(p.Workspace, p.Settings.Tasks, func() []string { return run.ScriptNames(p.Workspace) })
}

// Request says what the default plan is for.
type Request struct {
	// Members are this shard's, and AllShards those of every shard together.
	Members, AllShards []*workspace.Member
	// RootIsAffected has the root's own work run even if there is no member.
	RootIsAffected bool
	// LeavesRootChecks is set if another shard runs the root's tests and other checks.
	LeavesRootChecks bool
	// Prerequisites are scripts to run first in the members' dependencies.
	Prerequisites []string
	// ToShip leaves out the tests, and builds any of Members that the root's build passes over.
	ToShip bool
	// OwnBuildOf are members to ship whose own build runs even after work at the root, since the user asked for it.
	OwnBuildOf []*workspace.Member
	// Base is the commit that the change is compared with, or "" if every member counts.
	Base string
}

// Default returns the plan that follows the root's scripts.
func (p Planner) Default(req Request) (Plan, error) {
	if len(req.AllShards) == 0 && !req.RootIsAffected {
		return Plan{}, nil
	}
	settings, err := p.taskSettings()
	if err != nil {
		return Plan{}, err
	}
	commands, err := p.followRoot(req, settings)
	if err != nil {
		return Plan{}, err
	}
	n := &narrower{Planner: p, Request: req, settings: settings, commands: commands, reads: p.readsFrom(membersToBuild(p.Workspace, req, commands))}
	// Every shard first plans the whole job. So all shards agree on what is left to another tool, and on what is tested.
	whole, err := n.planWholeJob()
	if err != nil {
		return Plan{}, err
	}
	result := Plan{Plan: whole, Untested: untested(p.Workspace, req.Members, whole, n.hasRootTest())}
	if req.LeavesRootChecks || len(req.Members) < len(req.AllShards) {
		result.Plan, err = n.planShard()
	}
	return result, err
}

// membersToBuild returns the members whose order may matter: none if nothing fans out,
// and all if work at the root has every member built.
func membersToBuild(ws *workspace.Workspace, req Request, commands []command) []*workspace.Member {
	firstFanOut := slices.IndexFunc(commands, func(c command) bool { return c.fanOut != nil })
	switch {
	case firstFanOut < 0:
		return nil
	case slices.ContainsFunc(commands[firstFanOut:], func(c command) bool { return c.fanOut == nil }):
		return ws.Members
	default:
		return req.AllShards
	}
}

// followRoot returns the commands of the root's build and, unless the plan is to ship, of its test.
func (p Planner) followRoot(req Request, settings taskgraph.Settings) ([]command, error) {
	f := follower{
		ws:         p.Workspace,
		settings:   settings,
		affected:   req.AllShards,
		isNested:   p.IsNested,
		followed:   map[string]bool{},
		commandsOf: map[string]int{},
	}
	if err := f.followHalf(run.Build); err != nil {
		return nil, err
	}
	if req.ToShip {
		f.addBuildsPassedOver(req.OwnBuildOf)
		return f.commands, nil
	}
	err := f.followHalf(run.Test)
	return f.commands, err
}

// addBuildsPassedOver adds the builds of the members that no fan-out reaches, such as an app where the root
// builds only packages/*. Work at the root is taken to build them all, unless there is a fan-out beside it:
// in `node codegen.js && turbo run build --filter=./packages/*`, it only prepares. Even then,
// the members in ownBuildOf run their own build.
func (f *follower) addBuildsPassedOver(ownBuildOf []*workspace.Member) {
	isReached := make([]bool, len(f.ws.All()))
	buildsAtRoot := false
	fansOut := false
	for _, c := range f.commands {
		switch {
		case c.cleans:
		case c.fanOut == nil:
			buildsAtRoot = buildsAtRoot || purposeAtRoot(c, false) == forBuild
		default:
			fansOut = true
			for _, target := range c.fanOut.targets {
				isReached[target.Member.Index] = true
			}
		}
	}
	if buildsAtRoot && !fansOut {
		for _, m := range f.ws.Members {
			isReached[m.Index] = !slices.Contains(ownBuildOf, m)
		}
	}
	rest := f.membersOwn(run.Build)
	rest.targets = slices.DeleteFunc(rest.targets, func(target taskgraph.Target) bool { return isReached[target.Member.Index] })
	f.add(command{fanOut: rest})
}
