package taskgraph

import (
	"slices"
	"strings"

	"towline/internal/platform/document"
)

// nxTask is a target's name in a project.
type nxTask struct {
	project *nxProject
	name    string
}

func (t nxTask) String() string {
	return t.project.name + ":" + t.name
}

// findTask reads "project:target", in which both names may hold colons. The longest project's name wins.
func (nx *Nx) findTask(id string) (nxTask, bool) {
	for colon := strings.LastIndex(id, ":"); colon > 0; colon = strings.LastIndex(id[:colon], ":") {
		task := nxTask{project: nx.projectNamed[id[:colon]], name: id[colon+1:]}
		if nx.target(task.project, task.name) != nil {
			return task, true
		}
	}
	return nxTask{}, false
}

// nxNeed is an entry of "dependsOn", whatever its form.
type nxNeed struct {
	// target is a name or a glob.
	target string
	// projects are those whose target is meant, unless inDependencies is set.
	projects       []*nxProject
	inDependencies bool
}

var nxDependsOnKeys = strings.Fields("target projects dependencies params options waitFor inputs")

// addDependsOn adds the edges of one entry of a task's "dependsOn".
func (r nxRules) addDependsOn(definition *Definition, task nxTask, entry nxValue) error {
	need, err := r.readNeed(task.project, entry)
	if err != nil {
		return err
	}
	names := []string{need.target}
	if isNxGlob(need.target) {
		if CheckGlob(need.target) != nil {
			return entry.unsupported("has the pattern %q, which Towline cannot read", need.target)
		}
		names = slices.DeleteFunc(slices.Clone(r.allTargetNames()), func(name string) bool { return !MatchGlob(need.target, name) })
	}
	for _, name := range names {
		if need.inDependencies {
			if r.sourceAnalysis != "" {
				return Unsupportedf("%s, so Nx orders projects by what their source files import", r.sourceAnalysis)
			}
			if err := r.checkDependencies(nxTask{project: task.project, name: name}); err != nil {
				return err
			}
			definition.NeedsInDependencies = append(definition.NeedsInDependencies, name)
			continue
		}
		for _, p := range need.projects {
			needed := nxTask{project: p, name: name}
			if needed == task || r.target(p, name) == nil {
				continue
			}
			if err := r.checkNeeded(needed); err != nil {
				return err
			}
			definition.Needs = append(definition.Needs, Target{Member: p.member, Script: name})
		}
	}
	return nil
}

// needBeyondGaps adds the edges that Nx gives a task with several "^" entries. At a dependency that
// lacks one of their targets, all of them go on to its dependencies, even those that it has.
func (r nxRules) needBeyondGaps(definition *Definition, task nxTask) error {
	names := slices.Compact(slices.Sorted(slices.Values(definition.NeedsInDependencies)))
	definition.NeedsInDependencies = names
	if len(names) < 2 || r.run.OnlyTargets {
		return nil
	}
	isQueued := map[*nxProject]bool{task.project: true}
	for queue := []*nxProject{task.project}; len(queue) > 0; queue = queue[1:] {
		for _, link := range queue[0].links {
			for _, name := range names {
				needed := nxTask{project: link.to, name: name}
				switch {
				case r.target(link.to, name) == nil:
					if !isQueued[link.to] {
						isQueued[link.to] = true
						queue = append(queue, link.to)
					}
				case queue[0] != task.project && needed != task:
					if err := r.checkNeeded(needed); err != nil {
						return err
					}
					definition.Needs = append(definition.Needs, Target{Member: link.to.member, Script: name})
				}
			}
		}
	}
	return nil
}

func (r nxRules) readNeed(p *nxProject, entry nxValue) (nxNeed, error) {
	if entry.node.Is(document.String) {
		return r.readShortNeed(p, entry.node.Text), nil
	}
	target := entry.get("target").node
	if !target.Is(document.String) {
		return nxNeed{}, entry.doc.Errorf(entry.node.Start,
			`this entry of "dependsOn" names no target. Write a name such as "^build", or an object such as {"target": "build"}.`)
	}
	if err := entry.checkKeys(nxDependsOnKeys); err != nil {
		return nxNeed{}, err
	}
	forwardsArgs := r.run.HasArgs && entry.get("params").node.Scalar() == "forward"
	if forwardsArgs || entry.get("options").node.Scalar() == "forward" {
		return nxNeed{}, entry.unsupported(`has "forward", which passes arguments on to other tasks`)
	}
	need := nxNeed{target: target.Text, projects: []*nxProject{p}}
	projects := entry.get("projects")
	var err error
	// "self" and "dependencies" are the forms of older versions.
	switch oldForm := strings.Trim(projects.node.Scalar(), "{}"); {
	case !projects.node.Truthy():
		need.inDependencies = entry.get("dependencies").node.Truthy()
	case (oldForm == "self" || oldForm == "dependencies") && r.projectNamed[oldForm] == nil:
		need.inDependencies = oldForm == "dependencies"
	default:
		need.projects, err = r.match(projects.texts(), r.projects)
	}
	return need, err
}

// readShortNeed reads "^build", "build" or "ui:build".
func (nx *Nx) readShortNeed(p *nxProject, text string) nxNeed {
	name, inDependencies := strings.CutPrefix(text, "^")
	if inDependencies || nx.target(p, name) != nil {
		return nxNeed{target: name, projects: []*nxProject{p}, inDependencies: inDependencies}
	}
	task, exists := nx.findTask(text)
	if exists {
		return nxNeed{target: task.name, projects: []*nxProject{task.project}}
	}
	projectName, glob, hasColon := strings.Cut(text, ":")
	if hasColon && nx.projectNamed[projectName] != nil {
		return nxNeed{target: glob, projects: []*nxProject{nx.projectNamed[projectName]}}
	}
	return nxNeed{target: text, projects: []*nxProject{p}}
}

// checkNeeded returns an *Unsupported if Towline cannot make one task wait for this one.
func (nx *Nx) checkNeeded(task nxTask) error {
	if task.project.member == nil {
		return task.project.noMember()
	}
	target := nx.target(task.project, task.name)
	if target.isContinuous() {
		return target.fields["continuous"].unsupported(`makes %s "continuous", and another task needs it`, task)
	}
	return nil
}

// checkDependencies is checkNeeded for all that "^name" leads to from a project.
func (nx *Nx) checkDependencies(from nxTask) error {
	err, isKnown := nx.dependencies[from]
	if isKnown {
		return err
	}
	nx.dependencies[from] = nil // A cycle of projects ends here.
	for _, link := range from.project.links {
		next := nxTask{project: link.to, name: from.name}
		switch {
		case nx.target(link.to, from.name) != nil:
			err = nx.checkNeeded(next)
		case link.to.member == nil && len(link.to.links) > 0:
			err = link.to.noMember()
		default:
			err = nx.checkDependencies(next)
		}
		if err != nil {
			break
		}
	}
	nx.dependencies[from] = err
	return err
}
