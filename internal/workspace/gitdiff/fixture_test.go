package gitdiff_test

import (
	"fmt"
	"strings"
	"testing"

	"towline/internal/platform/git"
	"towline/internal/testkit/testrepo"
	"towline/internal/workspace/gitdiff"
)

var zeros = strings.Repeat("0", 40)

// server is a repository in which the branch feature edited a and c, while main edited b.
type server struct {
	*testrepo.Repo
	fork, main, firstOfFeature, feature, testMerge string
}

func newServer(t *testing.T) server {
	t.Helper()
	s := server{Repo: testrepo.New(t, testrepo.Files{"a": "", "b": "", "c": ""})}
	s.Git("config", "uploadpack.allowFilter", "true")
	pad(s.Repo, 40)
	s.fork = s.Git("rev-parse", "HEAD")
	s.Git("switch", "-qc", "feature")
	s.firstOfFeature = s.Commit("Edit a", testrepo.Files{"a": "1"})
	s.feature = s.Commit("Edit c", testrepo.Files{"c": "1"})
	s.Git("switch", "-q", "main")
	s.main = s.Commit("Edit b", testrepo.Files{"b": "1"})
	s.Git("switch", "-q", "--detach")
	s.Git("merge", "-q", "--no-ff", "-m", "Test merge", "feature")
	s.testMerge = s.Git("rev-parse", "HEAD")
	s.Git("update-ref", "refs/pull/7/merge", s.testMerge)
	s.Git("update-ref", "refs/pull/7/head", s.feature)
	s.Git("switch", "-q", "main")
	return s
}

// pad adds empty commits to the current branch.
func pad(repo *testrepo.Repo, count int) {
	branch := repo.Git("symbolic-ref", "HEAD")
	var stream strings.Builder
	for i := range count {
		fmt.Fprintf(&stream, "commit %s\ncommitter test <test@example.invalid> %d +0000\ndata 0\n", branch, 1_700_000_000+i)
		if i == 0 {
			fmt.Fprintf(&stream, "from %s^0\n", branch)
		}
	}
	repo.Write(testrepo.Files{".git/stream": stream.String()})
	repo.Git("-c", "alias.import=!git fast-import --quiet <.git/stream", "import")
}

// checkout gets one commit as actions/checkout does.
func checkout(t *testing.T, from *testrepo.Repo, commit string, flags ...string) *testrepo.Repo {
	t.Helper()
	repo := testrepo.Folder(t, nil)
	repo.Git("init", "-q")
	repo.Git("remote", "add", "origin", "file://"+from.Dir)
	repo.Git(append([]string{"fetch", "-q", "--no-tags", "--depth=1", "origin", "+" + commit + ":refs/remotes/pull/checkout"}, flags...)...)
	repo.Git("switch", "-q", "--detach", commit)
	return repo
}

func clone(t *testing.T, from *testrepo.Repo, flags ...string) *testrepo.Repo {
	t.Helper()
	repo := testrepo.Folder(t, nil)
	repo.Git(append([]string{"clone", "-q", "file://" + from.Dir, "."}, flags...)...)
	return repo
}

func tryFind(t *testing.T, dir string, req gitdiff.Request) (gitdiff.Change, error) {
	t.Helper()
	repo, err := git.Open(t.Context(), dir, testrepo.Env())
	if err != nil {
		t.Fatal(err)
	}
	return gitdiff.Find(t.Context(), repo, req)
}

// expect finds a change and compares its paths, or after "?" the words of its Unknown.
func expect(t *testing.T, repo *testrepo.Repo, req gitdiff.Request, want string) gitdiff.Change {
	t.Helper()
	found, err := tryFind(t, repo.Dir, req)
	if err != nil {
		t.Fatalf("%+v: %v", req, err)
	}
	var paths []string
	for _, file := range found.Files {
		paths = append(paths, file.Path)
	}
	if words, unknown := strings.CutPrefix(want, "?"); unknown {
		if !strings.Contains(found.NoBaseReason, words) || found.Base != "" {
			t.Errorf("%+v: got %+v, want it unknown: %q", req, found, words)
		}
	} else if found.NoBaseReason != "" || strings.Join(paths, " ") != want {
		t.Errorf("%+v: got %+v, want %q", req, found, want)
	}
	return found
}
