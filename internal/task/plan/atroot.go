package plan

import (
	"cmp"
	"fmt"
	"io/fs"
	"regexp"
	"slices"
	"strings"

	"towline/internal/js/manifest"
	"towline/internal/task/run"
	"towline/internal/task/taskgraph"
)

// leaveToTool changes a fan-out whose rules Towline cannot follow, so that it no longer needs them.
func (n *narrower) leaveToTool(c *command, unsupported *taskgraph.Unsupported) {
	standsForRoot := c.fanOut.isMembersOwn && c.atRoot.Line != "" && !mentionsTowline.MatchString(c.atRoot.Line)
	switch {
	case !c.fanOut.usesRepositoryRules, standsForRoot:
		c.atRoot = runsWhole(c.atRoot, unsupported.Reason)
		c.fanOut = nil
	case c.fanOut.isMembersOwn && c.atRoot.Script != "" && n.hasNx():
		// Nx's plugins and executors give members tasks that no script shows.
		c.atRoot.Line = "nx affected -t " + c.atRoot.Script
		c.atRoot.Number = 1
		c.atRoot.Reason = fmt.Sprintf("the root has no %s, and Nx runs it, since %s", c.atRoot.Script, unsupported.Reason)
		c.fanOut = nil
	default:
		n.warnOfPlainOrder(unsupported)
		n.repositoryRules = taskgraph.DependenciesFirst(n.Workspace)
	}
}

// hasNx reports whether the workspace is set up for Nx, and installs it.
func (n *narrower) hasNx() bool {
	_, err := fs.Stat(n.Workspace.FS, "nx.json")
	return err == nil && slices.ContainsFunc(n.Workspace.Root.Dependencies(), func(dep manifest.Dependency) bool { return dep.Name == "nx" })
}

var (
	mentionsTowline  = regexp.MustCompile(`\btowline\b`)
	mentionsTest     = regexp.MustCompile(`(?i)test|spec\b`)
	callsNxAffected  = regexp.MustCompile(`\bnx affected(\s)`)
	hasTurboAffected = regexp.MustCompile(`(\bturbo\s[^&|;]*)\s--affected\b`)
)

// rootCommand returns a command as it runs at the root.
//
// A tool that is asked for the affected members compares with its own idea of the base, which a
// workflow's checkout lacks. So it is told Towline's base, or asked for all members if there is none.
func (n *narrower) rootCommand(c command) run.RootCommand {
	atRoot := c.atRoot
	atRoot.Reason = cmp.Or(atRoot.Reason, fmt.Sprintf("the root's %s runs it", atRoot.Script))
	if n.Base != "" {
		atRoot.DefaultEnv = []string{"NX_BASE=" + n.Base, "TURBO_SCM_BASE=" + n.Base}
	} else if !atRoot.ThroughManager {
		atRoot.Line = callsNxAffected.ReplaceAllString(atRoot.Line, "nx run-many$1")
		atRoot.Line = hasTurboAffected.ReplaceAllString(atRoot.Line, "$1")
	}
	return atRoot
}

// judgeRootCommands sets the purpose of each command that works at the root.
func (n *narrower) judgeRootCommands() {
	precedesFanOut := false
	for i, c := range slices.Backward(n.commands) {
		if c.fanOut == nil {
			n.commands[i].purpose = purposeAtRoot(c, precedesFanOut)
		} else {
			precedesFanOut = true
		}
	}
}

// purposeAtRoot judges work at the root by its program, else by its script's name, else by its place.
func purposeAtRoot(c command, precedesFanOut bool) purpose {
	byLine := purposeOfLine(c.atRoot.Line)
	byName := purposeOfName(c.atRoot.Script)
	switch {
	case byLine != unknownPurpose:
		return byLine
	case byName == forBuild, c.isBuildHalf, c.isSetup && byName != forLint:
		return forBuild
	case byName == forLint, strings.HasPrefix(c.atRoot.Script, "post"):
		return forLint
	case precedesFanOut && !mentionsTest.MatchString(c.atRoot.Line):
		// In `node seed.js && pnpm -r test`, the first command prepares for the second.
		return forBuild
	default:
		return forTests
	}
}

// hasRootTest reports whether work at the root runs tests.
func (n *narrower) hasRootTest() bool {
	return slices.ContainsFunc(n.commands, func(c command) bool { return c.fanOut == nil && c.purpose == forTests })
}
