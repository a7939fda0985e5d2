package plan

import (
	"maps"
	"slices"

	"towline/internal/platform/document"
	"towline/internal/task/run"
	"towline/internal/task/taskgraph"
	"towline/internal/workspace"
)

// untested returns the members that no test covers. A test at the root is taken to cover them all,
// and the root counts as tested if any member is.
func untested(ws *workspace.Workspace, members []*workspace.Member, tasks run.Plan, hasRootTest bool) []*workspace.Member {
	isTested := make([]bool, len(ws.All()))
	for _, task := range tasks.Tasks {
		isAtRoot := task.Member == ws.Root && !ws.IsSinglePackage()
		if isAtRoot && !task.IsPartOfScript() {
			hasRootTest = hasRootTest || isTestOfRoot(ws, taskgraph.Target{Member: ws.Root, Script: task.Script})
		} else if !isAtRoot && !isTested[task.Member.Index] && isTestScript(task.Script, task.Line) && !isGuess(task) {
			isTested[task.Member.Index] = true
			isTested[ws.Root.Index] = true
		}
	}
	var left []*workspace.Member
	for _, m := range members {
		if !hasRootTest && !isTested[m.Index] {
			left = append(left, m)
		}
	}
	return left
}

// isGuess reports whether nothing speaks for a task being a test: it only runs for the sake of a
// build or of another task, and neither its name nor its command is a test's.
func isGuess(task run.PlannedTask) bool {
	return task.IsPreparation && purposeOfName(task.Script) != forTests && purposeOfLine(task.Line) != forTests
}

// isTestOfRoot reports whether a target is a script of the root that runs tests. Other scripts of the root,
// such as "test:docs", check something of the root's own.
func isTestOfRoot(ws *workspace.Workspace, target taskgraph.Target) bool {
	if target.Member != ws.Root || ws.IsSinglePackage() {
		return false
	}
	line := run.ScriptLine(ws, ws.Root, target.Script)
	byLine := purposeOfLine(line)
	return line != "" && (byLine == forTests || byLine == unknownPurpose && purposeOfName(target.Script) == forTests)
}

// LikelyTests returns the names of the members' scripts that look like tests, the most common first.
func LikelyTests(members []*workspace.Member) []string {
	count := map[string]int{}
	for _, m := range members {
		var scripts []document.Node
		if m.Package != nil {
			scripts = m.Package.Root.Get("scripts").Fields()
		}
		if m.Deno != nil {
			scripts = slices.Concat(scripts, m.Deno.Root.Get("tasks").Fields())
		}
		for _, script := range scripts {
			if looksLikeTest(script.Key, script.Text) {
				count[script.Key]++
			}
		}
	}
	names := slices.Sorted(maps.Keys(count))
	slices.SortStableFunc(names, func(a, b string) int { return count[b] - count[a] })
	return names
}
