package plan

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"towline/internal/task/run"
	"towline/internal/task/taskgraph"
	"towline/internal/workspace"
	"towline/internal/workspace/coupling"
)

// narrower turns the root's commands into tasks, for only the members that need them.
type narrower struct {
	Planner
	Request
	settings taskgraph.Settings
	commands []command
	reads    coupling.Reads
	// repositoryRules is nil until a fan-out uses them.
	repositoryRules taskgraph.Rules
}

// share is the part of a job that one plan is for.
type share struct {
	members []*workspace.Member
	// isMember marks the members, and isDependency all that they depend on, by Member.Index.
	isMember, isDependency []bool
	hasRootChecks          bool
}

func (n *narrower) newShare(members []*workspace.Member, hasRootChecks bool) share {
	s := share{
		members:       members,
		isMember:      make([]bool, len(n.Workspace.All())),
		isDependency:  n.reads.DependenciesOf(n.Workspace, members),
		hasRootChecks: hasRootChecks,
	}
	for _, m := range members {
		s.isMember[m.Index] = true
	}
	return s
}

// planWholeJob plans for all shards together. Where a fan-out turns out to need its own tool,
// it becomes work at the root, and planning starts again, since the commands before it are then needed in full.
func (n *narrower) planWholeJob() (run.Plan, error) {
	whole := n.newShare(n.AllShards, true)
	for {
		n.judgeRootCommands()
		tasks, failed, err := n.plan(whole)
		unsupported, isUnsupported := errors.AsType[*taskgraph.Unsupported](err)
		if !isUnsupported {
			return tasks, err
		}
		n.leaveToTool(&n.commands[failed], unsupported)
	}
}

func (n *narrower) planShard() (run.Plan, error) {
	tasks, _, err := n.plan(n.newShare(n.Members, !n.LeavesRootChecks))
	return tasks, err
}

// plan returns the tasks of a share. With an error, it returns the index of the command that caused it.
func (n *narrower) plan(s share) (tasks run.Plan, failed int, err error) {
	builder := run.NewBuilder(n.Workspace, n.reads)
	if len(n.Prerequisites) > 0 {
		if err := n.addNamed(builder, run.Request{Members: s.members, Prerequisites: n.Prerequisites}); err != nil {
			return run.Plan{}, 0, err
		}
	}
	for i, choice := range n.choose(s) {
		c := n.commands[i]
		if c.startsChain {
			builder.StartChain()
		}
		if choice.runsAtRoot {
			builder.AddRootCommand(n.rootCommand(c))
		} else if len(choice.wanted) > 0 {
			if err := n.addFanOut(builder, c, choice.wanted); err != nil {
				return run.Plan{}, i, err
			}
		}
		if c.cleans {
			builder.AllowRepeats()
		}
	}
	return builder.Plan(n.Warnings), 0, nil
}

// choice is what a share runs of one command.
type choice struct {
	runsAtRoot bool
	wanted     []run.Wanted
}

// choose decides what a share runs of each command. It goes backward, since a command is needed for those after it.
func (n *narrower) choose(s share) []choice {
	choices := make([]choice, len(n.commands))
	hasLaterTasks := false
	// rootReader is the script of a later command at the root, which may read any member's build.
	rootReader := ""
	for i, c := range slices.Backward(n.commands) {
		if c.fanOut == nil {
			choices[i].runsAtRoot = s.hasRootChecks || hasLaterTasks && c.purpose == forBuild
			if choices[i].runsAtRoot && !needsNoBuild.MatchString(c.atRoot.Line) {
				rootReader = c.atRoot.Script
			}
			continue
		}
		if s.hasRootChecks && rootReader == "" {
			rootReader = n.rootTestAmong(c.fanOut.targets)
		}
		choices[i].wanted = n.wanted(c, s, rootReader)
		hasLaterTasks = hasLaterTasks || slices.ContainsFunc(choices[i].wanted, func(w run.Wanted) bool {
			return c.fanOut.rules != nil || run.HasScript(n.Workspace, w.Member, w.Script)
		})
	}
	return choices
}

