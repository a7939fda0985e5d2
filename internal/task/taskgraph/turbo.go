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
	// only holds the targets that a task may wait for. If it is nil, it may wait for any.
	only map[Target]bool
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

// DropLinks makes "^build" lead nowhere, as --parallel does in turbo 1.
func (t *Turbo) DropLinks() {
	t.links = make(graph.Graph, len(t.links))
}

// KeepOnly drops the edges that lead to other targets than these, as --only does.
func (t *Turbo) KeepOnly(targets []Target) {
	t.only = make(map[Target]bool, len(targets))
	for _, target := range targets {
		t.only[target] = true
	}
}

// DefinesForAll reports whether the root's file has an entry for a script that names no member.
func (t *Turbo) DefinesForAll(script string) bool {
	return t.root.tasks[turboKey{script: script}] != nil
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
	layers := t.layers[target.Member.Index]
	for i, layer := range layers {
		entry := layer.tasks[generalKey]
		// Turbo departs from its manual where a removal is inherited, and where a file extends several members.
		isInherited := entry != nil && i < len(layers)-1
		if isInherited && (entry.isRemoved || slices.ContainsFunc(layers, (*turboFile).extendsSeveral)) {
			entry = &turboTask{file: layer, unsupported: Unsupportedf("only turbo can tell what %s inherits from %s", target, layer.Path)}
		}
		task = entry.onTopOf(task)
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
	definition := Definition{File: task.file.Path, Persistent: task.persistent.Truthy(), Caching: t.caching(target, task)}
	for _, entry := range task.dependsOn.entries {
		if err := t.addDependency(&definition, target, entry); err != nil {
			return Definition{}, err
		}
	}
	for _, entry := range task.with.entries {
		companion := t.targetOf(entry, target.Member)
		if _, err := t.reach(companion, entry); err != nil {
			return Definition{}, err
		}
		definition.With = append(definition.With, companion)
	}
	return definition, nil
}

// addDependency adds one entry of dependsOn to a target's definition.
func (t *Turbo) addDependency(definition *Definition, target Target, entry turboEntry) error {
	members := []*workspace.Member{target.Member}
	if entry.inDependencies {
		members = members[:0]
		for _, link := range t.links[target.Member.Index] {
			members = append(members, t.ws.All()[link.To])
		}
	}
	// Expand follows a plain "^build" itself, and so copes with cycles of members.
	isLeftToExpand := entry.inDependencies && entry.member == "" && t.only == nil
	if isLeftToExpand {
		definition.NeedsInDependencies = append(definition.NeedsInDependencies, entry.script)
	}
	for _, m := range members {
		needed := t.targetOf(entry, m)
		if t.only != nil && !t.only[needed] {
			continue
		}
		task, err := t.reach(needed, entry)
		if err != nil {
			return err
		}
		if task.persistent.Truthy() && TurboHasScript(needed) {
			return Unsupportedf("%s waits for %s, which is persistent", entry.where(), needed)
		}
		if !isLeftToExpand {
			definition.Needs = append(definition.Needs, needed)
		}
	}
	return nil
}

// targetOf returns the target that an entry names, which is in m unless the entry names a member.
func (t *Turbo) targetOf(entry turboEntry, m *workspace.Member) Target {
	if entry.member != "" {
		m = t.Member(entry.member)
	}
	return Target{Member: m, Script: entry.script}
}

// reach returns the task of a target to which an entry leads. Turbo stops if there is none.
func (t *Turbo) reach(target Target, entry turboEntry) (*turboTask, error) {
	if target.Member == nil {
		return nil, Unsupportedf("%s names %q, which is no member", entry.where(), entry.member)
	}
	task := t.resolve(target)
	if task == nil {
		return nil, Unsupportedf("%s leads to the task %s#%s, which no turbo.json defines", entry.where(), t.NameOf(target.Member), target.Script)
	}
	return task, nil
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
