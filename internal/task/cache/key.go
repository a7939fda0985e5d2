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

// format changes whenever an old entry could be misread.
const format = "towline task 1"

// script is one script across the members.
type script struct {
	name    string
	cached  bool
	planned bool
	globs   outputGlobs
	// variables are the named ones that are set, sorted.
	variables process.Env
	setting   digest
	// products are what it left in each member, for the keys of later tasks. stepIn marks the members where it is to run.
	products []digest
	stepIn   []bool
	closure  *closure
}

// newScripts returns the cached scripts that this run lacks, which may have run before it, and then its own in order.
func (s *session) newScripts() []*script {
	planned := s.plan.Scripts()
	others := slices.DeleteFunc(slices.Sorted(maps.Keys(s.Settings.Cache)), func(name string) bool { return slices.Contains(planned, name) })
	var scripts []*script
	for i, name := range append(others, planned...) {
		setting, cached := s.Settings.Cache[name]
		sc := &script{
			name: name, cached: cached, planned: i >= len(others),
			globs: newOutputGlobs(setting.Outputs), variables: named(s.Env.ForScripts(), setting.Env),
			products: make([]digest, len(s.links)), stepIn: make([]bool, len(s.links)),
		}
		sc.setting = join(ofText(name), ofText(setting.Outputs...), ofText(setting.Env...), ofText(sc.variables...))
		sc.closure = s.groups.closure(func(member int) digest { return sc.products[member] })
		for _, step := range s.plan.Steps {
			sc.stepIn[step.Member.Index] = sc.stepIn[step.Member.Index] || step.Script == name
		}
		scripts = append(scripts, sc)
	}
	return scripts
}

func named(env process.Env, patterns []string) process.Env {
	var entries []string
	for _, entry := range env {
		name, _, _ := strings.Cut(entry, "=")
		// Windows takes a name in any letter case. Elsewhere, that costs a miss at worst.
		if slices.ContainsFunc(patterns, func(pattern string) bool {
			matched, _ := path.Match(strings.ToUpper(pattern), strings.ToUpper(name))
			return matched
		}) {
			entries = append(entries, name+"="+env.Get(name))
		}
	}
	return sorted(entries)
}

// isTest takes the scripts whose outputs, such as coverage, differ in every run and feed no other script.
func (sc *script) isTest() bool {
	return sc.name == "test" || strings.HasPrefix(sc.name, "test:")
}

func (s *session) outputs(m *workspace.Member, sc *script) outputs {
	return outputs{sc.globs, s.Workspace, m, s.storeName}
}

// isOutput reports whether one of a member's scripts declares a path, given from the root.
func (s *session) isOutput(m *workspace.Member, name string) bool {
	inside, found := strings.CutPrefix(name, m.Dir+"/")
	return (found || m.Dir == ".") && slices.ContainsFunc(s.scripts, func(sc *script) bool {
		return s.outputs(m, sc).has(inside) && run.HasScript(s.Workspace, m, sc.name)
	})
}

// product is what a script leaves for later tasks. Since it holds the outputs as they are on disk, it is
// the same whether the script ran, was restored, or was not selected and had left the same files before.
func (sc *script) product(m *workspace.Member, args []string, outputs digest) digest {
	if sc.isTest() {
		outputs = digest{}
	}
	if !sc.planned && outputs.isZero() {
		return digest{}
	}
	return join(ofText(m.Dir), sc.setting, ofText(args...), outputs)
}

// readProducts covers the scripts that a member has but does not run now.
func (s *session) readProducts(m *workspace.Member) {
	for _, sc := range s.scripts {
		if sc.stepIn[m.Index] || !run.HasScript(s.Workspace, m, sc.name) {
			continue
		}
		var outputs digest
		if !sc.isTest() {
			outputs = s.outputs(m, sc).digest()
		}
		sc.products[m.Index] = sc.product(m, nil, outputs)
	}
}

// key may be asked for once all that a step waits for has ended.
func (s *session) key(ctx context.Context, step run.Step, sc *script, command process.Command) digest {
	member := step.Member.Index
	key := join(ofText(format, step.Member.Dir), sc.setting, ofText(step.Args...), s.runtimes.of(ctx, step.Member, command))
	s.mutex.Lock()
	defer s.mutex.Unlock()
	key = join(key, s.sourcesOf(member), sc.closure.below(member))
	for _, sibling := range s.groups.members[s.groups.of[member]] {
		// One of the same cycle that runs now may not have ended. Its sources stand for it.
		if !sc.stepIn[sibling] {
			key = join(key, sc.products[sibling])
		}
	}
	for _, earlier := range s.earlier(sc) {
		if product := earlier.closure.from(member); !product.isZero() {
			key = join(key, product)
		}
	}
	return key
}

func (s *session) earlier(sc *script) []*script {
	return s.scripts[:slices.Index(s.scripts, sc)]
}

// inKey reports whether the key of a step covers the content that one of its outputs had before it.
func (s *session) inKey(m *workspace.Member, sc *script, name string) bool {
	_, isSource := slices.BinarySearch(s.sources.members[m.Index].files.rewritten, path.Join(m.Dir, name))
	return isSource || slices.ContainsFunc(s.earlier(sc), func(other *script) bool {
		return !other.isTest() && s.outputs(m, other).has(name) && run.HasScript(s.Workspace, m, other.name)
	})
}