// rootTestAmong returns the script of a target that is a test at the root, or "".
func (n *narrower) rootTestAmong(targets []taskgraph.Target) string {
	for _, target := range targets {
		if isTestOfRoot(n.Workspace, target) {
			return target.Script
		}
	}
	return ""
}

// wanted returns the targets of a fan-out that a share needs.
func (n *narrower) wanted(c command, s share, rootReader string) []run.Wanted {
	builds := n.buildsAmong(c)
	reason := reasonForFanOut(c)
	var wanted []run.Wanted
	for _, target := range c.fanOut.targets {
		w := run.Wanted{Target: target, Args: c.fanOut.args, Reason: reason}
		isBuild := slices.Contains(builds, target.Script)
		switch {
		case c.fanOut.neededInFull != "":
			w.Prerequisite = !s.isMember[target.Member.Index]
			w.Reason = c.fanOut.neededInFull
		case target.Member == n.Workspace.Root && !n.Workspace.IsSinglePackage():
			buildsForMembers := isBuild && len(s.members) > 0
			if !s.hasRootChecks && !buildsForMembers {
				continue
			}
		case s.isMember[target.Member.Index]:
		case isBuild && s.isDependency[target.Member.Index]:
			w.Prerequisite = true
			w.Reason = "an affected member depends on this one"
		case isBuild && rootReader != "":
			w.Prerequisite = true
			w.Reason = fmt.Sprintf("the root's %s runs later, and may use any member's build", rootReader)
		default:
			continue
		}
		wanted = append(wanted, w)
	}
	return wanted
}

// buildsAmong returns those scripts of a fan-out whose outputs other members may use.
func (n *narrower) buildsAmong(c command) []string {
	var builds []string
	for _, script := range c.fanOut.scripts() {
		byName := purposeOfName(script)
		// What the root's build or a pre script runs is a build, unless it is plainly a check.
		isPlainCheck := byName == forTests || byName == forLint && isLintOrTest.MatchString(script)
		if byName == forBuild || (c.isBuildHalf || c.isSetup) && !isPlainCheck || !isPlainCheck && n.compilesInAny(c.fanOut, script) {
			builds = append(builds, script)
		}
	}
	return builds
}

// compilesInAny reports whether a script, such as "types": "tsc", may write what the same script
// of a dependent reads. Where a tool has a task configuration, that says so itself.
func (n *narrower) compilesInAny(out *fanOut, script string) bool {
	return out.rules == nil && !strings.Contains(script, "check") && slices.ContainsFunc(out.targets, func(target taskgraph.Target) bool {
		return target.Script == script && purposeOfLine(run.ScriptLine(n.Workspace, target.Member, script)) == forBuild
	})
}

var isLintOrTest = regexp.MustCompile(`lint|test|format|prettier`)

func reasonForFanOut(c command) string {
	switch {
	case c.atRoot.Line == "":
		return "the member is affected"
	case c.fanOut.isMembersOwn:
		return fmt.Sprintf("the member is affected, and its own script stands for the root's %s", c.atRoot.Script)
	default:
		return fmt.Sprintf("the root's %s runs it: %s", c.atRoot.Script, c.atRoot.Line)
	}
}

func (n *narrower) addFanOut(builder *run.Builder, c command, wanted []run.Wanted) error {
	builds := n.buildsAmong(c)
	rules, err := n.rulesFor(c.fanOut, builds, wanted)
	if err != nil {
		return err
	}
	part := run.Scripts{
		Rules:       n.settings.Over(rules),
		Wanted:      wanted,
		InOrder:     c.fanOut.inOrder,
		Builds:      append(builds, run.Build),
		Env:         c.fanOut.env,
		Concurrency: c.fanOut.concurrency,
	}
	if c.fanOut.isMembersOwn && c.isBuildHalf {
		part.Rules = run.WithCompileAsBuild(n.Workspace, part.Rules, func(*workspace.Member) bool { return true })
	}
	for _, script := range c.fanOut.scripts() {
		if purposeOfName(script) == forTests {
			part.AfterBuilds = append(part.AfterBuilds, script)
		}
	}
	return builder.AddScripts(part)
}
