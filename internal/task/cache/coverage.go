package cache

// This file decides which facts each key covers. It works out two sets for each task:
//
//	scope   the facts about its member, that member's dependencies, and the scopes of the tasks that it waits for
//	ended   the facts that are settled when it starts: the products of the tasks that it waits for
//
// A task whose inputs a setting names has another scope, which is passed on beside the first. In that one, the
// inputs of each step stand for its member's own files. The files of dependencies count in both.
//
// A key covers the facts in scope that are settled, be it by those tasks or before the run. So it never reads
// the product of a task that may be running, and both sets follow from the plan alone, not from the scheduling.

import (
	"slices"
	"strings"

	"towline/internal/platform/graph"
	"towline/internal/task/run"
	"towline/internal/task/taskgraph"
	"towline/internal/workspace"
	"towline/internal/workspace/config"
)

// globalFact is the number of the fact of the global files.
const globalFact = 0

// coverage holds the facts of a run, sorted by kind, while the tasks' sets are worked out.
type coverage struct {
	*session
	// about holds the facts about each member, by Member.Index.
	about [][]int
	// startFact holds the fact of each invocation. Members share it, so a key stays the same
	// where a narrowed plan leaves out the tests of a dependency.
	startFact map[digest]int
	// sourceFacts are settled before the run. So are idleFacts, the outputs of scripts that do not run.
	sourceFacts, idleFacts factSet
	// rootFacts are the products of the tasks that may write anywhere.
	rootFacts factSet
	// inputSets holds the sets of inputs by their globs, and unnarrowed the results of unnarrowedFact.
	inputSets  map[string]*inputSet
	unnarrowed map[*workspace.Member]int
}

// findCoverage numbers the facts, and sets the scope, ended and covered of each task.
func (s *session) findCoverage() {
	c := &coverage{session: s, about: make([][]int, len(s.Workspace.All())), startFact: map[digest]int{}}
	c.inputSets = map[string]*inputSet{}
	c.unnarrowed = map[*workspace.Member]int{}
	s.checks = map[int]func() digest{}
	c.addMemberFacts()
	settledBy := c.addTaskFacts()
	withDependencies := c.closeOverLinks()
	everywhere := setOf(globalFact)
	for _, member := range s.sources.provided {
		everywhere = everywhere.union(withDependencies[member])
	}
	wholeWorkspace := setOf(slices.Concat(c.about...)...).union(everywhere)

	steps := s.plan.Steps()
	// These hold what each step passes on to those that wait for it.
	scopeAfter := make([]factSet, len(steps))
	endedAfter := make([]factSet, len(steps))
	inputsAfter := make([]factSet, len(steps))
	for i, step := range steps {
		var inputsBefore factSet
		for _, earlier := range step.After {
			scopeAfter[i] = scopeAfter[i].union(scopeAfter[earlier])
			endedAfter[i] = endedAfter[i].union(endedAfter[earlier])
			inputsBefore = inputsBefore.union(inputsAfter[earlier])
		}
		var declared inputs
		if step.Declared.Caching != nil && s.UsesDeclared {
			declared = c.addInputs(step.Declared.Target, step.Declared.Caching)
		}
		inputsAfter[i] = inputsBefore.union(declared.facts)
		if step.Task < 0 {
			continue
		}
		t := s.tasks[step.Task]
		t.ended = endedAfter[i]
		switch {
		case t.writesAnywhere(), t.script != nil && s.worksAtRoot(t.PlannedTask):
			t.scope = wholeWorkspace
		case s.worksAtRoot(t.PlannedTask):
			t.scope = c.scopeThroughCheck(t)
		default:
			t.scope = scopeAfter[i].union(withDependencies[t.Member.Index]).union(everywhere)
		}
		scopeAfter[i] = t.scope
		endedAfter[i] = t.ended.union(setOf(settledBy[step.Task]...))

		scope := t.scope
		t.inputs = c.inputsOf(t, declared)
		if !t.inputs.facts.isEmpty() {
			scope = inputsBefore.union(t.inputs.facts).union(everywhere).union(c.scopeBesideSources(t, withDependencies))
		}
		inputsAfter[i] = inputsAfter[i].union(scope)
		if t.script != nil {
			t.covered = scope.intersection(c.settledFor(t))
			t.near = c.factsNear(t)
		}
	}
}

// inputsOf returns the inputs that stand for the sources of a task's member, if any do. declared are those of its step.
func (c *coverage) inputsOf(t *task, declared inputs) inputs {
	switch {
	case t.script == nil:
		return inputs{}
	case t.script.declared != nil:
		return declared
	case len(t.script.inputs) > 0:
		target := taskgraph.Target{Member: t.Member, Script: t.Script}
		return c.addInputs(target, taskgraph.OfInputs(config.FileName, t.Member, t.script.inputs))
	default:
		return inputs{}
	}
}

// factsNear returns the facts about a task's member, its direct dependencies and its inputs.
func (c *coverage) factsNear(t *task) factSet {
	near := append([]int{globalFact}, c.about[t.Member.Index]...)
	for _, edge := range c.sources.uses[t.Member.Index] {
		near = append(near, c.about[edge.To]...)
	}
	return setOf(near...).union(t.inputs.own)
}

// scopeBesideSources returns the facts about a task's member, apart from its sources, and all about its dependencies.
func (c *coverage) scopeBesideSources(t *task, withDependencies []factSet) factSet {
	members := []*workspace.Member{t.Member}
	if c.worksAtRoot(t.PlannedTask) {
		members = c.Workspace.All()
	}
	var results []int
	for _, m := range members {
		// The first fact about a member is that of its sources.
		results = append(results, c.about[m.Index][1:]...)
	}
	scope := setOf(results...)
	for _, edge := range c.sources.uses[t.Member.Index] {
		scope = scope.union(withDependencies[edge.To])
	}
	return scope
}

