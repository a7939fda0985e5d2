package plan

import (
	"slices"

	"towline/internal/task/run"
	"towline/internal/task/taskgraph"
	"towline/internal/workspace"
	"towline/internal/workspace/affected"
)

// TaskLinks returns the members that the task configuration makes a member need, though no manifest says so,
// as with "web#build": {"dependsOn": ["api#schema"]} or Nx's implicitDependencies. A configuration that
// cannot be followed gives none: making the plan then reports it, or leaves the tasks to their tool.
func (p Planner) TaskLinks() []affected.TaskLink {
	ws := p.Workspace
	settings, err := p.taskSettings()
	if err != nil {
		return nil
	}
	rules, err := taskgraph.ReadRepository(ws)
	if err != nil {
		rules = taskgraph.DependenciesFirst(ws)
	}
	rules = settings.Over(rules)
	if taskgraph.IsDependenciesFirst(rules) {
		return nil
	}
	var links []affected.TaskLink
	add := func(from, to *workspace.Member, file string) {
		isLinked := slices.ContainsFunc(from.Links, func(link workspace.Link) bool { return link.To == to })
		if to != from && to != ws.Root && !isLinked {
			links = append(links, affected.TaskLink{From: from, To: to, File: file})
		}
	}
	configured := rules.Links()
	for _, m := range ws.Members {
		for _, edge := range configured[m.Index] {
			add(m, ws.All()[edge.To], "the task configuration")
		}
		for _, script := range run.OwnScriptNames(m) {
			definition, _ := rules.Define(taskgraph.Target{Member: m, Script: script})
			for _, needed := range definition.Needs {
				add(m, needed.Member, definition.File)
			}
		}
	}
	return links
}
