package remotecache

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"towline/internal/platform/process"
	"towline/internal/platform/warning"
	"towline/internal/task/cache"
	"towline/internal/testkit/fakecache"
)

const (
	mainRef = "refs/heads/main"
	// enterpriseServer only selects the first version of the protocol. No request goes to it.
	enterpriseServer = "GITHUB_SERVER_URL=http://localhost"
)

var (
	onMain = fakecache.Job{Ref: mainRef}
	onPull = fakecache.Job{Ref: "refs/pull/7/merge", OtherRefs: []string{mainRef}}
)

// job uses a remote cache as the task cache does.
type job struct {
	cache.Remote
	t        *testing.T
	dir      string
	warnings *warning.List
}

func openJob(t *testing.T, opts Options) *job {
	t.Helper()
	opts.Warnings = &warning.List{}
	opts.MaxBytes = cmp.Or(opts.MaxBytes, cache.DefaultSize)
	opts.Env = opts.Env.WithholdingCacheTokens()
	return &job{Remote: Open(opts), t: t, dir: t.TempDir(), warnings: opts.Warnings}
}

func newService(t *testing.T) *fakecache.Server {
	server := fakecache.New()
	t.Cleanup(server.Close)
	return server
}

func gitHubOptions(server *fakecache.Server, on fakecache.Job, more ...string) Options {
	return Options{Kind: Auto, Env: append(process.Env(server.Env(on)), more...)}
}

func gitHubJob(t *testing.T, server *fakecache.Server, on fakecache.Job, more ...string) *job {
	return openJob(t, gitHubOptions(server, on, more...))
}

func keyOf(name string) string {
	return fmt.Sprintf("%x", sha256.Sum256([]byte(name)))
}

// contentOf returns bytes that depend on the name, and cannot be compressed.
func contentOf(name string, size int) []byte {
	content := make([]byte, size)
	_, _ = rand.NewChaCha8(sha256.Sum256([]byte(name))).Read(content)
	return content
}

func numbered(prefix string, count int) []string {
	names := make([]string, count)
	for i := range names {
		names[i] = fmt.Sprint(prefix, i)
	}
	return names
}

func (j *job) stage(size int, names ...string) {
	for _, name := range names {
		file := filepath.Join(j.dir, name)
		if err := os.WriteFile(file, contentOf(name, size), 0o644); err != nil {
			j.t.Error(err)
		}
		j.Stage(keyOf(name), file)
	}
}

func (j *job) save(size int, names ...string) *job {
	j.stage(size, names...)
	for _, name := range names {
		j.Commit(keyOf(name))
	}
	j.Flush()
	return j
}

func (j *job) wantHits(size int, names ...string) *job {
	j.t.Helper()
	for _, name := range names {
		var got bytes.Buffer
		if !j.Get(j.t.Context(), keyOf(name), &got) || !bytes.Equal(got.Bytes(), contentOf(name, size)) {
			j.Flush()
			j.t.Fatalf("%s is missing or wrong, with %d bytes. Warnings: %q", name, got.Len(), j.warnings.All())
		}
	}
	return j
}

func (j *job) wantMisses(names ...string) *job {
	j.t.Helper()
	for _, name := range names {
		if j.Get(j.t.Context(), keyOf(name), &bytes.Buffer{}) {
			j.t.Fatalf("%s is a hit", name)
		}
	}
	return j
}

// wantWarning expects one warning with a text, or none if the text is empty.
func (j *job) wantWarning(text string) {
	j.t.Helper()
	j.Flush()
	got := j.warnings.All()
	if text == "" && len(got) == 0 {
		return
	}
	if text == "" || len(got) != 1 || !strings.Contains(got[0], text) || strings.Contains(got[0], "sig=") {
		j.t.Fatalf("the warnings are %q, want %q", got, text)
	}
}

func item(name string, value int) cache.Record {
	return cache.Record{name: {Time: time.Now().UnixMilli() + int64(value), Value: json.RawMessage(fmt.Sprint(value))}}
}

func (j *job) wantRecord(want string) {
	j.t.Helper()
	values := map[string]string{}
	for name, item := range j.Record(j.t.Context(), "durations") {
		values[name] = string(item.Value)
	}
	if got := fmt.Sprint(values); got != want {
		j.t.Fatalf("the record is %s, want %s", got, want)
	}
}

// eventually waits for what happens in the background.
func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("waited in vain for %s", what)
		}
	}
}