// settledFor returns the facts that a task's key may read.
func (c *coverage) settledFor(t *task) factSet {
	settled := t.ended.union(c.sourceFacts)
	if !t.script.hasProduct() {
		// Its own start counts, so that it makes no difference whether the same script ran in a dependency.
		settled = settled.union(setOf(c.startFact[t.invocation()]))
	}
	if t.ended.overlaps(c.rootFacts) {
		// Work at the root may have rewritten the idle outputs. Its product has them as it left them.
		return settled
	}
	return settled.union(c.idleFacts)
}

// addMemberFacts adds the facts that are settled before the run.
func (c *coverage) addMemberFacts() {
	members := c.Workspace.All()
	idle := make([][]digest, len(members))
	c.forEachMember(c.sources.needed, func(m *workspace.Member) { idle[m.Index] = c.idleProducts(m) })

	c.facts.add(known(join(ofText("global"), c.sources.global.whole)), c.sources.global.describe("the files that affect every member"))
	var idleFacts []int
	for _, m := range members {
		fact := c.facts.add(known(c.sources.members[m.Index].whole), c.sources.members[m.Index].describe("the files of "+m.Label()))
		c.sourceFact = append(c.sourceFact, fact)
		c.about[m.Index] = append(c.about[m.Index], fact)
		for i, product := range idle[m.Index] {
			fact = c.facts.add(known(product), describeProduct(m, c.idleScripts(m)[i].name))
			idleFacts = append(idleFacts, fact)
			c.about[m.Index] = append(c.about[m.Index], fact)
		}
	}
	c.sourceFacts = setOf(c.sourceFact...).union(setOf(globalFact))
	c.idleFacts = setOf(idleFacts...)
}

// addTaskFacts adds the facts that tasks settle, and returns those of each task.
func (c *coverage) addTaskFacts() [][]int {
	settledBy := make([][]int, len(c.tasks))
	for i, t := range c.tasks {
		t.product = t.newProduct()
		t.endFact = c.facts.add(t.product, describeProduct(t.Member, t.Script))
		settledBy[i] = []int{t.endFact}
		// Declared outputs say all about a task. Of any other task, it counts that it ran, and how.
		countsByStart := t.script == nil && !t.onlyChecks() || t.script != nil && !t.script.hasProduct()
		if countsByStart {
			settledBy[i] = append(settledBy[i], c.startOf(t))
		}
		if t.writesAnywhere() {
			c.rootFacts = c.rootFacts.union(setOf(t.endFact))
		}
		c.about[t.Member.Index] = append(c.about[t.Member.Index], settledBy[i]...)
	}
	return settledBy
}

// startOf returns the fact of a task's invocation, which it adds if need be.
func (c *coverage) startOf(t *task) int {
	invocation := t.invocation()
	fact, exists := c.startFact[invocation]
	if !exists {
		fact = c.facts.add(known(invocation), description{label: "how " + t.Script + " is run"})
		c.startFact[invocation] = fact
	}
	return fact
}

// closeOverLinks returns the facts about each member and about all its dependencies, by Member.Index.
func (c *coverage) closeOverLinks() []factSet {
	links := c.sources.uses
	// One member stands for each cycle, which leaves a graph without cycles.
	leader := links.Components()
	merged := make(graph.Graph, len(links))
	sets := make([]factSet, len(links))
	for member, edges := range links {
		group := leader[member]
		sets[group] = sets[group].union(setOf(c.about[member]...))
		for _, edge := range edges {
			if leader[edge.To] != group {
				merged[group] = append(merged[group], graph.Edge{To: leader[edge.To]})
			}
		}
	}
	for _, group := range merged.Order() {
		for _, edge := range merged[group] {
			sets[group] = sets[group].union(sets[edge.To])
		}
	}
	for member, group := range leader {
		sets[member] = sets[group]
	}
	return sets
}

// scopeThroughCheck returns the scope that a check at the root, such as `eslint .`, passes on.
//
// Like any command at the root, it waits for all earlier tasks, though it hands nothing of theirs on. A script
// that runs in all members alike is there for each member's dependents, whose scope has it anyway. But a
// script that runs in chosen members, as in `pnpm --filter config build`, may be there for any later task.
func (c *coverage) scopeThroughCheck(check *task) factSet {
	var scope factSet
	runsInAll := map[string]bool{}
	for _, t := range c.tasks {
		if !check.ended.has(t.endFact) {
			continue
		}
		call := t.call()
		_, isKnown := runsInAll[call]
		if !isKnown {
			runsInAll[call] = c.runsInAllMembers(t)
		}
		if !runsInAll[call] || t.writesAnywhere() {
			scope = scope.union(t.scope)
		}
	}
	return scope
}

// call returns a text that is the same for the tasks that one command starts in several members.
func (t *task) call() string {
	return strings.Join(slices.Concat([]string{t.Script}, t.Args, t.Env), "\x00")
}

// runsInAllMembers reports whether each member of the plan that has a task's script has a task like it.
func (c *coverage) runsInAllMembers(t *task) bool {
	call := t.call()
	for _, m := range c.Workspace.Members {
		tasks := c.tasksIn[m.Index]
		hasLikeTask := slices.ContainsFunc(tasks, func(other *task) bool { return other.call() == call })
		if len(tasks) > 0 && !hasLikeTask && run.HasScript(c.Workspace, m, t.Script) {
			return false
		}
	}
	return true
}
