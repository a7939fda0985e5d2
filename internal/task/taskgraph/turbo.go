package taskgraph

// This file works out what Turborepo's files say about one target. turbofile.go reads a file,
// and turbolinks.go finds the links between members.

import (
	"regexp"
	"slices"
	"strings"

	"towline/internal/platform/graph"
	"towline/internal/workspace"
)

// TurboRoot is turbo's name for the root, as in "//#lint".
const TurboRoot = "//"

// Turbo is the rules of a Turborepo workspace.
type Turbo struct {
	TurboSettings
	ws    *workspace.Workspace
	root  *turboFile
	links graph.Graph
	// layers holds the files that apply to each member on top of the root's, the weakest first.
	layers [][]*turboFile
}

// ReadTurbo reads turbo.json or turbo.jsonc. It returns nil rules where the workspace has none.
func ReadTurbo(ws *workspace.Workspace) (Rules, error) {
	turbo, err := ReadTurboFrom(ws, "")
	if turbo == nil {
		return nil, err
	}
	return turbo, nil
}

// ReadTurboFrom is ReadTurbo with another file in place of the root's, unless rootFile is empty.
func ReadTurboFrom(ws *workspace.Workspace, rootFile string) (*Turbo, error) {
	candidates := turboFileNames
	if rootFile != "" {
		candidates = []string{rootFile}
	}
	doc, err := findTurboFile(ws.FS, ".", candidates)
	if doc == nil {
		return nil, err
	}
	t := &Turbo{ws: ws}
	t.root, t.TurboSettings, err = parseRootTurboFile(doc, ws.IsSinglePackage())
	if err != nil {
		return nil, err
	}
	if err := t.readMembers(); err != nil {
		return nil, err
	}
	return t, nil
}

// readMembers reads each member's links and own file, and then follows the files' extends.
func (t *Turbo) readMembers() error {
	members := t.ws.All()
	t.links = make(graph.Graph, len(members))
	files := make([]*turboFile, len(members))
	errs := make([]error, len(members))
	t.ws.ForEach(func(m *workspace.Member) {
		if t.NameOf(m) == "" {
			return
		}
		t.links[m.Index] = t.linksOf(m)
		if m != t.ws.Root {
			files[m.Index], errs[m.Index] = t.readMemberFile(m)
		}
	})
	for _, err := range errs {
		if err != nil {
			return err
		}
	}
	t.layers = make([][]*turboFile, len(members))
	for i, file := range files {
		if file == nil {
			continue
		}
		var err error
		t.layers[i], err = t.appendLayers(nil, file, files, nil)
		if err != nil {
			return err
		}
	}
	return nil
}

func (t *Turbo) readMemberFile(m *workspace.Member) (*turboFile, error) {
	if t.Member(m.Name) == nil {
		return nil, Unsupportedf("several members have the name %q, which turbo refuses", m.Name)
	}
	doc, err := findTurboFile(t.ws.FS, m.Dir, turboFileNames)
	if doc == nil {
		return nil, err
	}
	return parseMemberTurboFile(doc, t.IsVersion1)
}

// appendLayers adds the files that a file extends, and then the file, each only once.
// The trail holds the files that led here.
func (t *Turbo) appendLayers(layers []*turboFile, file *turboFile, files, trail []*turboFile) ([]*turboFile, error) {
	if slices.Contains(trail, file) {
		return nil, Unsupportedf("%s extends itself, which turbo refuses", file.where(file.Root.Get("extends")))
	}
	if slices.Contains(layers, file) {
		return layers, nil
	}
	for _, name := range file.extends {
		base := t.Member(name)
		if base == nil || files[base.Index] == nil {
			return nil, Unsupportedf("%s extends %q, which is no member with a turbo.json", file.where(file.Root.Get("extends")), name)
		}
		var err error
		layers, err = t.appendLayers(layers, files[base.Index], files, append(trail, file))
		if err != nil {
			return nil, err
		}
	}
	return append(layers, file), nil
}

// NameOf returns turbo's name for a member or the root. It is "" for a member that turbo does not see.
func (t *Turbo) NameOf(m *workspace.Member) string {
	switch {
	case m == t.ws.Root:
		return TurboRoot
	case m.Package == nil:
		return ""
	}
	return m.Package.Name
}

// Member returns the one member that turbo knows by a name, or nil.
func (t *Turbo) Member(name string) *workspace.Member {
	if name == TurboRoot {
		return t.ws.Root
	}
	var found *workspace.Member
	for _, m := range t.ws.Named(name) {
		if t.NameOf(m) != name {
			continue
		}
		if found != nil {
			return nil
		}
		found = m
	}
	return found
}

// Links returns the links that turbo sees, which may differ from the package manager's.
func (t *Turbo) Links() graph.Graph {
	return t.links
}

