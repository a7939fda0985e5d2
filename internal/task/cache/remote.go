package cache

import (
	"context"
	"io"
	"log/slog"
	"os"
	"path/filepath"

	"golang.org/x/sync/errgroup"
)

// Remote is a cache on a server, behind the folder. Keys are in hexadecimal, and entries are opaque to it.
// It is safe for concurrent use. It never fails a job: a server in trouble looks empty, and Flush warns of it.
type Remote interface {
	// Has reports whether an entry exists, without downloading it.
	Has(ctx context.Context, key string) bool
	// Get writes an entry to a writer. It returns false if the entry is missing or did not arrive whole.
	Get(ctx context.Context, key string, to io.Writer) bool
	// Stage begins to upload the entry in a file, and returns at once. Nobody can find the entry before Commit.
	Stage(key, file string)
	// Commit accepts a staged entry. It returns once the file is no longer needed.
	Commit(key string)
	// Record returns a record, which is empty if there is none.
	Record(ctx context.Context, name string) Record
	// UpdateRecord sets some items of a record.
	UpdateRecord(name string, items Record)
	// Flush publishes the committed entries and the updated records, and drops what is only staged.
	// It waits for a bounded time, also in a job that was cancelled. Call it only while no task runs.
	Flush()
}

// parallelLookups is how many entries Has asks for at once.
const parallelLookups = 16

// newStore returns the folder of entries. It is a folder of its own, so that its .gitignore
// and its evictions touch nothing else in Dir.
func (c Cache) newStore() store {
	return store{dir: filepath.Join(c.Dir, "tasks"), limit: c.MaxBytes, remote: c.Remote}
}

// Flush sends the remote cache what it does not have yet. A session does so when it closes.
func (c Cache) Flush() {
	if c.Remote != nil {
		c.Remote.Flush()
	}
}

// has reports for each key whether the folder or the remote cache has an entry. It downloads and checks none.
func (s store) has(ctx context.Context, keys ...digest) []bool {
	found := make([]bool, len(keys))
	var group errgroup.Group
	group.SetLimit(parallelLookups)
	for i, key := range keys {
		if key.err != nil {
			continue
		}
		group.Go(func() error {
			found[i] = exists(s.path(key)) || s.remote != nil && (exists(s.downloadPath(key)) || s.remote.Has(ctx, key.hex()))
			return nil
		})
	}
	_ = group.Wait() // No look-up returns an error.
	return found
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

// downloadPath is where a downloaded entry is kept. A run without a remote cache does not look there,
// so a later step that publishes takes nothing from other jobs.
func (s store) downloadPath(key digest) string {
	return filepath.Join(s.dir, key.hex()+".remote"+entrySuffix)
}

// fetch is find, but downloads an entry that the folder lacks.
func (s store) fetch(ctx context.Context, key digest) *entry {
	stored := s.find(key)
	if stored != nil || s.remote == nil {
		return stored
	}
	path := s.downloadPath(key)
	stored = openEntry(path, key)
	if stored != nil {
		return stored
	}
	d, err := s.newDraft(key)
	if err != nil {
		return nil
	}
	defer d.discard()
	if !s.remote.Get(ctx, key.hex(), download{d}) || d.close() != nil || os.Rename(d.file.Name(), path) != nil {
		return nil
	}
	stored = openEntry(path, key)
	if stored == nil {
		slog.Debug("the remote cache's entry is damaged", "key", key)
		_ = os.Remove(path)
	}
	return stored
}

// download writes to a draft, and fails as soon as the draft does. That ends a download at the cache's size.
type download struct{ draft *draft }

func (d download) Write(data []byte) (int, error) {
	written, _ := d.draft.Write(data)
	return written, d.draft.err
}

// stage begins to upload a finished draft, while other tasks run.
func (s store) stage(key digest, draftFile string) {
	if s.remote != nil {
		s.remote.Stage(key.hex(), draftFile)
	}
}

// commit turns a staged draft into an entry.
func (s store) commit(key digest, draftFile string) error {
	if s.remote != nil {
		s.remote.Commit(key.hex())
	}
	return os.Rename(draftFile, s.path(key))
}
