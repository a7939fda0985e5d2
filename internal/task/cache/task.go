package cache

import (
	"cmp"
	"fmt"
	"io"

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

// restore returns the digest of the outputs that it leaves.
func (t task) restore() (left digest, hit bool) {
	if t.key.err != nil {
		return digest{}, false
	}
	stored := t.store.find(t.key)
	if stored == nil {
		return digest{}, false
	}
	defer stored.Close()
	// Outputs that are right already keep their times, which spares whatever watches them.
	if onDisk := t.outputs.digest(); onDisk.err != nil || onDisk.hash != stored.outputs.hash && t.outputs.unpack(stored.archive) != nil {
		return digest{}, false
	}
	_, reveal := variableSwaps(t.script.variables)
	log := newSwapper(t.log, reveal)
	return stored.outputs, cmp.Or(stream(log, stored.log), log.flush()) == nil
}

// record runs the script. An error says why its result is not kept, though it may have passed.
func (t task) record(run func(io.Writer) bool) (left digest, err error) {
	before, err := t.outputs.list()
	var d *draft
	if err = cmp.Or(t.key.err, err); err == nil {
		d, err = t.store.newDraft(t.key)
	}
	if err != nil {
		run(t.log)
		return t.outputs.digest(), err
	}
	hide, _ := variableSwaps(t.script.variables)
	log := newSwapper(d, append(hide, t.secrets...))
	if !run(io.MultiWriter(t.log, log)) {
		d.discard()
		return digest{}, nil
	}
	left = t.outputs.digest()
	if err := cmp.Or(log.flush(), t.addOutputs(d, before, left)); err != nil {
		d.discard()
		return left, err
	}
	t.mutex.Lock()
	defer t.mutex.Unlock()
	t.results = append(t.results, result{t.member.Index, t.key, d.file.Name()})
	return left, nil
}

func (t task) addOutputs(d *draft, before []output, left digest) error {
	logBytes := d.size
	after, err := t.outputs.list()
	if err != nil {
		return err
	}
	// Such a file is stale, or an incremental build found it up to date. To store it and to drop it may both be wrong.
	for _, name := range untouched(before, after) {
		if !t.inKey(t.member, t.script, name) {
			return fmt.Errorf("%s is left from an earlier run; have the script clear its outputs first", name)
		}
	}
	if err := t.outputs.pack(d, after, t.secrets); err != nil {
		return err
	}
	return d.finish(logBytes, left)
}
