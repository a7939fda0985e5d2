package plan

import (
	"regexp"
	"slices"

	"towline/internal/task/run"
	"towline/internal/task/taskgraph"
)

// rulesFor returns the rules that order a fan-out, apart from those of towline.json.
func (n *narrower) rulesFor(out *fanOut, builds []string, wanted []run.Wanted) (taskgraph.Rules, error) {
	if out.rules != nil {
		return out.rules, nil
	}
	rules := taskgraph.DependenciesFirst(n.Workspace)
	if out.usesRepositoryRules {
		if n.repositoryRules == nil {
			read, err := taskgraph.ReadRepository(n.Workspace)
			if err != nil {
				return nil, err
			}
			n.repositoryRules = read
		}
		rules = n.repositoryRules
	}
	if len(out.inOrder) > 0 {
		return rules, nil
	}
	var independent []string
	for _, script := range out.scripts() {
		if purposeOfName(script) == forTests && !slices.Contains(builds, script) && !n.anyRebuilds(wanted, script) {
			independent = append(independent, script)
		}
	}
	return inAnyOrder{Rules: rules, scripts: independent}, nil
}

// mentionsBuild matches a script that may write its member's outputs, such as "npm run compile && mocha".
var mentionsBuild = regexp.MustCompile(`build|compile|bundle|clean|\b(tsc|rollup|rimraf|rm)\b`)

// anyRebuilds reports whether a test script also builds in any member. A dependent's test could
// then find that member's outputs missing or half written, so it must wait.
func (n *narrower) anyRebuilds(wanted []run.Wanted, script string) bool {
	return slices.ContainsFunc(wanted, func(w run.Wanted) bool {
		return w.Script == script &&
			(run.HasOwnScript(w.Member, "pre"+script) || mentionsBuild.MatchString(run.ScriptLine(n.Workspace, w.Member, script)))
	})
}

// inAnyOrder lets some scripts run beside the same scripts of the member's dependencies, unless a configuration orders them.
type inAnyOrder struct {
	taskgraph.Rules
	scripts []string
}

func (r inAnyOrder) Define(target taskgraph.Target) (taskgraph.Definition, error) {
	definition, err := r.Rules.Define(target)
	if definition.File == "" && slices.Contains(r.scripts, target.Script) {
		definition.NeedsInDependencies = nil
	}
	return definition, err
}
