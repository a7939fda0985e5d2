package taskgraph

import (
	"towline/internal/platform/graph"
	"towline/internal/workspace"
)

// DependenciesFirst returns the rules of a workspace with no task configuration:
// a script waits for the same script in the member's dependencies.
func DependenciesFirst(ws *workspace.Workspace) Rules {
	return dependenciesFirst{links: ws.Graph()}
}

// IsDependenciesFirst reports whether rules are those of DependenciesFirst.
func IsDependenciesFirst(rules Rules) bool {
	_, is := rules.(dependenciesFirst)
	return is
}

type dependenciesFirst struct{ links graph.Graph }

func (r dependenciesFirst) Links() graph.Graph {
	return r.links
}

func (dependenciesFirst) Define(target Target) (Definition, error) {
	return afterDependencies(target), nil
}

func afterDependencies(target Target) Definition {
	return Definition{NeedsInDependencies: []string{target.Script}, OrdersOnly: true}
}

// Unordered returns rules under which no task waits for another.
func Unordered(ws *workspace.Workspace) Rules {
	return unordered{links: make(graph.Graph, len(ws.All()))}
}

type unordered struct{ links graph.Graph }

func (r unordered) Links() graph.Graph {
	return r.links
}

func (unordered) Define(Target) (Definition, error) {
	return Definition{}, nil
}

// orDependenciesFirst is a tool's rules, but a script that the tool's files do not mention
// runs after the same script in the member's dependencies.
type orDependenciesFirst struct{ Rules }

func (r orDependenciesFirst) Define(target Target) (Definition, error) {
	definition, err := r.Rules.Define(target)
	if err == nil && definition.File == "" {
		return afterDependencies(target), nil
	}
	return definition, err
}