// CanRequest reports whether a command line can choose a target, which it can if a file defines it.
func (t *Turbo) CanRequest(target Target) bool {
	task := t.resolve(target)
	return task != nil && !task.isRemoved
}

// resolve merges the entries that apply to a target. It returns nil if there are none.
func (t *Turbo) resolve(target Target) *turboTask {
	name := t.NameOf(target.Member)
	if name == "" {
		return nil
	}
	task := t.root.tasks[turboKey{member: name, script: target.Script}]
	generalKey := turboKey{script: target.Script}
	if task == nil && (name != TurboRoot || t.ws.IsSinglePackage()) {
		task = t.root.tasks[generalKey]
	}
	for _, layer := range t.layers[target.Member.Index] {
		task = layer.tasks[generalKey].onTopOf(task)
	}
	if task == nil && t.ws.IsSinglePackage() && TurboHasScript(target) {
		return &turboTask{file: t.root} // A package that stands alone needs no entry for its scripts.
	}
	return task
}

// TurboHasScript reports whether turbo has a command for a target.
func TurboHasScript(target Target) bool {
	return turboScript(target) != ""
}

func turboScript(target Target) string {
	if target.Member.Package == nil {
		return ""
	}
	script, _ := target.Member.Package.Script(target.Script)
	return script
}

// callsTurbo is how turbo itself tells that a root task would start it again.
var callsTurbo = regexp.MustCompile(`(^|\s)turbo($|\s)`)

// Define says how turbo runs a target.
func (t *Turbo) Define(target Target) (Definition, error) {
	task := t.resolve(target)
	switch {
	case task == nil:
		return Definition{OnlyIfNeeded: true, Disabled: true}, nil
	case task.isRemoved:
		return Definition{File: task.file.Path, OnlyIfNeeded: true, Disabled: true}, nil
	case task.unsupported != nil:
		return Definition{}, task.unsupported
	case task.interactive.Truthy() && !task.persistent.Truthy() && TurboHasScript(target):
		return Definition{}, Unsupportedf(`%s makes %s "interactive"`, task.file.Path, target)
	case target.Member == t.ws.Root && callsTurbo.MatchString(turboScript(target)):
		return Definition{}, Unsupportedf("%s makes a task of the root's script %q, which calls turbo itself", task.file.Path, target.Script)
	}
	definition := Definition{File: task.file.Path, Persistent: task.persistent.Truthy()}
	for _, entry := range task.dependsOn.entries {
		if err := t.addDependency(&definition, target, entry); err != nil {
			return Definition{}, err
		}
	}
	for _, entry := range task.with.entries {
		companion, _, err := t.follow(entry, target.Member)
		if err != nil {
			return Definition{}, err
		}
		definition.With = append(definition.With, companion)
	}
	return definition, nil
}

// addDependency adds one entry of dependsOn to a target's definition.
func (t *Turbo) addDependency(definition *Definition, target Target, entry turboEntry) error {
	links := t.links[target.Member.Index]
	if entry.inDependencies && len(links) == 0 {
		return nil
	}
	if entry.inDependencies && entry.member == "" {
		for _, link := range links {
			if _, err := t.followDependency(entry, t.ws.All()[link.To]); err != nil {
				return err
			}
		}
		definition.NeedsInDependencies = append(definition.NeedsInDependencies, entry.script)
		return nil
	}
	needed, err := t.followDependency(entry, target.Member)
	definition.Needs = append(definition.Needs, needed)
	return err
}

// followDependency is follow for an entry of dependsOn, whose task must come to an end.
func (t *Turbo) followDependency(entry turboEntry, m *workspace.Member) (Target, error) {
	needed, task, err := t.follow(entry, m)
	if err == nil && task.persistent.Truthy() && TurboHasScript(needed) {
		err = Unsupportedf("%s waits for %s, which is persistent", entry.where(), needed)
	}
	return needed, err
}

// follow returns the target that an entry names, which is in m unless the entry names a member.
func (t *Turbo) follow(entry turboEntry, m *workspace.Member) (Target, *turboTask, error) {
	if entry.member != "" {
		m = t.Member(entry.member)
	}
	if m == nil {
		return Target{}, nil, Unsupportedf("%s names %q, which is no member", entry.where(), entry.member)
	}
	target := Target{Member: m, Script: entry.script}
	task := t.resolve(target)
	if task == nil {
		return Target{}, nil, Unsupportedf("%s leads to the task %s, which no turbo.json defines", entry.where(), target)
	}
	return target, task, nil
}

// turboKey is a task's name, as in "build" or "ui#build". The first has no member.
type turboKey struct {
	member, script string
}

func parseTurboKey(text string) turboKey {
	member, script, hasMember := strings.Cut(text, "#")
	if !hasMember {
		return turboKey{script: text}
	}
	return turboKey{member: member, script: script}
}
