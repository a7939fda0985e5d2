package remotecache

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"towline/internal/testkit/fakecache"
)

func inBothVersions(t *testing.T, test func(t *testing.T, server *fakecache.Server, env ...string)) {
	t.Parallel()
	t.Run("v2", func(t *testing.T) {
		server := newService(t)
		test(t, server)
		if server.Count("/v1/") > 0 {
			t.Error("the first version was used")
		}
	})
	t.Run("v1", func(t *testing.T) {
		server := newService(t)
		test(t, server, enterpriseServer)
		if server.Count("/twirp/") > 0 {
			t.Error("the second version was used")
		}
	})
}

func TestAPullRequestReadsItsBaseButNotTheReverse(t *testing.T) {
	inBothVersions(t, func(t *testing.T, server *fakecache.Server, env ...string) {
		base := gitHubJob(t, server, onMain, env...)
		base.UpdateRecord("durations", item("a", 1).Merge(item("b", 1)))
		base.stage(100, "dropped")
		base.save(100, "old").wantWarning("")
		pull := gitHubJob(t, server, onPull, env...).wantHits(100, "old").wantMisses("dropped")
		pull.UpdateRecord("durations", item("b", 2))
		pull.save(100, "own").wantWarning("")
		gitHubJob(t, server, onMain, env...).wantMisses("own").save(200_000, "new").wantRecord("map[a:1 b:1]")
		gitHubJob(t, server, onPull, env...).wantHits(100, "old", "own").wantHits(200_000, "new").wantRecord("map[a:1 b:2]")
	})
}

func TestManyTasksNeedFewRequests(t *testing.T) {
	t.Parallel()
	server := newService(t)
	names := numbered("task", 2000)
	gitHubJob(t, server, onMain).save(3000, names...).wantWarning("")
	if uploads := server.Count("CreateCacheEntry"); uploads > 10 {
		t.Errorf("%d uploads", uploads)
	}
	var downloaded atomic.Int64
	server.SetFault(rewriteDownloads(func(_ *http.Request, body []byte) []byte {
		downloaded.Add(int64(len(body)))
		return body
	}))
	small := gitHubJob(t, server, onPull)
	if !small.Has(t.Context(), keyOf("task5")) || small.Has(t.Context(), keyOf("other")) || server.Count("GET /blobs") != 1 {
		t.Errorf("Has is wrong, or made %d downloads besides the index", server.Count("GET /blobs")-1)
	}
	small.wantHits(3000, "task1000")
	if downloaded.Load() > 500_000 {
		t.Errorf("one entry of 6 MB of entries took %d bytes", downloaded.Load())
	}
	before := server.Count("")
	gitHubJob(t, server, onPull).wantHits(3000, names...)
	if requests := server.Count("") - before; requests > 50 {
		t.Errorf("all entries took %d requests", requests)
	}
}

func TestScatteredEntriesAreJoined(t *testing.T) {
	t.Parallel()
	server := newService(t)
	names := numbered("task", manyPacks+20)
	for _, name := range names {
		gitHubJob(t, server, onMain).save(100, name)
	}
	gitHubJob(t, server, onMain).wantHits(100, names...).wantWarning("")
	before := server.Count("GetCacheEntry")
	gitHubJob(t, server, onMain).wantHits(100, names...)
	if lookups := server.Count("GetCacheEntry") - before; lookups > manyPacks+2 {
		t.Errorf("%d look-ups", lookups)
	}
}

func TestALargeEntryGoesUpWhileTasksRun(t *testing.T) {
	t.Parallel()
	server := newService(t)
	writer := gitHubJob(t, server, onMain)
	writer.stage(earlyPackBytes, "large")
	eventually(t, "a pack", func() bool { return len(server.CacheKeys(mainRef)) == 1 })
	gitHubJob(t, server, onMain).wantMisses("large")
	writer.Commit(keyOf("large"))
	writer.wantWarning("")
	gitHubJob(t, server, onMain).wantHits(earlyPackBytes, "large")
}

func TestWritersKeepEachOthersEntries(t *testing.T) {
	inBothVersions(t, func(t *testing.T, server *fakecache.Server, env ...string) {
		shards := numbered("shard", 8)
		var writers sync.WaitGroup
		for _, name := range shards {
			opts := gitHubOptions(server, onMain, env...)
			opts.Patience = 3 * time.Second
			writer := openJob(t, opts)
			writer.UpdateRecord("durations", item(name, 1))
			writers.Go(func() { writer.save(100, name) })
		}
		writers.Wait()
		reader := gitHubJob(t, server, onMain, env...).wantHits(100, shards...)
		if record := reader.Record(t.Context(), "durations"); len(record) != len(shards) {
			t.Errorf("the record has %d items", len(record))
		}
	})
}

