package run

import (
	"slices"

	"towline/internal/task/taskgraph"
	"towline/internal/workspace"
)

// WithCompileAsBuild returns rules under which the build of some members runs their Compile script,
// if they have that script and no Build.
func WithCompileAsBuild(ws *workspace.Workspace, rules taskgraph.Rules, appliesTo func(*workspace.Member) bool) taskgraph.Rules {
	return compileAsBuild{Rules: rules, ws: ws, appliesTo: appliesTo}
}

type compileAsBuild struct {
	taskgraph.Rules
	ws        *workspace.Workspace
	appliesTo func(*workspace.Member) bool
}

func (r compileAsBuild) Define(target taskgraph.Target) (taskgraph.Definition, error) {
	definition, err := r.Rules.Define(target)
	if err != nil || target.Script != Build && target.Script != Compile || !r.hasOnlyCompile(target.Member) {
		return definition, err
	}
	switch {
	case target.Script == Build && definition.Command == nil:
		definition.Needs = append(slices.Clip(definition.Needs), taskgraph.Target{Member: target.Member, Script: Compile})
		definition.OrdersOnly = false
		definition.OnlyIfNeeded = false
	case target.Script == Compile && definition.File == "":
		definition.NeedsInDependencies = []string{Build}
	}
	return definition, nil
}

func (r compileAsBuild) hasOnlyCompile(m *workspace.Member) bool {
	return r.appliesTo(m) && HasOwnScript(m, Compile) && !HasScript(r.ws, m, Build)
}
