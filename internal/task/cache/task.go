package cache

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"

	"towline/internal/platform/secret"
	"towline/internal/workspace"
)

// task is one script in one member.
type task struct {
	*session
	member  *workspace.Member
	script  *script
	outputs outputs
	key     digest
	log     io.Writer
}

var errNoEntry = errors.New("no intact entry has this key")

// restore looks the task's key up. On a hit it puts the outputs in place, replays the log,
// and returns the digest of the outputs. On a miss it returns the cause.
func (t task) restore() (outputsDigest digest, miss error) {
	if t.key.err != nil {
		return digest{}, t.key.err
	}
	stored := t.store.find(t.key)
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
func (t task) logLookup(miss error) {
	if !slog.Default().Enabled(context.Background(), slog.LevelDebug) {
		return
	}
	if miss == nil {
		slog.Debug("task cache hit", "member", t.member.Label(), "script", t.script.name, "key", t.key)
	} else {
		slog.Debug("task cache miss", "member", t.member.Label(), "script", t.script.name, "key", t.key, "cause", miss)
	}
}

// runAndRecord runs the script, and writes its log and outputs to a draft if it passes. It returns the
// digest of the outputs. An error says why the result is not kept; it says nothing of the script's success.
func (t task) runAndRecord(run func(io.Writer) bool) (digest, error) {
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
	t.mutex.Lock()
	defer t.mutex.Unlock()
	t.results = append(t.results, result{member: t.member.Index, key: t.key, file: d.file.Name()})
	return outputsDigest, nil
}

// finishDraft adds the outputs to a draft that holds the log. before lists the outputs before the script ran.
func (t task) finishDraft(d *draft, before []output, outputsDigest digest) error {
	logBytes := d.size
	after, err := t.outputs.list()
	if err != nil {
		return err
	}
	// An output that the script did not touch is either stale, or an incremental build found it up to date.
	// There is no telling which, so the result is kept only if the key covers that file.
	for _, name := range untouchedFiles(before, after) {
		if !t.keyCoversOutput(t.member, t.script, name) {
			return fmt.Errorf("%s is left from an earlier run; have the script clear its outputs first", name)
		}
	}
	if err := t.outputs.pack(d, after, t.secrets); err != nil {
		return err
	}
	return d.finish(logBytes, outputsDigest)
}
