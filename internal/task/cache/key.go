package cache

import (
	"context"
	"maps"
	"path"
	"slices"
	"strings"

	"towline/internal/platform/process"
	"towline/internal/task/run"
	"towline/internal/workspace"
)

// format is part of every key. Change it whenever an old entry could be misread.
const format = "towline task 1"

// script is one script, such as "build", across all members.
type script struct {
	name string
	// cached is set if the "cache" setting names the script, and planned if this run includes it.
	cached, planned bool
	globs           outputGlobs
	// variables are the environment variables that its "env" setting matches, sorted.
	variables process.Env
	// setting is the digest of its name, its cache settings and its variables.
	setting digest
	// runsIn marks, by index, the members in which this run has a task for the script.
	runsIn []bool
	// products holds, by index, the script's product in each member, for the keys of later tasks.
	products []digest
	// closure joins the products of a member and of its dependencies.
	closure *closure
}

// newScripts returns the scripts that matter to this run's keys, in order. First come the cached scripts
// that the run does not include, since an earlier run may have left their outputs. The run's own follow.
func (s *session) newScripts() []*script {
	planned := s.plan.Scripts()
	var scripts []*script
	for _, name := range slices.Sorted(maps.Keys(s.Settings.Cache)) {
		if !slices.Contains(planned, name) {
			scripts = append(scripts, s.newScript(name))
		}
	}
	for _, name := range planned {
		sc := s.newScript(name)
		sc.planned = true
		scripts = append(scripts, sc)
	}
	return scripts
}

func (s *session) newScript(name string) *script {
	setting, cached := s.Settings.Cache[name]
	sc := &script{
		name:      name,
		cached:    cached,
		globs:     newOutputGlobs(setting.Outputs),
		variables: matchingVariables(s.Env.ForScripts(), setting.Env),
		runsIn:    make([]bool, len(s.links)),
		products:  make([]digest, len(s.links)),
	}
	sc.setting = join(ofText(name), ofText(setting.Outputs...), ofText(setting.Env...), ofText(sc.variables...))
	sc.closure = s.groups.closure(func(member int) digest { return sc.products[member] })
	for _, step := range s.plan.Tasks {
		if step.Script == name {
			sc.runsIn[step.Member.Index] = true
		}
	}
	return sc
}

// scriptNamed returns one of the plan's scripts.
func (s *session) scriptNamed(name string) *script {
	index := slices.IndexFunc(s.scripts, func(sc *script) bool { return sc.name == name })
	return s.scripts[index]
}

// matchingVariables returns the variables whose names match one of the patterns, sorted.
// Letter case is ignored, as on Windows. On other systems that costs a miss at worst.
func matchingVariables(env process.Env, patterns []string) process.Env {
	var entries []string
	for _, entry := range env {
		name, _, _ := strings.Cut(entry, "=")
		matchesName := func(pattern string) bool {
			matched, _ := path.Match(strings.ToUpper(pattern), strings.ToUpper(name))
			return matched
		}
		if slices.ContainsFunc(patterns, matchesName) {
			entries = append(entries, name+"="+env.Get(name))
		}
	}
	return sorted(entries)
}

// isTest reports whether the script is "test" or "test:*". The outputs of such a script, such as coverage,
// differ in every run and feed no other script, so they stay out of later keys.
func (sc *script) isTest() bool {
	return sc.name == "test" || strings.HasPrefix(sc.name, "test:")
}

// outputs returns the declared outputs of a script in a member.
func (s *session) outputs(m *workspace.Member, sc *script) outputs {
	return outputs{globs: sc.globs, ws: s.Workspace, member: m, storeDir: s.storeDir}
}

// isOutput reports whether a path, relative to the root, is a declared output of one of a member's scripts.
func (s *session) isOutput(m *workspace.Member, name string) bool {
	inside, inMember := strings.CutPrefix(name, m.Dir+"/")
	if !inMember && m.Dir != "." {
		return false
	}
	return slices.ContainsFunc(s.scripts, func(sc *script) bool {
		return s.outputs(m, sc).has(inside) && run.HasScript(s.Workspace, m, sc.name)
	})
}

// product returns the digest of what a script was given in a member and of the outputs that it left there.
// The outputs count as they are on disk, so the product is the same whether the script ran,
// was restored, or left those files in an earlier run.
func (sc *script) product(m *workspace.Member, args []string, outputs digest) digest {
	if sc.isTest() {
		outputs = digest{}
	}
	if !sc.planned && outputs.isZero() {
		return digest{}
	}
	return join(ofText(m.Dir), sc.setting, ofText(args...), outputs)
}

// readExistingProducts hashes what is on disk for the scripts that a member has but does not run now.
func (s *session) readExistingProducts(m *workspace.Member) {
	for _, sc := range s.scripts {
		if sc.runsIn[m.Index] || !run.HasScript(s.Workspace, m, sc.name) {
			continue
		}
		var outputs digest
		if !sc.isTest() {
			outputs = s.outputs(m, sc).digest()
		}
		sc.products[m.Index] = sc.product(m, nil, outputs)
	}
}

// key returns the key of a task. Call it only after all the tasks that it waits for have ended,
// because it covers their products.
func (s *session) key(ctx context.Context, step run.PlannedTask, sc *script, command process.Command) digest {
	member := step.Member.Index
	key := join(ofText(format, step.Member.Dir), sc.setting, ofText(step.Args...), s.runtimes.of(ctx, step.Member, command))
	s.mutex.Lock()
	defer s.mutex.Unlock()
	key = join(key, s.sourcesOf(member), sc.closure.dependenciesOnly(member))
	for _, sibling := range s.groups.sameGroup(member) {
		// A task in the same cycle may not have ended yet, so only its member's sources are covered.
		if !sc.runsIn[sibling] {
			key = join(key, sc.products[sibling])
		}
	}
	for _, earlier := range s.scriptsBefore(sc) {
		product := earlier.closure.withDependencies(member)
		if !product.isZero() {
			key = join(key, product)
		}
	}
	return key
}

// scriptsBefore returns the scripts that run before sc, or may have run before this run.
func (s *session) scriptsBefore(sc *script) []*script {
	return s.scripts[:slices.Index(s.scripts, sc)]
}

// keyCoversOutput reports whether a task's key covers the content that one of its outputs had before the
// task ran. That is so if the file is also a source, or an output of an earlier script.
func (s *session) keyCoversOutput(m *workspace.Member, sc *script, name string) bool {
	_, isSource := slices.BinarySearch(s.sources.members[m.Index].files.amongOutputs, path.Join(m.Dir, name))
	return isSource || slices.ContainsFunc(s.scriptsBefore(sc), func(other *script) bool {
		return !other.isTest() && s.outputs(m, other).has(name) && run.HasScript(s.Workspace, m, other.name)
	})
}
