package git_test

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"
	"sync"
	"testing"
	"testing/fstest"
	"time"

	"github.com/google/go-cmp/cmp"

	"towline/internal/platform/git"
	"towline/internal/platform/textfile"
	"towline/internal/testkit/testrepo"
)

func must[T any](value T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func equal[T any](t testing.TB, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("-want +got:\n%s", diff)
	}
}

func open(t testing.TB, dir string, env ...string) *git.Repo {
	t.Helper()
	return must(git.Open(t.Context(), dir, append(testrepo.Env(), env...)))(t)
}

func TestOpen(t *testing.T) {
	t.Parallel()
	source := testrepo.New(t, testrepo.Files{"js/a": ""})
	// The first variable is git's own way to act as if another user owned the checkout.
	repo := open(t, source.Path("js"), "GIT_TEST_ASSUME_DIFFERENT_OWNER=1", "GIT_DIR=.git",
		"GIT_CONFIG_COUNT=1", "GIT_CONFIG_KEY_0=user.name", "GIT_CONFIG_VALUE_0=kept")
	equal(t, []string{repo.Root, repo.Prefix}, []string{source.Dir, "js/"})
	equal(t, string(must(repo.Run(t.Context(), "config", "user.name"))(t)), "kept\n")

	if _, err := git.Open(t.Context(), t.TempDir(), testrepo.Env()); !errors.Is(err, git.ErrNoRepository) {
		t.Errorf("outside a repository: %v", err)
	}
	if _, err := git.Open(t.Context(), source.Dir, []string{"PATH=" + t.TempDir()}); err == nil || !strings.Contains(err.Error(), "install it") {
		t.Errorf("without git: %v", err)
	}
}

func TestResolveTakesAnyTextAsARevision(t *testing.T) {
	t.Parallel()
	source := testrepo.New(t, testrepo.Files{"a": ""})
	source.Git("tag", "-am", "v1", "v1")
	repo := open(t, source.Dir)
	equal(t, must(repo.Resolve(t.Context(), "v1"))(t), source.Git("rev-parse", "HEAD"))
	for _, text := range []string{"", "--all", "^main", "main..main", "a", "main:a", "HEAD~1", "x\ny", "x\x00", strings.Repeat("1", 40)} {
		if id, err := repo.Resolve(t.Context(), text); id != "" || err != nil {
			t.Errorf("Resolve(%q) = %q, %v", text, id, err)
		}
	}
}

func TestFiles(t *testing.T) {
	t.Parallel()
	source := testrepo.New(t, testrepo.Files{".gitignore": "*.log", "j[s]/z": "", "js/other": "", "j[s]/é \"q\"": ""})
	source.Write(testrepo.Files{"j[s]/new/a": "", "j[s]/a.log": ""})
	equal(t, must(open(t, source.Path("j[s]")).Files(t.Context()))(t), []string{"new/a", "z", "é \"q\""})
	equal(t, len(must(open(t, source.Dir).Files(t.Context()))(t)), 5)
}

func TestDiffWorkTreeSkipsTouchedFilesAndLeavesTheIndex(t *testing.T) {
	t.Parallel()
	source := testrepo.New(t, testrepo.Files{"\"touched\n": "1", "edited": "1"})
	check(t, os.Chtimes(source.Path("\"touched\n"), time.Time{}, time.Unix(1e9, 0)))
	source.Write(testrepo.Files{"edited": "2"})
	index := source.Read(".git/index")
	got := must(open(t, source.Dir).Survey().Diff(t.Context(), source.Git("rev-parse", "HEAD")))(t)
	equal(t, got, []git.Difference{{Path: "edited", Before: true, After: true}})
	equal(t, source.Read(".git/index"), index)
}

