package taskgraph

// A target is merged from these layers, the weakest first:
//
//  1. one key of "targetDefaults" in nx.json
//  2. the script of that name in package.json
//  3. "nx.targets" in package.json
//  4. "targets" in project.json
//
// Which key applies depends on the executor, which the layers 2 to 4 decide.

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"towline/internal/platform/document"
)

// The executors that Towline can stand in for.
const (
	nxRunScript   = "nx:run-script"
	nxRunCommands = "nx:run-commands"
	nxNoop        = "nx:noop"
)

// isNxSpread reports whether an entry stands for those that its list inherits.
func isNxSpread(entry nxValue) bool {
	return entry.node.Scalar() == "..."
}

// nxTargetKeys are the keys of a target that are read here, or that change no task or edge.
var nxTargetKeys = strings.Fields(`executor command options dependsOn continuous parallelism
	defaultConfiguration syncGenerators filter
	cache configurations description inputs metadata outputs readyWhen ultracache`)

// nxTarget is one layer of a target, or several that were merged.
type nxTarget struct {
	// file holds the strongest layer. It is empty for a bare script.
	file     string
	executor string
	// script is the option of that name, which a bare script has too.
	script  string
	fields  map[string]nxValue
	options map[string]nxValue
	// dependsOn is nil if no layer has the key.
	dependsOn []nxValue
	// err is why Towline cannot follow the target. It matters only if the run reaches it.
	err error
}

// checkNxTarget returns an error for a value of the wrong kind in a layer.
func checkNxTarget(layer nxValue) error {
	if strings.HasPrefix(layer.node.Key, "//") {
		return nil
	}
	return cmp.Or(
		layer.expect(document.Object, `{"dependsOn": ["^build"]}`),
		layer.get("dependsOn").expect(document.Array, `["^build"]`),
		layer.get("executor").expect(document.String, `"nx:run-script"`),
		layer.get("options").expect(document.Object, `{"script": "build"}`),
	)
}

// newNxLayer reads one layer. It returns nil for an absent one.
func newNxLayer(value nxValue) *nxTarget {
	if !value.node.Is(document.Object) {
		return nil
	}
	layer := &nxTarget{
		file:      value.doc.Path,
		executor:  value.get("executor").node.Scalar(),
		script:    value.get("options", "script").node.Scalar(),
		fields:    map[string]nxValue{},
		options:   map[string]nxValue{},
		dependsOn: value.get("dependsOn").children(),
		err:       value.checkKeys(nxTargetKeys),
	}
	for _, field := range value.children() {
		layer.fields[field.node.Key] = field
	}
	for _, option := range value.get("options").children() {
		layer.options[option.node.Key] = option
	}
	command := value.get("command")
	if command.node.Truthy() {
		if layer.executor != "" {
			layer.err = command.unsupported(`has both "command" and "executor"`)
		}
		layer.executor = nxRunCommands
		layer.options["command"] = command
	}
	return layer
}

// runsOtherThan reports whether two layers name different things to run.
func (t *nxTarget) runsOtherThan(other *nxTarget) bool {
	differ := func(a, b string) bool { return a != "" && b != "" && a != b }
	switch {
	case t.executor != other.executor:
		return differ(t.executor, other.executor)
	case t.executor == nxRunScript:
		return differ(t.script, other.script)
	case t.executor == nxRunCommands:
		return differ(t.commandText(), other.commandText())
	}
	return false
}

func (t *nxTarget) commandText() string {
	return cmp.Or(t.options["command"].node.Scalar(), strings.Join(t.options["commands"].texts(), " && "))
}

// mergeNxLayers puts one layer on another. Either may be nil. A layer that runs something else inherits nothing.
func mergeNxLayers(base, top *nxTarget) *nxTarget {
	if base == nil || top == nil || top.runsOtherThan(base) {
		return cmp.Or(top, base)
	}
	merged := &nxTarget{
		file:      cmp.Or(top.file, base.file),
		executor:  cmp.Or(top.executor, base.executor),
		script:    cmp.Or(top.script, base.script),
		fields:    map[string]nxValue{},
		options:   map[string]nxValue{},
		dependsOn: top.dependsOn,
		err:       cmp.Or(top.err, base.err),
	}
	for _, layer := range []*nxTarget{base, top} {
		maps.Copy(merged.fields, layer.fields)
		maps.Copy(merged.options, layer.options)
	}
	spread := slices.IndexFunc(top.dependsOn, isNxSpread)
	if top.dependsOn == nil {
		merged.dependsOn = base.dependsOn
	} else if spread >= 0 && base.dependsOn != nil {
		merged.dependsOn = slices.Replace(slices.Clone(top.dependsOn), spread, spread+1, base.dependsOn...)
	}
	return merged
}

// target returns a project's target with all its layers, or nil if it has none. The project may be nil.
func (nx *Nx) target(p *nxProject, name string) *nxTarget {
	if p == nil {
		return nil
	}
	target, isKnown := p.targets[name]
	if !isKnown {
		target = nx.mergeTarget(p, name)
		p.targets[name] = target
	}
	return target
}

