package remotecache

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"os"
	"sync"
	"time"

	"towline/internal/platform/ghservices"
	"towline/internal/task/cache"
)

// backEnd is one protocol. Its entries are compressed. It is safe for concurrent use.
type backEnd interface {
	// has and get return errMissing for an entry that does not exist.
	has(ctx context.Context, key string) error
	get(ctx context.Context, key string, to *spool) error
	// stage takes over an entry, and may upload it where nobody finds it yet.
	stage(ctx context.Context, key string, entry *spool)
	// publish makes the staged entries with these keys visible, and drops the others.
	publish(ctx context.Context, keys []string) error
	record(ctx context.Context, name string) (cache.Record, error)
	updateRecord(ctx context.Context, name string, items cache.Record) error
}

// The bounds on waiting, as multiples of Options.Patience.
const (
	// transferPatiences bounds one download, and all that is left to upload when a run ends.
	transferPatiences = 12
	// delayPatiences bounds the sum of the delays of a server that answers, but slowly.
	delayPatiences = 3
)

// remote is a cache.Remote on top of a back end. The first failure to read ends all use of
// the server for the job, and the first failure to write ends the writing.
type remote struct {
	Options
	backEnd backEnd
	// name starts a warning.
	name string
	// compressing lets one entry be compressed at a time, which leaves the processors to the tasks.
	compressing sync.Mutex

	// mutex guards the fields below.
	mutex  sync.Mutex
	access access
	// problem is the job's one warning.
	problem string
	delay   time.Duration
	records map[string]cache.Record
	batch   *batch
}

// batch is what the next Flush sends.
type batch struct {
	// ctx is not the job's, so that a cancelled job still saves its results.
	ctx    context.Context
	cancel context.CancelCauseFunc
	// fileRead has a channel for each staged key, which closes once the entry's file has been read.
	fileRead  map[string]chan struct{}
	staging   sync.WaitGroup
	committed []string
	records   map[string]cache.Record
}

func newBatch() *batch {
	b := &batch{fileRead: map[string]chan struct{}{}, records: map[string]cache.Record{}}
	b.ctx, b.cancel = context.WithCancelCause(context.Background())
	return b
}

func newRemote(opts Options) *remote {
	return &remote{Options: opts, records: map[string]cache.Record{}, batch: newBatch()}
}

func (r *remote) Has(ctx context.Context, key string) bool {
	return r.read(ctx, func(ctx context.Context) (int64, error) { return 0, r.backEnd.has(ctx, key) })
}

func (r *remote) Get(ctx context.Context, key string, to io.Writer) bool {
	entry := &spool{}
	defer entry.Close()
	arrived := r.read(ctx, func(ctx context.Context) (int64, error) {
		err := r.backEnd.get(ctx, key, entry)
		return entry.size, err
	})
	if !arrived {
		return false
	}
	err := decompress(to, entry.reader())
	if err != nil {
		r.noteReadError(unusable(err))
	}
	return err == nil
}

func (r *remote) Record(ctx context.Context, name string) cache.Record {
	r.mutex.Lock()
	record, isKnown := r.records[name]
	r.mutex.Unlock()
	if isKnown {
		return record
	}
	r.read(ctx, func(ctx context.Context) (_ int64, err error) {
		record, err = r.backEnd.record(ctx, name)
		return 0, err
	})
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.records[name] = record
	return record
}

func (r *remote) Stage(key, file string) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	b := r.batch
	if !r.access.write || b.fileRead[key] != nil {
		return
	}
	fileRead := make(chan struct{})
	b.fileRead[key] = fileRead
	b.staging.Go(func() {
		entry, err := r.compressFile(file)
		close(fileRead)
		switch {
		case err == nil:
			r.backEnd.stage(b.ctx, key, entry)
		// The task cache removes a result that it drops.
		case !errors.Is(err, os.ErrNotExist):
			r.stopWriting(err)
		}
	})
}

func (r *remote) compressFile(path string) (*spool, error) {
	r.compressing.Lock()
	defer r.compressing.Unlock()
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return compress(file)
}

func (r *remote) Commit(key string) {
	r.mutex.Lock()
	fileRead := r.batch.fileRead[key]
	if fileRead != nil {
		r.batch.committed = append(r.batch.committed, key)
	}
	r.mutex.Unlock()
	if fileRead != nil {
		<-fileRead
	}
}

func (r *remote) UpdateRecord(name string, items cache.Record) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.batch.records[name] = r.batch.records[name].Merge(items)
}

func (r *remote) Flush() {
	r.mutex.Lock()
	b := r.batch
	r.mutex.Unlock()
	timer := time.AfterFunc(transferPatiences*r.Patience, func() { b.cancel(ghservices.ErrSlow) })
	defer timer.Stop()
	defer b.cancel(nil)

	b.staging.Wait()
	// Entries go first: a runner gives a cancelled job only a few seconds.
	r.stopWriting(r.backEnd.publish(b.ctx, b.committed))
	var updates sync.WaitGroup
	for name, items := range b.records {
		if r.may().write {
			updates.Go(func() { r.stopWriting(r.backEnd.updateRecord(b.ctx, name, items)) })
		}
	}
	updates.Wait()

	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.batch = newBatch()
	if r.problem != "" {
		r.Warnings.Add(r.problem)
	}
}

func (r *remote) may() access {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	return r.access
}

// read runs an operation that returns how many bytes it fetched, and reports whether it succeeded.
func (r *remote) read(job context.Context, operation func(context.Context) (int64, error)) bool {
	if !r.may().read {
		return false
	}
	ctx, cancel := context.WithTimeoutCause(job, transferPatiences*r.Patience, ghservices.ErrSlow)
	defer cancel()
	start := time.Now()
	size, err := operation(ctx)
	if job.Err() != nil {
		return false
	}
	r.noteReadError(err)
	// A healthy server answers at once, and sends at least a megabyte a second.
	usual := r.Patience/10 + time.Duration(size>>20)*time.Second
	if r.addDelay(time.Since(start)-usual) > delayPatiences*r.Patience {
		r.noteReadError(ghservices.ErrSlow)
	}
	return err == nil
}

func (r *remote) addDelay(delay time.Duration) time.Duration {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.delay += max(delay, 0)
	return r.delay
}

func (r *remote) noteReadError(err error) {
	if err == nil || errors.Is(err, errMissing) {
		return
	}
	slog.Debug("cannot read from the remote cache", "cause", err)
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if errors.Is(err, errUnusable) {
		r.problem = cmp.Or(r.problem, fmt.Sprintf("%s was used, but %v. It counted as a miss.", r.name, err))
		return
	}
	r.access = access{}
	r.batch.cancel(err)
	r.problem = cmp.Or(r.problem, fmt.Sprintf("%s was given up for this job: %v. Tasks ran without it.%s", r.name, err, remedy(err)))
}

// stopWriting ends all uploads of the job, unless err is nil.
func (r *remote) stopWriting(err error) {
	if err == nil {
		return
	}
	slog.Debug("cannot write to the remote cache", "cause", err)
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.access.write = false
	r.batch.cancel(err)
	r.problem = cmp.Or(r.problem, fmt.Sprintf("%s did not take all results: %v. A later job runs those tasks again.%s", r.name, err, remedy(err)))
}

func remedy(err error) string {
	status := ghservices.StatusOf(err)
	if status == http.StatusUnauthorized || status == http.StatusForbidden {
		return " Check what its token may do, or set remote-cache to off."
	}
	return ""
}
