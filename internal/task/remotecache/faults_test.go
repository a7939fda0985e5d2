package remotecache

import (
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"towline/internal/testkit/fakecache"
)

// answerWith answers the requests whose "METHOD /path" has a text.
func answerWith(text string, status int, body string) fakecache.Fault {
	return func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if !strings.Contains(r.Method+" "+r.URL.Path, text) {
			next.ServeHTTP(w, r)
			return
		}
		w.Header().Set("Retry-After", "3600")
		w.WriteHeader(status)
		_, _ = io.WriteString(w, body)
	}
}

func TestAServiceInTroubleCostsOneWarningAndFewRequests(t *testing.T) {
	t.Parallel()
	hang := func(_ http.ResponseWriter, r *http.Request, _ http.Handler) {
		_, _ = io.Copy(io.Discard, r.Body)
		<-r.Context().Done()
	}
	trickle := func(w http.ResponseWriter, r *http.Request, _ http.Handler) {
		for r.Context().Err() == nil {
			_, _ = io.WriteString(w, " ")
			_ = http.NewResponseController(w).Flush()
			time.Sleep(20 * time.Millisecond)
		}
	}
	hangUp := func(http.ResponseWriter, *http.Request, http.Handler) { panic(http.ErrAbortHandler) }
	for name, c := range map[string]struct {
		fault   fakecache.Fault
		warning string
	}{
		"silent":     {hang, "too slow"},
		"trickling":  {trickle, "too slow"},
		"hanging up": {hangUp, "given up"},
		"down":       {answerWith("", 503, "<html>"), "answered 503"},
		"not JSON":   {answerWith("", 200, "<html>"), "given up"},
		"limited":    {answerWith("", 429, `{"msg": "too\nmany"}`), "answered 429: too many"},
		"no uploads": {answerWith("Create", 429, ""), "did not take all results: the server answered 429"},
		"read-only":  {answerWith("Create", 200, `{"message": "cache write denied: no"}`), "cache write denied"},
		"full":       {answerWith("Finalize", 200, `{"message": "over the quota"}`), "over the quota"},
		"no blobs":   {answerWith("PUT", 500, ""), "answered 500"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			server := newService(t)
			server.SetFault(c.fault)
			opts := gitHubOptions(server, onMain)
			opts.Patience = 2 * time.Second
			j := openJob(t, opts)
			for _, run := range []string{"first", "second"} {
				j.UpdateRecord("durations", item(run, 1))
				j.wantMisses(numbered(run, 20)...).save(100, numbered(run, 20)...).wantWarning(c.warning)
			}
			if server.Count("") > 6 {
				t.Errorf("%d requests", server.Count(""))
			}
		})
	}
}

func TestDownloadsThatGoWrong(t *testing.T) {
	t.Parallel()
	const size = 100_000
	ofPack := func(times int64, change func([]byte) []byte) fakecache.Fault {
		var count atomic.Int64
		return rewriteDownloads(func(r *http.Request, body []byte) []byte {
			if r.Header.Get("Range") == "" || count.Add(1) > times {
				return body
			}
			return change(body)
		})
	}
	cut := func(body []byte) []byte { return body[:len(body)/2] }
	flip := func(body []byte) []byte {
		body[len(body)/2]++
		return body
	}
	for name, c := range map[string]struct {
		fault    fakecache.Fault
		maxBytes int64
		isHit    bool
		warning  string
	}{
		"cut once":      {fault: ofPack(1, cut), isHit: true},
		"always cut":    {fault: ofPack(99, cut), warning: "given up"},
		"damaged":       {fault: ofPack(99, flip), warning: "an entry was refused"},
		"damaged index": {fault: rewriteDownloads(func(_ *http.Request, body []byte) []byte { return flip(body) })},
		"too large":     {maxBytes: size / 2, warning: "exceeds the cache's size"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			server := newService(t)
			gitHubJob(t, server, onMain).save(size, "a")
			server.SetFault(c.fault)
			opts := gitHubOptions(server, onMain)
			opts.MaxBytes = c.maxBytes
			j := openJob(t, opts)
			if c.isHit {
				j.wantHits(size, "a")
			} else {
				j.wantMisses("a")
			}
			j.wantWarning(c.warning)
		})
	}
}

