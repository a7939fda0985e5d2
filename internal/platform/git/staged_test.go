package git_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"towline/internal/platform/git"
	"towline/internal/testkit/testrepo"
)

func TestStaged(t *testing.T) {
	t.Parallel()
	work := testrepo.New(t, testrepo.Files{
		".gitattributes": "*.txt text\n", ".gitignore": "ignored\n", "js/run": "#!1", "js/same": "1", "js/gone": "1", "js/other": "1",
	})
	work.Write(testrepo.Files{"js/run": "#!2", "js/new *.txt": "a\r\n", "js/empty": "", "js/ignored": "1", "js/other": "2"})
	work.Git("add", "js/other")
	work.Git("rm", "-q", "js/gone")
	status := work.Git("status", "--porcelain")
	repo, err := git.Open(t.Context(), work.Path("js"), testrepo.Env())
	if err != nil {
		t.Fatal(err)
	}
	var paths []string
	for _, name := range []string{"run", "same", "gone", "new *.txt", "empty", "ignored", "never"} {
		paths = append(paths, filepath.Join(repo.Root, "js", name))
	}
	got, err := repo.Staged(t.Context(), paths)
	want := []git.Blob{
		{Path: "js/empty", Mode: "100644", Data: []byte{}},
		{Path: "js/gone", Mode: "100644"},
		{Path: "js/new *.txt", Mode: "100644", Data: []byte("a\n")},
		{Path: "js/run", Mode: "100755", Data: []byte("#!2")},
	}
	if diff := cmp.Diff(want, got); err != nil || diff != "" {
		t.Errorf("%v\n%s", err, diff)
	}
	if after := work.Git("status", "--porcelain"); after != status {
		t.Errorf("the status became %q", after)
	}
}

func TestWorktree(t *testing.T) {
	t.Parallel()
	work := testrepo.New(t, testrepo.Files{"a": "1"})
	first := work.Git("rev-parse", "HEAD")
	work.Commit("Edit", testrepo.Files{"a": "2"})
	repo, err := git.Open(t.Context(), work.Dir, testrepo.Env())
	if err != nil {
		t.Fatal(err)
	}
	dir, remove, err := repo.Worktree(t.Context(), first)
	if err != nil {
		t.Fatal(err)
	}
	if got := testrepo.At(t, dir).Read("a"); got != "1" {
		t.Errorf("a holds %q", got)
	}
	remove()
	if _, err := os.Stat(dir); err == nil || strings.Contains(work.Git("worktree", "list"), "\n") {
		t.Error("the work tree is still there")
	}
}