func TestTree(t *testing.T) {
	t.Parallel()
	for _, format := range []string{"sha1", "sha256"} {
		source := testrepo.Folder(t, testrepo.Files{
			"js/a/file": "a", "js/a.b": "", "js/a-b/run": "#!/bin/sh", "js/big": strings.Repeat("x", 200_000), "shared/file": "shared",
		})
		source.Git("init", "-q", "--object-format="+format)
		for name, target := range map[string]string{
			"js/link": "a/file", "js/up": "../shared/", "loop": "loop", "out": "../js", "absolute": "/js", "dangling": "none",
		} {
			check(t, os.Symlink(target, source.Path(name)))
		}
		first := source.Commit("Start", nil)
		source.Git("update-index", "--add", "--cacheinfo", "160000,"+first+",js/submodule")
		source.Git("commit", "-qm", "Add a submodule")
		source.Write(testrepo.Files{"js/a/file": "uncommitted"})

		tree := must(open(t, source.Path("js")).HeadFS(t.Context(), "HEAD"))(t)
		check(t, fstest.TestFS(tree, "a/file", "a.b", "a-b/run", "link", "submodule"))
		equal(t, string(must(tree.ReadFile("link"))(t)), "a")
		equal(t, string(must(tree.ReadFile("up/file"))(t)), "shared")
		equal(t, must(tree.ReadLink("link"))(t), "a/file")
		equal(t, must(tree.Stat("a-b/run"))(t).Mode(), 0o755)
		equal(t, len(must(textfile.ReadUpTo(tree, "big", 200_000))(t).Text), 200_000)
		if _, err := textfile.ReadUpTo(tree, "big", 199_999); err == nil {
			t.Error("a file past the limit was read")
		}
		// What was passed over does not get into the next answer.
		equal(t, must(tree.Stat("big"))(t).Size(), 200_000)
		check(t, tree.Close())
		if _, err := tree.ReadFile("big"); !errors.Is(err, fs.ErrClosed) {
			t.Errorf("after Close: %v", err)
		}

		top := must(open(t, source.Dir).HeadFS(t.Context(), first))(t)
		check(t, fstest.TestFS(must(fs.Sub(top, "js"))(t), "a/file", "a.b", "a-b/run", "link"))
		equal(t, must(top.Stat("js/a-b/run"))(t).Mode(), 0o755)
		for _, name := range []string{"out", "absolute", "dangling", "js/none", "js/big/x", "js/submodule", "loop"} {
			if _, err := top.Stat(name); err == nil || errors.Is(err, fs.ErrNotExist) == (name == "loop") {
				t.Errorf("Stat(%q): %v", name, err)
			}
		}
		check(t, top.Close())
	}
}

func TestHeadFSReadsFromDiskOnlyWhatIsCommitted(t *testing.T) {
	t.Parallel()
	source := testrepo.New(t, testrepo.Files{"a/same": "1", "a/edited": "2", "a/gone": "3"})
	id := source.Git("rev-parse", "HEAD:a/same")
	check(t, os.Remove(source.Path(".git/objects/"+id[:2]+"/"+id[2:])))
	check(t, os.Remove(source.Path("a/gone")))
	source.Write(testrepo.Files{"a/edited": "x", "a/new": "4"})
	tree := must(open(t, source.Dir).HeadFS(t.Context(), "HEAD"))(t)
	for name, want := range map[string]string{"a/same": "1", "a/edited": "2", "a/gone": "3"} {
		equal(t, string(must(tree.ReadFile(name))(t)), want)
	}
	equal(t, len(must(tree.ReadDir("a"))(t)), 3)
	check(t, tree.Close())
}

func TestTreeDoesNotPassALostObjectOffAsAbsent(t *testing.T) {
	t.Parallel()
	source := testrepo.New(t, testrepo.Files{"lost": "1", "kept": "2"})
	id := source.Git("rev-parse", "HEAD:lost")
	check(t, os.Remove(source.Path(".git/objects/"+id[:2]+"/"+id[2:])))
	tree := must(open(t, source.Dir).FS(t.Context(), "HEAD"))(t)
	if _, err := tree.ReadFile("lost"); err == nil || errors.Is(err, fs.ErrNotExist) {
		t.Errorf("got %v", err)
	}
	equal(t, string(must(tree.ReadFile("kept"))(t)), "2")
	check(t, tree.Close())
}

func TestTreeAnswersConcurrentReadersInStep(t *testing.T) {
	t.Parallel()
	files := testrepo.Files{}
	for i := range 64 {
		files[fmt.Sprintf("p/%d/file", i)] = strings.Repeat(fmt.Sprintln(i), i*500)
	}
	tree := must(open(t, testrepo.New(t, files).Dir).FS(t.Context(), "HEAD"))(t)
	var readers sync.WaitGroup
	for name, want := range files {
		readers.Go(func() {
			if got, err := tree.ReadFile(name); string(got) != want || err != nil {
				t.Errorf("%s: %d bytes, %v", name, len(got), err)
			}
		})
	}
	readers.Wait()
	check(t, tree.Close())
}