func TestACutUploadIsRepeated(t *testing.T) {
	t.Parallel()
	server := newService(t)
	var uploads atomic.Int64
	server.SetFault(func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if r.Method == http.MethodPut && uploads.Add(1) == 1 {
			_, _ = io.CopyN(io.Discard, r.Body, 1000)
			panic(http.ErrAbortHandler)
		}
		next.ServeHTTP(w, r)
	})
	gitHubJob(t, server, onMain).save(500_000, "a").wantWarning("")
	gitHubJob(t, server, onMain).wantHits(500_000, "a")
}

func TestWhichJobsSave(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		env   string
		saves bool
	}{
		{"GITHUB_EVENT_NAME=push", true},
		{"GITHUB_EVENT_NAME=merge_group", true},
		{"GITHUB_EVENT_NAME=pull_request GITHUB_REF=refs/pull/7/merge", true},
		{"GITHUB_EVENT_NAME=pull_request GITHUB_REF=refs/heads/main", false},
		{"GITHUB_EVENT_NAME=pull_request_target", false},
		{"GITHUB_EVENT_NAME=workflow_run", false},
		{"GITHUB_EVENT_NAME=issue_comment", false},
		{"GITHUB_EVENT_NAME=workflow_dispatch GITHUB_SHA=head", true},
		{"GITHUB_EVENT_NAME=workflow_dispatch GITHUB_SHA=other", false},
		{"ACTIONS_CACHE_MODE=read", false},
		{"ACTIONS_CACHE_MODE=none", false},
		{"ACTIONS_CACHE_MODE=write-only", true},
	} {
		server := newService(t)
		opts := gitHubOptions(server, onMain, strings.Fields(c.env)...)
		opts.Head = func() string { return "head" }
		j := openJob(t, opts)
		j.UpdateRecord("durations", item("a", 1))
		j.save(100, "a").wantWarning("")
		if saved := server.Count("Create") > 0; saved != c.saves {
			t.Errorf("%s: saved is %v", c.env, saved)
		}
	}
	server := newService(t)
	gitHubJob(t, server, fakecache.Job{Ref: mainRef, ReadOnly: true}).save(100, "a").wantWarning("")
	if server.Count("") > 0 {
		t.Error("a token that may only read tried to save")
	}
}

func TestAForkDoesNotSaveToTurborepo(t *testing.T) {
	t.Parallel()
	event := filepath.Join(t.TempDir(), "event.json")
	if err := os.WriteFile(event, []byte(`{"pull_request": {"head": {"repo": {"full_name": "fork/repo"}}}}`), 0o644); err != nil {
		t.Fatal(err)
	}
	for repository, want := range map[string]string{"fork/repo": "", "owner/repo": "the code comes from a fork"} {
		env := []string{"GITHUB_EVENT_NAME=pull_request", "GITHUB_REF=refs/pull/7/merge", "GITHUB_EVENT_PATH=" + event, "GITHUB_REPOSITORY=" + repository}
		if got := reasonNotToWrite(Options{Kind: Turborepo, Env: env}); got != want {
			t.Errorf("in %s the reason is %q", repository, got)
		}
	}
}

func TestACacheWithoutItsSettingsWarnsOnlyIfItWasNamed(t *testing.T) {
	t.Parallel()
	for kind, want := range map[Kind]int{"": 0, Off: 0, Auto: 0, GitHub: 1, Turborepo: 1} {
		j := openJob(t, Options{Kind: kind})
		if j.Remote != nil || len(j.warnings.All()) != want {
			t.Errorf("%q gives %v, with the warnings %q", kind, j.Remote, j.warnings.All())
		}
	}
}

func TestAServerThatIsAlwaysLateIsGivenUp(t *testing.T) {
	t.Parallel()
	server := newService(t)
	server.SetFault(func(w http.ResponseWriter, _ *http.Request, _ http.Handler) {
		time.Sleep(300 * time.Millisecond)
		w.WriteHeader(http.StatusNotFound)
	})
	opts := turborepoOptions(server.URL)
	opts.Patience = 500 * time.Millisecond
	openJob(t, opts).wantMisses(numbered("task", 100)...).wantWarning("too slow")
	if server.Count("") > 7 {
		t.Errorf("%d requests", server.Count(""))
	}
}
