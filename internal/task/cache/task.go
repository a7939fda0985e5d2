package cache

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"slices"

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
	// isAwaited is set if a cached task waits for this one, directly or not.
	isAwaited bool
	// endFact is the number of the fact that holds the task's product. Whoever has it has waited for the task.
	endFact int
	// product returns the digest of what the task left. Call it only after the task has ended.
	product func() digest
	// scope, ended and covered are sets of facts: see coverage.go.
	scope, ended, covered factSet

	// The fields below are set when the task's turn comes.
	log           io.Writer
	key           digest
	outputsDigest digest
}

// newTasks sets s.tasks and s.tasksIn.
func (s *session) newTasks() {
	s.tasksIn = make([][]*task, len(s.Workspace.All()))
	for _, planned := range s.plan.Tasks {
		t := &task{session: s, PlannedTask: planned}
		if s.isCached(planned) {
			t.script = s.scripts[planned.Script]
			t.outputs = s.outputs(planned.Member, t.script)
		}
		s.tasks = append(s.tasks, t)
		s.tasksIn[planned.Member.Index] = append(s.tasksIn[planned.Member.Index], t)
	}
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

var errNoEntry = errors.New("no intact entry has this key")

// restore looks the task's key up. On a hit it puts the outputs in place, replays the log,
// and returns the digest of the outputs. On a miss it returns the cause.
func (t *task) restore(ctx context.Context) (outputsDigest digest, miss error) {
	if t.key.err != nil {
		return digest{}, t.key.err
	}
	stored := t.store.fetch(ctx, t.key)
	if stored == nil {
		return digest{}, errNoEntry
	}
	defer stored.Close()
	onDisk := t.outputs.digest()
	if onDisk.err != nil {
		return digest{}, onDisk.err
	}
	// Outputs that are right already are left alone, so that a file watcher sees no change.
	if onDisk.hash != stored.outputs.hash {
		if err := t.outputs.unpack(stored.archive); err != nil {
			return digest{}, err
		}
	}
	_, reveal := variableReplacements(t.script.variables)
	log := secret.NewWriter(t.log, reveal)
	return stored.outputs, cmp.Or(stream(log, stored.log), log.Flush())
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
	before, listErr := t.outputs.list()
	if err := cmp.Or(t.key.err, listErr); err != nil {
		run(t.log)
		return t.outputs.digest(), err
	}
	d, err := t.store.newDraft(t.key)
	if err != nil {
		run(t.log)
		return t.outputs.digest(), err
	}
	hide, _ := variableReplacements(t.script.variables)
	storedLog := secret.NewWriter(d, append(hide, t.secrets...))
	passed := run(io.MultiWriter(t.log, storedLog))
	if !passed {
		d.discard()
		return digest{}, nil
	}
	outputsDigest := t.outputs.digest()
	if err := cmp.Or(storedLog.Flush(), t.finishDraft(d, before, outputsDigest)); err != nil {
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
		return errors.New("its outputs match nothing; correct them in the cache setting")
	}
	// An output that the script did not touch is either stale, or an incremental build found it up to date.
	// There is no telling which, so the result is kept only if the key covers that file.
	for _, name := range untouchedFiles(before, after) {
		if !t.keyCoversOutput(name) {
			return fmt.Errorf("%s is left from an earlier run; have the script clear its outputs first", name)
		}
	}
	if err := t.outputs.pack(d, after, t.secrets); err != nil {
		return err
	}
	return d.finish(logBytes, outputsDigest)
}