func (nx *Nx) mergeTarget(p *nxProject, name string) *nxTarget {
	inManifest := newNxLayer(p.manifest.get("nx", "targets", name))
	inConfig := newNxLayer(p.config.get("targets", name))
	var script *nxTarget
	if p.hasScriptTarget(name, inConfig) && (inManifest == nil || inManifest.executor == "") {
		script = &nxTarget{executor: nxRunScript, script: name}
	}
	inPackage := mergeNxLayers(script, inManifest)
	own := mergeNxLayers(inPackage, inConfig)
	if own == nil {
		return nil
	}
	target := mergeNxLayers(mergeNxLayers(nx.defaultsFor(p, name, own), inPackage), inConfig)
	target.dependsOn = slices.DeleteFunc(target.dependsOn, isNxSpread)
	if target.executor == "" {
		// With nothing to run, a target exists only to group others.
		if len(target.dependsOn) == 0 && target.err == nil {
			return nil
		}
		target.executor = nxNoop
	}
	return target
}

// hasScriptTarget reports whether a script is a layer of its target. inConfig is the layer of project.json.
func (p *nxProject) hasScriptTarget(name string, inConfig *nxTarget) bool {
	included := p.manifest.get("nx", "includedScripts")
	if included.node.Truthy() {
		return slices.Contains(included.texts(), name)
	}
	if inConfig != nil && inConfig.executor != "" && (inConfig.executor != nxRunScript || inConfig.script != name) {
		return false
	}
	return p.manifest.get("scripts", name).node != nil
}

// defaultsFor returns the layer of "targetDefaults" under a project's own layers, or nil.
func (nx *Nx) defaultsFor(p *nxProject, name string, own *nxTarget) *nxTarget {
	for _, value := range nx.defaultsInOrder(name, own.executor) {
		var defaults *nxTarget
		keyApplies := false
		for _, entry := range value.asList() {
			passes, err := nx.passesFilter(entry.get("filter"), p, own.executor)
			if err != nil {
				return &nxTarget{err: err}
			}
			keyApplies = keyApplies || passes
			layer := newNxLayer(entry)
			if !passes || layer == nil || layer.runsOtherThan(&nxTarget{executor: own.executor}) {
				continue
			}
			layer.fitUnder(own, entry.get("executor").node.Scalar())
			defaults = mergeNxLayers(defaults, layer)
		}
		if keyApplies {
			return defaults
		}
	}
	return nil
}

// fitUnder makes an entry of "targetDefaults" run what the project's own layers run, so that those inherit from it.
// Only an entry that writes both an executor and a command keeps them.
func (t *nxTarget) fitUnder(own *nxTarget, writtenExecutor string) {
	if t.commandText() != "" {
		if own.commandText() != "" {
			t.executor = writtenExecutor
		}
		return
	}
	t.executor = cmp.Or(own.executor, t.executor)
	for _, key := range []string{"command", "commands"} {
		if own.options[key].node != nil {
			t.options[key] = own.options[key]
		}
	}
}

// defaultsInOrder returns the fields of "targetDefaults" that may apply to a target:
// its executor's, its name's, then the globs that match it, the longest first.
func (nx *Nx) defaultsInOrder(name, executor string) []nxValue {
	var byExecutor, byName, byGlob []nxValue
	for _, value := range nx.targetDefaults {
		switch key := value.node.Key; {
		case key == executor:
			byExecutor = []nxValue{value}
		case key == name:
			byName = []nxValue{value}
		case isNxGlob(key) && MatchGlob(key, name):
			byGlob = append(byGlob, value)
		}
	}
	slices.SortStableFunc(byGlob, func(a, b nxValue) int { return len(b.node.Key) - len(a.node.Key) })
	return slices.Concat(byExecutor, byName, byGlob)
}

// passesFilter reports whether an entry of "targetDefaults" is meant for a target.
func (nx *Nx) passesFilter(filter nxValue, p *nxProject, executor string) (bool, error) {
	if err := filter.checkKeys([]string{"projects", "executor"}); err != nil {
		return false, err
	}
	wanted := filter.get("executor").node.Scalar()
	if wanted != "" && wanted != executor {
		return false, nil
	}
	projects := filter.get("projects")
	if projects.node == nil {
		return true, nil
	}
	matched, err := nx.match(projects.texts(), []*nxProject{p})
	return len(matched) > 0, err
}

// allTargetNames returns every name that a target of any project may have.
func (nx *Nx) allTargetNames() []string {
	if nx.targetNames != nil {
		return nx.targetNames
	}
	names := map[string]bool{}
	for _, p := range nx.projects {
		for _, object := range []nxValue{p.manifest.get("scripts"), p.manifest.get("nx", "targets"), p.config.get("targets")} {
			for _, field := range object.node.Fields() {
				names[field.Key] = true
			}
		}
	}
	nx.targetNames = slices.Sorted(maps.Keys(names))
	return nx.targetNames
}
