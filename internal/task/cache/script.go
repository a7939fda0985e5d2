package cache

import (
	"path"
	"slices"
	"strings"

	"towline/internal/platform/process"
	"towline/internal/task/run"
	"towline/internal/task/taskgraph"
	"towline/internal/workspace"
)

// script is a script that the "cache" setting names, such as "build", across all members.
// Or it is one member's script, as a task configuration declares it.
type script struct {
	name  string
	globs outputGlobs
	// variables are the environment variables that its "env" setting matches, sorted.
	variables process.Env
	// setting is the digest of its name, its cache settings and its variables.
	setting digest
	// inputs is its "inputs" setting.
	inputs []string

	// The fields below are set only for a declared script.
	declared *taskgraph.Caching
	// base is what globs are relative to: its member, or the root if they leave the member.
	base *workspace.Member
	// fromRoot is globs, relative to the root.
	fromRoot outputGlobs
	// unlisted are the variables that its tool would have hidden from it, sorted.
	unlisted process.Env
}

func (s *session) newScripts() map[string]*script {
	scripts := map[string]*script{}
	for name, setting := range s.Settings.Cache {
		sc := &script{
			name:      name,
			inputs:    setting.Inputs,
			globs:     newOutputGlobs(setting.Outputs),
			variables: matchingVariables(s.scriptEnv, setting.Env),
		}
		sc.setting = join(ofText(name), ofText(setting.Outputs...), ofText(setting.Env...), ofText(sc.variables...))
		scripts[name] = sc
	}
	return scripts
}

// isTest reports whether a script is "test" or "test:*". What such a script leaves, such as coverage,
// differs in every run and feeds no other script, so it stays out of later keys.
func isTest(name string) bool {
	return name == "test" || strings.HasPrefix(name, "test:")
}

// hasProduct reports whether the script has outputs that count for later keys.
func (sc *script) hasProduct() bool {
	return len(sc.globs.segments) > 0 && !isTest(sc.name)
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

// outputs returns the declared outputs of a script in a member.
func (s *session) outputs(m *workspace.Member, sc *script) outputs {
	o := outputs{globs: sc.globs, ws: s.Workspace, member: m, storeDir: s.storeDir, isBin: s.isBin}
	if sc.declared != nil {
		o.member = sc.base
		o.mayEnterMembers = true
	}
	return o
}

// isOutput reports whether a path, relative to the root, is a declared output of one of a member's scripts.
func (s *session) isOutput(m *workspace.Member, name string) bool {
	inside, inMember := strings.CutPrefix(name, m.Dir+"/")
	if !inMember && m.Dir != "." {
		return false
	}
	for _, sc := range s.scripts {
		if s.outputs(m, sc).has(inside) && (run.HasScript(s.Workspace, m, sc.name) || s.runs(m, sc)) {
			return true
		}
	}
	return false
}

// runs reports whether the plan has a task for a script in a member.
func (s *session) runs(m *workspace.Member, sc *script) bool {
	return slices.ContainsFunc(s.tasksIn[m.Index], func(t *task) bool { return t.script == sc })
}
