package cache

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"path"
	"slices"
	"time"

	"towline/internal/platform/process"
	"towline/internal/platform/secret"
	"towline/internal/task/run"
)

// task is a task of the plan, with what the cache knows of it.
type task struct {
	*session
	run.PlannedTask
	// script is nil if the task is not cached, and outputs is then not set.
	script  *script
	outputs outputs
	// outputsFromRoot serves to compare its outputs with those of tasks in other members.
	outputsFromRoot outputGlobs
	// neighbours are the other cached tasks whose outputs may lie where its own do.
	neighbours []*task
	// isAwaited is set if a cached task waits for this one, directly or not.
	isAwaited bool
	// endFact is the number of the fact that holds the task's product. Whoever has it has waited for the task.
	endFact int
	// product returns the digest of what the task left. Call it only after the task has ended.
	product func() digest
	// scope, ended and covered are sets of facts: see coverage.go.
	scope, ended, covered factSet
	// near holds the facts about its member, its direct dependencies and its inputs, which explain most misses.
	near factSet
	// inputs is empty unless a setting names the task's inputs.
	inputs inputs

	// The fields below are set when the task's turn comes.
	log           io.Writer
	key           digest
	outputsDigest digest
	// runtimeVersions and defaultEnv are parts of the key, kept to explain a miss.
	runtimeVersions map[string]digest
	defaultEnv      process.Env
	// wroteUndeclared is set if the script wrote files, but none of its outputs.
	wroteUndeclared bool
}

// newTasks sets s.tasks and s.tasksIn.
func (s *session) newTasks() {
	s.tasksIn = make([][]*task, len(s.Workspace.All()))
	s.declaredAt = map[string][]*script{}
	s.declaredIn = make([][]*script, len(s.Workspace.All()))
	for _, planned := range s.plan.Tasks {
		t := &task{session: s, PlannedTask: planned}
		switch {
		case !s.isCached(planned):
		case s.isDeclaredCached(planned.Script, planned.Caching):
			t.script = s.newDeclaredScript(planned.Member, planned.Script, planned.Caching)
			s.addDeclaredScript(planned.Member, t.script)
		default:
			t.script = s.scripts[planned.Script]
		}
		if t.script != nil {
			t.outputs = s.outputs(planned.Member, t.script)
			t.outputsFromRoot = t.outputs.globs.below(t.outputs.member.Dir)
		}
		s.tasks = append(s.tasks, t)
		s.tasksIn[planned.Member.Index] = append(s.tasksIn[planned.Member.Index], t)
	}
	s.findNeighbours()
	steps := s.plan.Steps()
	isAwaited := make([]bool, len(steps))
	for i, step := range slices.Backward(steps) {
		passesOn := isAwaited[i]
		if step.Task >= 0 {
			s.tasks[step.Task].isAwaited = isAwaited[i]
			passesOn = passesOn || s.tasks[step.Task].script != nil
		}
		for _, earlier := range step.After {
			isAwaited[earlier] = isAwaited[earlier] || passesOn
		}
	}
}

// findNeighbours sets the neighbours of each task.
func (s *session) findNeighbours() {
	writersOf := map[string][]*task{}
	for _, t := range s.tasks {
		for _, folder := range t.outputsFromRoot.folders() {
			writersOf[folder] = append(writersOf[folder], t)
		}
	}
	for _, t := range s.tasks {
		for _, folder := range t.outputsFromRoot.folders() {
			for above := range selfAndParents(folder) {
				for _, other := range writersOf[above] {
					// The outputs of a script in towline.json never reach into another member.
					canMeet := other.Member == t.Member || other.script.declared != nil
					if other != t && canMeet && !slices.Contains(t.neighbours, other) {
						t.neighbours = append(t.neighbours, other)
						other.neighbours = append(other.neighbours, t)
					}
				}
			}
		}
	}
}

