package ghartifact_test

import (
	"net/http"
	"path/filepath"
	"strings"
	"testing"

	"towline/internal/js/pkgmanager"
	"towline/internal/platform/ghartifact"
	"towline/internal/platform/process"
	"towline/internal/testkit/fakecache"
	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
)

var githubClient = testtools.Peer{Package: "@actions/artifact", Version: "6.3.1"}

func newClient(t *testing.T, server *fakecache.Server, run, job string) ghartifact.Client {
	t.Helper()
	client, err := ghartifact.New(server.Env(fakecache.Job{RunID: run, JobID: job}))
	if err != nil {
		t.Fatal(err)
	}
	return client
}

// Each client reads what the other wrote, which proves the stand-in too.
func TestWithGitHubsOwnClient(t *testing.T) {
	server := fakecache.New()
	defer server.Close()
	env := append(testtools.Env(t, pkgmanager.NPM), server.Env(fakecache.Job{RunID: "run", JobID: "second"})...)
	if err := newClient(t, server, "run", "first").Upload(t.Context(), "ours", "ours.txt", []byte("from Towline")); err != nil {
		t.Fatal(err)
	}

	script, err := filepath.Abs("testdata/peer.mjs")
	if err != nil {
		t.Fatal(err)
	}
	folder := testrepo.Folder(t, testrepo.Files{"theirs.txt": "from GitHub's client"})
	log := testtools.Run(t, env, folder.Dir, "node", script, githubClient.Dir(t))
	if !strings.Contains(log, "mismatch: false, listed: ours,theirs") || folder.Read("downloaded/ours.txt") != "from Towline" {
		t.Errorf("GitHub's client did not get the artifact:\n%s", log)
	}

	third := newClient(t, server, "run", "third")
	listed, err := third.List(t.Context())
	if err != nil || len(listed) != 2 {
		t.Fatalf("listed %v, %v", listed, err)
	}
	content, err := third.Download(t.Context(), listed[1], "theirs.txt", 1000)
	if err != nil || string(content) != "from GitHub's client" {
		t.Errorf("downloaded %q, %v", content, err)
	}
	if listed, err := newClient(t, server, "other-run", "first").List(t.Context()); err != nil || len(listed) > 0 {
		t.Errorf("another run lists %v, %v", listed, err)
	}
}

func TestBadDownloadsAreRefused(t *testing.T) {
	server := fakecache.New()
	defer server.Close()
	client := newClient(t, server, "run", "job")
	if err := client.Upload(t.Context(), "zeros", "file", make([]byte, 100_000)); err != nil {
		t.Fatal(err)
	}
	listed, err := client.List(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	wantError := func(fileName string, limit int64, want string) {
		t.Helper()
		if _, err := client.Download(t.Context(), listed[0], fileName, limit); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	wantError("file", 10_000, "file is over the limit")
	wantError("other", 100_000, "does not exist")
	server.SetFault(func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if r.Method != http.MethodGet {
			next.ServeHTTP(w, r)
		}
	})
	wantError("file", 100_000, "differs from what was uploaded")
}

func TestJobsWithoutTheService(t *testing.T) {
	server := fakecache.New()
	defer server.Close()
	env := process.Env(server.Env(fakecache.Job{RunID: "run", JobID: "job"}))
	for want, env := range map[string]process.Env{
		"Enterprise Server": env.With("GITHUB_SERVER_URL", "https://github.example"),
		"no token":          env.With("ACTIONS_RUNTIME_TOKEN", "opaque"),
	} {
		if _, err := ghartifact.New(env); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