func TestAWriterThatStallsBlocksNobodyAndLosesNothing(t *testing.T) {
	t.Parallel()
	server := newService(t)
	stalled := make(chan struct{})
	resume := make(chan struct{})
	var finalized atomic.Int64
	server.SetFault(func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		// The first is the pack, and the second the index.
		if strings.Contains(r.URL.Path, "Finalize") && finalized.Add(1) == 2 {
			close(stalled)
			<-resume
		}
		next.ServeHTTP(w, r)
	})
	var slow sync.WaitGroup
	slow.Go(func() { gitHubJob(t, server, onMain).save(100, "slow") })
	<-stalled
	opts := gitHubOptions(server, onMain)
	opts.Patience = 3 * time.Second
	openJob(t, opts).save(100, "quick")
	close(resume)
	slow.Wait()
	gitHubJob(t, server, onMain).wantHits(100, "slow", "quick")
}

func TestAnEvictedPackIsAMissAndIsReplaced(t *testing.T) {
	t.Parallel()
	server := newService(t)
	gitHubJob(t, server, onMain).save(100, "a")
	server.Evict(packPrefix)
	second := gitHubJob(t, server, onMain)
	if second.Has(t.Context(), keyOf("a")) {
		t.Error("Has finds an evicted entry")
	}
	second.wantMisses("a").save(100, "a").wantWarning("")
	gitHubJob(t, server, onMain).wantHits(100, "a")
}

// It is not parallel, since it counts the allocations of the whole process.
func TestMemoryDoesNotGrowWithAnEntry(t *testing.T) {
	const size = 64 << 20
	server := newService(t)
	stored := t.TempDir()
	server.Blobs = folderBlobs{BlobStore: server.Blobs, dir: stored}
	server.SetFault(folderBlobs{dir: stored}.serve)
	file := filepath.Join(t.TempDir(), "entry")
	if err := os.WriteFile(file, contentOf("large", size), 0o644); err != nil {
		t.Fatal(err)
	}
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	writer := gitHubJob(t, server, onMain)
	writer.Stage(keyOf("large"), file)
	writer.Commit(keyOf("large"))
	writer.wantWarning("")
	arrived := &limitedWriter{to: io.Discard, left: size}
	if !gitHubJob(t, server, onMain).Get(t.Context(), keyOf("large"), arrived) || arrived.left != 0 {
		t.Fatalf("%d bytes are missing", arrived.left)
	}
	runtime.ReadMemStats(&after)
	if allocated := after.TotalAlloc - before.TotalAlloc; allocated > size/2 {
		t.Errorf("an entry of %d MiB allocated %d MiB", size>>20, allocated>>20)
	}
}

// folderBlobs keeps blobs out of the test's memory. It takes blocks in the order of their arrival.
type folderBlobs struct {
	fakecache.BlobStore
	dir string
}

func (b folderBlobs) Size(name string) int64 {
	info, err := os.Stat(filepath.Join(b.dir, name))
	if err != nil {
		return -1
	}
	return info.Size()
}

func (b folderBlobs) serve(w http.ResponseWriter, r *http.Request, next http.Handler) {
	path := filepath.Join(b.dir, filepath.Base(r.URL.Path))
	switch {
	case r.Method == http.MethodGet:
		http.ServeFile(w, r, path)
	case r.Method != http.MethodPut:
		next.ServeHTTP(w, r)
	case r.FormValue("comp") != "blocklist":
		file, err := os.OpenFile(path, os.O_CREATE|os.O_APPEND|os.O_WRONLY, 0o644)
		if err == nil {
			defer file.Close()
			_, err = io.Copy(file, r.Body)
		}
		if err != nil {
			w.WriteHeader(http.StatusInternalServerError)
		}
	}
}

// rewriteDownloads changes the body of each download. One that gets shorter is a cut connection.
func rewriteDownloads(rewrite func(r *http.Request, body []byte) []byte) fakecache.Fault {
	return func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if r.Method != http.MethodGet || !strings.HasPrefix(r.URL.Path, "/blobs/") {
			next.ServeHTTP(w, r)
			return
		}
		answer := httptest.NewRecorder()
		next.ServeHTTP(answer, r)
		w.Header().Set("Content-Length", fmt.Sprint(answer.Body.Len()))
		w.WriteHeader(answer.Code)
		_, _ = w.Write(rewrite(r, answer.Body.Bytes()))
	}
}