// logLookup writes a hit or a miss to the debug log. miss is nil for a hit.
func (t *task) logLookup(miss error) {
	if !slog.Default().Enabled(context.Background(), slog.LevelDebug) {
		return
	}
	if miss == nil {
		slog.Debug("task cache hit", "member", t.Member.Label(), "script", t.script.name, "key", t.key)
	} else {
		slog.Debug("task cache miss", "member", t.Member.Label(), "script", t.script.name, "key", t.key, "cause", miss)
	}
}

// runAndRecord runs the script, and writes its log and outputs to a draft if it passes. It returns the
// digest of the outputs. An error says why the result is not kept; it says nothing of the script's success.
func (t *task) runAndRecord(run func(io.Writer) bool) (digest, error) {
	before, err := t.outputs.list()
	err = cmp.Or(t.key.err, err)
	var d *draft
	if err == nil {
		d, err = t.store.newDraft(t.key)
	}
	if err != nil {
		run(t.log)
		t.noteUnknownWrites()
		t.wroteUndeclared = t.isWatched()
		return t.outputs.digest(), err
	}
	var othersBefore []output
	if t.isWatched() {
		othersBefore = t.listUndeclared()
	}
	hide, _ := variableReplacements(t.script.variables)
	storedLog := secret.NewWriter(d, append(hide, t.secrets...))
	start := time.Now()
	passed := run(io.MultiWriter(t.log, storedLog))
	took := time.Since(start)
	if !passed {
		d.discard()
		// After a flaky pass, later tasks still run, and their keys must cover what it left.
		t.noteUnknownWrites()
		t.wroteUndeclared = t.isWatched()
		return t.outputs.digest(), nil
	}
	outputsDigest := t.outputs.digest()
	if t.isWatched() && outputsDigest.isZero() {
		written := firstWritten(othersBefore, t.listUndeclared())
		if written != "" {
			d.discard()
			t.noteUnknownWrites()
			t.wroteUndeclared = true
			return outputsDigest, fmt.Errorf("it wrote %s, which its outputs in %s do not name", written, t.script.declared.File)
		}
	}
	err = storedLog.Flush()
	_, _ = d.Write(binary.BigEndian.AppendUint64(nil, uint64(took.Milliseconds())))
	if err := cmp.Or(err, t.finishDraft(d, before, outputsDigest)); err != nil {
		d.discard()
		return outputsDigest, err
	}
	t.store.stage(t.key, d.file.Name())
	t.mutex.Lock()
	defer t.mutex.Unlock()
	t.results = append(t.results, result{task: t, file: d.file.Name()})
	return outputsDigest, nil
}

// finishDraft adds the outputs to a draft that holds the log. before lists the outputs before the script ran.
func (t *task) finishDraft(d *draft, before []output, outputsDigest digest) error {
	logBytes := d.size
	after, err := t.outputs.list()
	if err != nil {
		return err
	}
	// Most likely the globs are wrong, and a hit would leave later tasks without the files.
	if len(after) == 0 && t.script.hasProduct() {
		place := "the cache setting"
		if t.script.declared != nil {
			place = t.script.declared.File
		}
		return errors.New("its outputs match nothing; correct them in " + place)
	}
	// An output that the script did not touch is either stale, or an incremental build found it up to date.
	// There is no telling which, so the result is kept only if the key covers that file.
	isUntouchedSource := map[string]bool{}
	for _, name := range untouchedFiles(before, after) {
		if t.script.declared != nil {
			_, isUntouchedSource[name] = slices.BinarySearch(t.allFiles, path.Join(t.outputs.member.Dir, name))
		}
		if !isUntouchedSource[name] && !t.keyCoversOutput(name) {
			return fmt.Errorf("%s is left from an earlier run; have the script clear its outputs first", name)
		}
	}
	// A hit finds those as they are now, and other tasks may be reading them.
	after = slices.DeleteFunc(after, func(file output) bool { return isUntouchedSource[file.name] })
	if err := t.outputs.pack(d, after, t.secrets); err != nil {
		return err
	}
	return d.finish(logBytes, outputsDigest)
}
