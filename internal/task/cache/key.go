package cache

import (
	"cmp"
	"context"
	"fmt"
	"path"
	"slices"
	"strings"

	"towline/internal/platform/process"
	"towline/internal/task/run"
)

// format is part of every key. Change it whenever an old entry could be misread.
const format = "towline task 3"

// newKey returns the key of a task. Call it only after all the tasks that it waits for have ended,
// because it covers their products.
func (t *task) newKey(ctx context.Context, command process.Command) digest {
	t.defaultEnv = t.defaultVariables(command.Env)
	t.runtimeVersions = t.runtimes.of(ctx, t.Member, command)
	return join(
		ofText(format, t.Member.Dir, t.Line),
		t.invocation(),
		ofText(t.defaultEnv...),
		fileDigests(t.runtimeVersions).digest(),
		t.facts.of(t.covered),
		digest{err: cmp.Or(t.checkOutputsAreOwn(), t.checkInputsUnchanged(), t.checkEffectsAreFiles())},
	)
}

// invocation digests how the task is started, apart from what its member's sources say.
// So it is the same for the tasks of one script in all members.
func (t *task) invocation() digest {
	joined := join(ofText(t.Script), ofText(t.Args...), ofText(t.Env...))
	if t.script != nil {
		joined = join(joined, t.script.setting)
	}
	if t.ConfiguredDir() != "" || t.Line != run.ScriptLine(t.Workspace, t.Member, t.Script) {
		joined = join(joined, ofText(t.Line, t.ConfiguredDir()))
	}
	return joined
}

// defaultVariables returns the values that the task gets for DefaultEnv, where a variable that is set already wins.
func (t *task) defaultVariables(env process.Env) process.Env {
	var variables []string
	for _, variable := range t.DefaultEnv {
		name, _, _ := strings.Cut(variable, "=")
		variables = append(variables, name+"="+env.Get(name))
	}
	return sorted(variables)
}

// checkOutputsAreOwn returns an error if a task that may run at the same time may write the same outputs.
// An entry would hold a part of that task's work, and a hit would delete it.
func (t *task) checkOutputsAreOwn() error {
	for _, other := range t.neighbours {
		if !t.outputsFromRoot.mayOverlap(other.outputsFromRoot) {
			continue
		}
		if !t.ended.has(other.endFact) && !other.ended.has(t.endFact) {
			return fmt.Errorf("%s and %s may write the same outputs at the same time; give each its own, or have one wait for the other", t.ID, other.ID)
		}
	}
	return nil
}

// keyCoversOutput reports whether the task's key covers the content that one of its outputs had before
// the task ran. That is so if the file is also a source, or part of a product.
func (t *task) keyCoversOutput(name string) bool {
	name = path.Join(t.outputs.member.Dir, name)
	_, isSource := slices.BinarySearch(t.sources.members[t.Member.Index].files.amongOutputs, name)
	if isSource {
		return true
	}
	for _, other := range t.neighbours {
		if t.ended.has(other.endFact) && other.script.hasProduct() && other.outputs.hasPath(name) {
			return true
		}
	}
	return slices.ContainsFunc(t.idleScripts(t.Member), func(sc *script) bool { return t.session.outputs(t.Member, sc).hasPath(name) })
}
