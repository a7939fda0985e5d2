package taskgraph

import (
	"slices"

	"towline/internal/platform/suggest"
	"towline/internal/workspace"
	"towline/internal/workspace/config"
)

// ReadRepository returns the rules of the first tool that the workspace has a task configuration for:
// Turborepo, Nx or pnpm. A script that the configuration does not mention runs dependencies first.
func ReadRepository(ws *workspace.Workspace) (Rules, error) {
	for _, read := range []func(*workspace.Workspace) (Rules, error){ReadTurbo, ReadNx, ReadPNPM} {
		rules, err := read(ws)
		if err != nil {
			return nil, err
		}
		if rules != nil {
			return orDependenciesFirst{rules}, nil
		}
	}
	return DependenciesFirst(ws), nil
}

// Settings is the "tasks" of towline.json, with its members looked up.
type Settings struct {
	ws *workspace.Workspace
	// entries has no Member in the key of an entry for every member.
	entries map[Target]config.Task
	// members holds the member that each name in the settings stands for.
	members map[string]*workspace.Member
}

// NewSettings checks that every member and every awaited script that the tasks name exists,
// since a misspelt name would otherwise drop an edge without a word. scriptNames are all the workspace's scripts.
func NewSettings(ws *workspace.Workspace, tasks []config.Task, scriptNames func() []string) (Settings, error) {
	s := Settings{ws: ws, entries: map[Target]config.Task{}, members: map[string]*workspace.Member{}}
	if len(tasks) == 0 {
		return s, nil
	}
	known := scriptNames()
	for _, task := range tasks {
		// An entry may group other tasks under a name that no manifest has.
		if task.DependsOn != nil {
			known = append(known, task.Name.Script)
		}
	}
	for _, task := range tasks {
		for _, name := range append(slices.Clip(task.DependsOn), task.Name) {
			if !slices.Contains(known, name.Script) {
				return s, name.Errorf("no member has the script %q.%s Correct the name, or remove it.", name.Script, suggest.Hint(name.Script, known))
			}
			if err := s.findMember(name); err != nil {
				return s, err
			}
		}
		s.entries[Target{s.members[task.Name.Member], task.Name.Script}] = task
	}
	return s, nil
}

// findMember records the member that a task's name mentions, if it mentions one.
func (s Settings) findMember(name config.TaskName) error {
	named := s.ws.Named(name.Member)
	switch {
	case name.Member == "":
	case name.Member == config.RootName:
		s.members[name.Member] = s.ws.Root
	case len(named) == 1:
		s.members[name.Member] = named[0]
	case s.ws.At(name.Member) != nil:
		s.members[name.Member] = s.ws.At(name.Member)
	case len(named) > 1:
		return name.Errorf("several members have the name %q. Give a folder instead, such as %q.", name.Member, named[0].Dir)
	default:
		return name.Errorf("no member has the name or folder %q.%s Run `towline list` to see the members.",
			name.Member, suggest.Hint(name.Member, s.ws.Names()))
	}
	return nil
}

// Over returns rules in which the settings win over other rules, task by task.
func (s Settings) Over(rules Rules) Rules {
	if len(s.entries) == 0 {
		return rules
	}
	return withSettings{Rules: rules, settings: s}
}

// NeedsOfRootScript returns what the settings say must run before one of the root's scripts.
func (s Settings) NeedsOfRootScript(script string) []Target {
	var needs []Target
	root := s.ws.Root
	for _, name := range s.entries[Target{root, script}].DependsOn {
		if !name.InDependencies {
			needs = append(needs, s.resolve(name, root))
			continue
		}
		for _, dependency := range root.DependsOn() {
			needs = append(needs, Target{dependency, name.Script})
		}
	}
	return needs
}

// AttemptsOfRootScripts returns the retries and timeout of a command at the root.
// scripts lead to the command, each calling the next, and the nearest one wins.
func (s Settings) AttemptsOfRootScripts(scripts []string) Attempts {
	targets := make([]Target, len(scripts))
	for i, script := range scripts {
		targets[i] = Target{s.ws.Root, script}
	}
	return s.attemptsOf(targets...)
}

// attemptsOf returns the retries and timeout that the settings give some targets. A later target wins over an earlier one.
func (s Settings) attemptsOf(targets ...Target) Attempts {
	var attempts Attempts
	for _, target := range targets {
		for _, entry := range s.entriesFor(target) {
			if entry.Retries != nil {
				attempts.Retries = *entry.Retries
			}
			if entry.Timeout > 0 {
				attempts.Timeout = entry.Timeout
			}
		}
	}
	return attempts
}

// resolve returns the target that a name without "^" stands for in a member's entry.
func (s Settings) resolve(name config.TaskName, m *workspace.Member) Target {
	if name.Member != "" {
		m = s.members[name.Member]
	}
	return Target{m, name.Script}
}

// entriesFor returns the entries that apply to a target, the weakest first. The root has only its own.
func (s Settings) entriesFor(target Target) []config.Task {
	keys := []Target{{Script: target.Script}, target}
	if target.Member == s.ws.Root && !s.ws.IsSinglePackage() {
		keys = keys[1:]
	}
	var entries []config.Task
	for _, key := range keys {
		entry, exists := s.entries[key]
		if exists {
			entries = append(entries, entry)
		}
	}
	return entries
}

type withSettings struct {
	Rules
	settings Settings
}

func (r withSettings) Define(target Target) (Definition, error) {
	definition, err := r.Rules.Define(target)
	if err != nil {
		return definition, err
	}
	definition.Attempts = r.settings.attemptsOf(target)
	for _, entry := range r.settings.entriesFor(target) {
		if entry.Concurrency > 0 {
			group := config.FileName + " " + entry.Name.Member + "#" + entry.Name.Script
			definition.Limits = append(slices.Clip(definition.Limits), Limit{Group: group, Max: entry.Concurrency})
		}
		if entry.DependsOn != nil {
			r.replaceNeeds(&definition, target, entry.DependsOn)
		}
	}
	// The other tool may not know a script that the settings bring in.
	if definition.File == "" && r.settings.awaits(target) {
		definition.Disabled = false
	}
	return definition, nil
}

func (r withSettings) replaceNeeds(definition *Definition, target Target, dependsOn []config.TaskName) {
	if definition.File == "" {
		definition.Disabled = false
	}
	definition.File = config.FileName
	definition.Needs = nil
	definition.NeedsInDependencies = nil
	definition.OrdersOnly = false
	for _, name := range dependsOn {
		if name.InDependencies {
			definition.NeedsInDependencies = append(definition.NeedsInDependencies, name.Script)
			continue
		}
		needed := r.settings.resolve(name, target.Member)
		// With "build": {"dependsOn": ["config#build"]}, the build of config does not wait for itself.
		if needed != target || name.Member == "" {
			definition.Needs = append(definition.Needs, needed)
		}
	}
}

// awaits reports whether a dependsOn entry may stand for the target.
func (s Settings) awaits(target Target) bool {
	for _, entry := range s.entries {
		for _, name := range entry.DependsOn {
			if s.resolve(name, target.Member) == target {
				return true
			}
		}
	}
	return false
}
