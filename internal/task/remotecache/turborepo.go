package remotecache

import (
	"bytes"
	"cmp"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"

	"golang.org/x/sync/errgroup"

	"towline/internal/platform/ghservices"
	"towline/internal/task/cache"
)

const (
	// aheadBytes is the size from which an entry is uploaded while other tasks run. It is not accepted yet,
	// so it gets a name that nobody can guess. In the end its key gets a pointer to that name.
	aheadBytes    = 64 << 10
	pointerPrefix = "towline-pointer "
	// parallelUploads is how many artifacts are sent at once.
	parallelUploads = 8
)

// turborepo stores each entry and each record as an artifact of Turborepo's protocol.
type turborepo struct {
	artifacts artifacts
	maxBytes  int64
	onError   func(error)
	// slots holds a value for each upload ahead that is under way.
	slots chan struct{}

	mutex sync.Mutex
	// staged holds the entry or the pointer for each key.
	staged map[string][]byte
}

func openTurborepo(opts Options, onError func(error)) (backEnd, access, error) {
	server, err := newArtifacts(opts)
	if err != nil {
		return nil, access{}, err
	}
	isReadOnly := slices.Contains([]string{"1", "true"}, strings.ToLower(opts.Env.Get("TURBO_REMOTE_CACHE_READ_ONLY")))
	return &turborepo{
		artifacts: server,
		maxBytes:  opts.MaxBytes,
		onError:   onError,
		slots:     make(chan struct{}, parallelUploads),
		staged:    map[string][]byte{},
	}, access{read: true, write: !isReadOnly}, nil
}

// artifactHash names an artifact, apart from Turborepo's own.
func artifactHash(kind, name string) string {
	return fmt.Sprintf("%x", sha256.Sum256([]byte(format+" "+kind+" "+name)))
}

func (t *turborepo) has(ctx context.Context, key string) error {
	return t.artifacts.head(ctx, artifactHash("entry", key))
}

func (t *turborepo) get(ctx context.Context, key string, to *spool) error {
	if err := t.artifacts.get(ctx, artifactHash("entry", key), t.maxBytes, to); err != nil {
		return err
	}
	start, err := io.ReadAll(io.LimitReader(to.reader(), 128))
	name, isPointer := bytes.CutPrefix(start, []byte(pointerPrefix))
	if err != nil || !isPointer {
		return err
	}
	return t.artifacts.get(ctx, artifactHash("content", string(name)), t.maxBytes, to)
}

func (t *turborepo) stage(ctx context.Context, key string, entry *spool) {
	defer entry.Close()
	var content []byte
	var err error
	if entry.size < aheadBytes {
		content, err = io.ReadAll(entry.reader())
	} else {
		name := rand.Text()
		content = []byte(pointerPrefix + name)
		t.slots <- struct{}{}
		err = t.artifacts.put(ctx, artifactHash("content", name), entry.reader())
		<-t.slots
	}
	if err != nil {
		t.onError(err)
		return
	}
	t.mutex.Lock()
	defer t.mutex.Unlock()
	t.staged[key] = content
}

func (t *turborepo) publish(ctx context.Context, keys []string) error {
	staged := t.staged
	t.staged = map[string][]byte{}
	uploads, ctx := errgroup.WithContext(ctx)
	uploads.SetLimit(parallelUploads)
	for _, key := range keys {
		if content := staged[key]; content != nil {
			uploads.Go(func() error { return t.artifacts.put(ctx, artifactHash("entry", key), ghservices.Bytes(content)) })
		}
	}
	return uploads.Wait()
}

func (t *turborepo) record(ctx context.Context, name string) (cache.Record, error) {
	var content spool
	defer content.Close()
	if err := t.artifacts.get(ctx, artifactHash("record", name), maxRecordBytes, &content); err != nil {
		return nil, err
	}
	return decodeRecord(content.reader()), nil
}

// updateRecord reads, merges and overwrites. The protocol cannot make that one step,
// so it looks again, and repeats if another writer has overwritten the items.
func (t *turborepo) updateRecord(ctx context.Context, name string, items cache.Record) error {
	const attempts = 3
	for range attempts {
		record, err := t.record(ctx, name)
		if err != nil && !errors.Is(err, errMissing) && !errors.Is(err, errUnusable) {
			return err
		}
		if includes(record, items) {
			return nil
		}
		content, err := encodeRecord(record.Merge(items))
		if err != nil {
			return err
		}
		err = cmp.Or(t.artifacts.put(ctx, artifactHash("record", name), content.reader()), content.Close())
		if err != nil {
			return err
		}
	}
	return nil
}
