package plan

import (
	"slices"

	"towline/internal/task/taskgraph"
	"towline/internal/workspace"
)

// reader reads the arguments of one tool, in a command that starts at the root. It returns a
// *taskgraph.Unsupported if it cannot read them exactly, and the command then runs as it is written.
// Any other error, such as a broken turbo.json, ends the job.
type reader func(ws *workspace.Workspace, args []string) (meaning, error)

// readers holds the reader of each tool, by the name of its program.
var readers = map[string]reader{
	"towline": readTowline,
	"turbo":   readTurbo,

	"nx":    readNx,
	"lerna": readLerna,

	"npm":     readNPM,
	"npx":     readNPX,
	"pnpm":    readPNPM,
	"pnpx":    readNPX,
	"yarn":    readYarn,
	"yarnpkg": readYarn,
	"run":     readYarnRun,
	"bun":     readBun,
	"bunx":    readNPX,
	"deno":    readDeno,

	"npm-run-all":  readNPMRunAll,
	"npm-run-all2": readNPMRunAll,
	"run-s":        readNPMRunAll,
	"run-p":        readNPMRunAll,

	"corepack":  readCorepack,
	"cross-env": readCrossEnv,
	"env":       readEnv,
	"node":      readNode,
}

// meaning is what a command does. At most one of calls, fanOut and wrapped is set.
// If none is, the command does its work itself, as `vitest` and `npm audit` do.
type meaning struct {
	// calls are the root's scripts that the command runs, in order, as in `run-s lint test:unit`.
	calls []call
	// fanOut is set if the command runs scripts in members.
	fanOut *fanOut
	// wrapped is the command that this one only starts, as `turbo run build` in `npx turbo run build`.
	wrapped []string
	// env holds NAME=value for each variable that the command sets for these, as `cross-env` does.
	env []string
	// runsDefaultPlan is set for `towline ci`, for which the members' own scripts stand.
	runsDefaultPlan bool
}

// isOwnWork reports whether the command runs no script.
func (m meaning) isOwnWork() bool {
	return len(m.calls) == 0 && m.fanOut == nil && !m.runsDefaultPlan
}

// call is one run of a script of the root.
type call struct {
	script string
	args   []string
	// withoutHooks leaves out the script's pre and post scripts, as `node --run` does.
	withoutHooks bool
}

// fanOut is a command that runs scripts in several members.
type fanOut struct {
	// targets are the tasks that the command asks for, in a workspace in which every member is affected.
	// They may name members that lack the script. A filter such as "changed since main" is left out,
	// since Towline narrows the targets to the affected members itself.
	targets []taskgraph.Target
	// args are passed to the targets' scripts.
	args []string
	// rules are the tool's task configuration. If they are nil, dependencies run first.
	rules taskgraph.Rules
	// concurrency is the most tasks that the tool runs at once, or 0 for no limit.
	// If it is 1, the tasks start in the order of targets, as far as the rules allow.
	concurrency int
	// env holds NAME=value for each variable that the scripts are given.
	env []string

	// usesRepositoryRules takes the rules of whichever tool the repository has, as `towline run` does.
	usesRepositoryRules bool
	// inOrder lists scripts that each member runs one after another.
	inOrder []string
	// isMembersOwn is set if the members' own scripts stand for a script of the root.
	isMembersOwn bool
	// neededInFull, if set, is the reason to run the targets whether or not their members are affected.
	neededInFull string
}

// scripts returns the scripts of the targets, each once.
func (f *fanOut) scripts() []string {
	var scripts []string
	for _, target := range f.targets {
		if !slices.Contains(scripts, target.Script) {
			scripts = append(scripts, target.Script)
		}
	}
	return scripts
}

// targetsOf returns each of the scripts in each of the members.
func targetsOf(members []*workspace.Member, scripts ...string) []taskgraph.Target {
	targets := make([]taskgraph.Target, 0, len(members)*len(scripts))
	for _, script := range scripts {
		for _, m := range members {
			targets = append(targets, taskgraph.Target{Member: m, Script: script})
		}
	}
	return targets
}
