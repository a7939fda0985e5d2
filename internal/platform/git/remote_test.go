package git_test

import (
	"io/fs"
	"net/http"
	"net/http/cgi"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"towline/internal/platform/git"
	"towline/internal/platform/process"
	"towline/internal/testkit/testrepo"
)

const (
	token       = "ghs_test"
	tokenHeader = "Basic eC1hY2Nlc3MtdG9rZW46Z2hzX3Rlc3Q="
)

// privateClone is a shallow, partial clone, without credentials, of a repository that wants the token.
type privateClone struct {
	*testrepo.Repo
	serverURL string
	// parent is the commit that the clone lacks.
	parent string
	// faults is how many of the next requests fail.
	faults atomic.Int32
}

func newPrivateClone(t *testing.T) *privateClone {
	t.Helper()
	source := testrepo.New(t, testrepo.Files{"file": "old"})
	clone := &privateClone{Repo: testrepo.Folder(t, nil), parent: source.Git("rev-parse", "HEAD")}
	source.Commit("Edit", testrepo.Files{"file": "new"})
	source.Git("config", "uploadpack.allowFilter", "true")
	backend := &cgi.Handler{
		Path: must(exec.LookPath("git"))(t), Args: []string{"http-backend"},
		Env: append(testrepo.Env(), "GIT_PROJECT_ROOT="+source.Dir, "GIT_HTTP_EXPORT_ALL=1"),
	}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch {
		case clone.faults.Add(-1) >= 0:
			w.WriteHeader(http.StatusBadGateway)
		case strings.Join(r.Header.Values("Authorization"), ",") != tokenHeader:
			http.Error(w, "refused "+r.Header.Get("Authorization"), http.StatusForbidden)
		default:
			backend.ServeHTTP(w, r)
		}
	}))
	t.Cleanup(server.Close)
	clone.serverURL = server.URL
	clone.Git("-c", "http.extraheader=Authorization: "+tokenHeader, "clone", "-q", "--depth=1", "--filter=blob:none", server.URL+"/.git", ".")
	return clone
}

func TestTokenServesFetchesAndLazyReads(t *testing.T) {
	t.Parallel()
	clone := newPrivateClone(t)
	repo := open(t, clone.Dir)
	check(t, repo.Authenticate(t.Context(), clone.serverURL, token))
	clone.faults.Store(1)
	check(t, repo.Fetch(t.Context(), "origin", 1, clone.parent))
	tree := must(repo.FS(t.Context(), clone.parent))(t)
	equal(t, string(must(fs.ReadFile(tree, "file"))(t)), "old")
	check(t, tree.Close())
	if strings.Contains(clone.Read(".git/config"), "Basic") {
		t.Error("the token was stored")
	}
}

func TestTheCheckoutsCredentialsWinOverTheToken(t *testing.T) {
	t.Parallel()
	clone := newPrivateClone(t)
	// This is how actions/checkout keeps them from v6 on.
	clone.Git("config", "--file", ".git/kept", "http."+clone.serverURL+"/.extraheader", "AUTHORIZATION: "+tokenHeader)
	clone.Git("config", "includeIf.gitdir:"+clone.Path(".git")+".path", "kept")
	repo := open(t, clone.Dir)
	check(t, repo.Authenticate(t.Context(), clone.serverURL, "another"))
	check(t, repo.Fetch(t.Context(), "origin", 1, clone.parent))
}

func TestTokenServesAnSSHRemoteWhereThereIsNoSSH(t *testing.T) {
	t.Parallel()
	clone := newPrivateClone(t)
	clone.Git("remote", "set-url", "origin", "git@127.0.0.1:.git")
	onlyGit := t.TempDir()
	check(t, os.Symlink(must(exec.LookPath("git"))(t), filepath.Join(onlyGit, "git")))
	repo := must(git.Open(t.Context(), clone.Dir, process.Env(testrepo.Env()).With("PATH", onlyGit)))(t)
	check(t, repo.Authenticate(t.Context(), clone.serverURL, token))
	check(t, repo.Fetch(t.Context(), "origin", 1, clone.parent))
	equal(t, must(repo.Resolve(t.Context(), clone.parent))(t), clone.parent)
}

func TestTokenReachesNoOtherServerAndNoError(t *testing.T) {
	t.Parallel()
	clone := newPrivateClone(t)
	other := httptest.NewServer(http.NotFoundHandler())
	defer other.Close()
	for _, c := range []struct{ serverURL, token, want string }{
		{other.URL, token, "403"},
		{clone.serverURL, "expired", "refused Basic ***"},
	} {
		repo := open(t, clone.Dir)
		check(t, repo.Authenticate(t.Context(), c.serverURL, c.token))
		if err := repo.Fetch(t.Context(), "origin", git.WholeHistory, clone.parent); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}
