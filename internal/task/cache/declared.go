package cache

// This file turns what turbo.json, nx.json or pnpm's tasks say of a task into a script.

import (
	"iter"
	"log/slog"
	"path"
	"slices"
	"strings"

	"towline/internal/task/run"
	"towline/internal/task/taskgraph"
	"towline/internal/workspace"
)

// isDeclaredCached reports whether a task configuration has a task cached, and towline.json does not name its script.
func (c Cache) isDeclaredCached(script string, caching *taskgraph.Caching) bool {
	_, isInSettings := c.Settings.Cache[script]
	return c.UsesDeclared && !isInSettings && caching != nil && !caching.Off && !c.toolIsForced(caching)
}

// toolIsForced reports whether a variable tells the tool to run every task.
func (c Cache) toolIsForced(caching *taskgraph.Caching) bool {
	return slices.ContainsFunc(caching.OffSwitches, func(name string) bool {
		return !slices.Contains([]string{"", "0", "false"}, c.Env.Get(name))
	})
}

// newDeclaredScript returns the script of one member, as a task configuration describes it.
func (s *session) newDeclaredScript(m *workspace.Member, name string, caching *taskgraph.Caching) *script {
	sc := &script{name: name, declared: caching, base: m, variables: matchingVariables(s.scriptEnv, caching.Env)}
	if caching.HidesVariables {
		sc.unlisted = s.unlistedVariables(caching)
	}
	var inMember []string
	for _, output := range caching.Outputs {
		pattern, isException := strings.CutPrefix(output, "!")
		below, isInside := strings.CutPrefix(pattern, m.Dir+"/")
		switch {
		case !isInside:
			sc.base = s.Workspace.Root
		case isException:
			inMember = append(inMember, "!"+below)
		default:
			inMember = append(inMember, below)
		}
	}
	sc.fromRoot = newOutputGlobs(caching.Outputs)
	sc.globs = sc.fromRoot
	if sc.base != s.Workspace.Root {
		sc.globs = newOutputGlobs(inMember)
	}
	sc.setting = join(ofText(name, caching.File), ofText(caching.Outputs...), ofText(sc.variables...), ofText(sc.unlisted...))
	return sc
}

// addDeclaredScript makes a script's outputs known, so that they do not count as what another task left.
func (s *session) addDeclaredScript(m *workspace.Member, sc *script) {
	s.declaredIn[m.Index] = append(s.declaredIn[m.Index], sc)
	for _, folder := range sc.fromRoot.folders() {
		s.declaredAt[folder] = append(s.declaredAt[folder], sc)
	}
}

// addIdleBuilds adds the declared builds that are not in the plan, since a task may read what they left earlier.
func (s *session) addIdleBuilds() {
	if !slices.ContainsFunc(s.tasks, func(t *task) bool { return t.script != nil && t.script.declared != nil }) {
		return
	}
	var starts []int
	for _, t := range s.tasks {
		starts = append(starts, t.Member.Index)
	}
	isUsed := s.Workspace.Graph().Reach(starts)
	var rules taskgraph.Rules
	for _, m := range s.Workspace.Members {
		isPlanned := slices.ContainsFunc(s.tasksIn[m.Index], func(t *task) bool { return t.Script == run.Build })
		if !isUsed[m.Index] || isPlanned || !run.HasScript(s.Workspace, m, run.Build) {
			continue
		}
		if rules == nil {
			var err error
			rules, err = taskgraph.ReadRepository(s.Workspace)
			if err != nil {
				slog.Debug("cannot read the outputs of builds that do not run", "cause", err)
				return
			}
		}
		definition, err := rules.Define(taskgraph.Target{Member: m, Script: run.Build})
		if err == nil && s.isDeclaredCached(run.Build, definition.Caching) {
			s.addDeclaredScript(m, s.newDeclaredScript(m, run.Build, definition.Caching))
		}
	}
}

// isDeclaredOutput reports whether a path, relative to the root, is an output of a declared script.
func (s *session) isDeclaredOutput(name string) bool {
	if len(s.declaredAt) == 0 {
		return false
	}
	for folder := range selfAndParents(name) {
		if slices.ContainsFunc(s.declaredAt[folder], func(sc *script) bool { return sc.fromRoot.Match(name) }) {
			return true
		}
	}
	return false
}

// selfAndParents yields a path and each folder above it, up to ".".
func selfAndParents(name string) iter.Seq[string] {
	return func(yield func(string) bool) {
		for yield(name) && name != "." {
			name = path.Dir(name)
		}
	}
}

// sourcesAmongOutputs returns the files that git does not ignore, and that a declared script's outputs match.
// A hit may overwrite them, so the script's key covers them, whatever its inputs are.
func (s *session) sourcesAmongOutputs(caching *taskgraph.Caching) []string {
	var set taskgraph.FileSet
	for _, output := range caching.Outputs {
		if !strings.HasPrefix(output, "!") {
			set.Globs = append(set.Globs, output)
		}
	}
	return slices.DeleteFunc(s.listedFiles(set), func(name string) bool { return !s.isDeclaredOutput(name) })
}
