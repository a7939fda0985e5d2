package gitdiff_test

import (
	"os"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"towline/internal/testkit/testrepo"
	"towline/internal/workspace/gitdiff"
)

func TestFilesOfTheWorkTree(t *testing.T) {
	t.Parallel()
	repo := testrepo.New(t, testrepo.Files{
		".gitignore": "*.log", "js/moved": "moved", "js/mode": "", "js/unstaged": "", "js/uncached": "", "js/undone": "", "json/x": "",
	})
	for _, setting := range []string{"diff.relative=true", "diff.renames=copies", "diff.external=false", "diff.ignoreSubmodules=all", "color.ui=always", "status.showUntrackedFiles=no"} {
		key, value, _ := strings.Cut(setting, "=")
		repo.Git("config", key, value)
	}
	base := repo.Git("rev-parse", "HEAD")
	repo.Git("switch", "-qc", "feature")
	repo.Git("mv", "js/moved", "js/é \"new\"")
	if err := os.Chmod(repo.Path("js/mode"), 0o755); err != nil {
		t.Fatal(err)
	}
	head := repo.Commit("Move", testrepo.Files{"js/undone": "1"})
	repo.Write(testrepo.Files{"js/staged": "", "js/unstaged": "1", "js/new/untracked": "", "js/x.log": "", "js/undone": "", "json/x": "1", "top": ""})
	repo.Git("add", "js/staged")
	repo.Git("rm", "-q", "--cached", "js/uncached")

	got, err := tryFind(t, repo.Path("js"), gitdiff.Request{})
	want := gitdiff.Change{Base: base, Head: head, BaseName: "main", WorkTree: true, FilesOutsideRoot: []string{"json/x", "top"}, Files: []gitdiff.File{
		{Path: "mode", Status: gitdiff.Modified},
		{Path: "moved", Status: gitdiff.Deleted},
		{Path: "new/untracked", Status: gitdiff.Added},
		{Path: "staged", Status: gitdiff.Added},
		{Path: "uncached", Status: gitdiff.Modified},
		{Path: "unstaged", Status: gitdiff.Modified},
		{Path: "é \"new\"", Status: gitdiff.Added},
	}}
	if diff := cmp.Diff(want, got); diff != "" || err != nil {
		t.Errorf("%v\n%s", err, diff)
	}
	expect(t, repo, gitdiff.Request{Head: "HEAD"}, `js/mode js/moved js/undone js/é "new"`)
}

func TestSubmodulePointerCountsThoughIgnored(t *testing.T) {
	t.Parallel()
	repo := testrepo.New(t, testrepo.Files{".gitmodules": "[submodule \"sub\"]\npath = sub\nurl = ./sub\nignore = all\n"})
	for _, digit := range []string{"1", "2"} {
		repo.Git("update-index", "--add", "--cacheinfo", "160000,"+strings.Repeat(digit, 40)+",sub")
		repo.Git("commit", "-q", "--allow-empty", "-m", "Move the pointer")
	}
	expect(t, repo, gitdiff.Request{Base: "HEAD^", Head: "HEAD"}, "sub")
}

func TestBasesInClones(t *testing.T) {
	t.Parallel()
	s := newServer(t)
	s.Git("tag", "-am", "v1", "v1", s.fork)
	for name, flags := range map[string]string{"complete": "--tags", "single": "--single-branch", "shallow": "--depth=1", "partial": "--depth=1 --filter=blob:none"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			fresh := func() *testrepo.Repo { return clone(t, s.Repo, strings.Fields("-b feature "+flags)...) }
			for base, want := range map[string]string{"": "a c", "main": "a c", "origin/main~1": "a c", "HEAD^": "c", s.firstOfFeature[:9]: "c"} {
				repo := fresh()
				expect(t, repo, gitdiff.Request{Base: base}, want)
				if got := repo.Git("rev-parse", "--is-shallow-repository") == "true"; got != strings.Contains(flags, "depth") {
					t.Errorf("%q: shallow = %v", base, got)
				}
			}
			repo := fresh()
			expect(t, repo, gitdiff.Request{Base: "HEAD"}, "")
			expect(t, repo, gitdiff.Request{Base: "v1"}, "a c")
			expect(t, repo, gitdiff.Request{Base: s.main}, "a c")
			expect(t, repo, gitdiff.Request{Base: "feature", Head: "main"}, "b")
			for _, req := range []gitdiff.Request{{Base: "mian"}, {Head: "mian"}, {Base: "--all"}, {Base: "HEAD~99"}, {Base: strings.Repeat("1", 40)}} {
				if _, err := tryFind(t, repo.Dir, req); err == nil || !strings.Contains(err.Error(), req.Base+req.Head+`" is not a branch`) {
					t.Errorf("%+v: %v", req, err)
				}
			}
		})
	}
}

func TestOnTheDefaultBranchUnpushedWorkCounts(t *testing.T) {
	t.Parallel()
	s := newServer(t)
	s.Git("branch", "-m", "main", "canary")
	repo := clone(t, s.Repo)
	repo.Commit("Unpushed", testrepo.Files{"d": ""})
	if found := expect(t, repo, gitdiff.Request{}, "d"); found.BaseName != "origin/canary" {
		t.Errorf("compared with %q", found.BaseName)
	}
}

func TestNoBaseIsUnknown(t *testing.T) {
	t.Parallel()
	repo := testrepo.Folder(t, testrepo.Files{"a": ""})
	repo.Git("init", "-q", "-b", "odd")
	expect(t, repo, gitdiff.Request{}, "?no commit yet")
	repo.Commit("Start", nil)
	expect(t, repo, gitdiff.Request{}, "?cannot tell the default branch")
	repo.Git("switch", "-q", "--orphan", "main")
	repo.Commit("Unrelated", nil)
	expect(t, repo, gitdiff.Request{Base: "odd"}, "?no commit in common")

	repo.Commit("Ignore", testrepo.Files{".gitignore": "/ignored", "ignored/a": "", "kept/a": ""})
	expect(t, testrepo.At(t, repo.Path("ignored")), gitdiff.Request{}, "?does not track ignored/")
	expect(t, testrepo.At(t, repo.Path("kept")), gitdiff.Request{}, "")

	offline := clone(t, newServer(t).Repo, "-b", "feature", "--depth=1", "--no-single-branch")
	offline.Git("remote", "set-url", "origin", offline.Path("gone"))
	expect(t, offline, gitdiff.Request{Base: "main"}, "?fetch-depth: 0")
	expect(t, offline, gitdiff.Request{Base: "unfetched"}, "?does not appear to be a git repository")
}

// Both tips reach an old commit through a short side branch, long before the true merge base.
func TestShallowHistoryHidesTheTrueMergeBase(t *testing.T) {
	t.Parallel()
	source := testrepo.New(t, testrepo.Files{"a": ""})
	source.Git("branch", "side-main")
	source.Git("branch", "side-feature")
	want := source.Commit("Edit a", testrepo.Files{"a": "1"})
	source.Git("switch", "-qc", "feature")
	source.Commit("Revert a", testrepo.Files{"a": ""})
	for _, branch := range []string{"feature", "main"} {
		source.Git("switch", "-q", "side-"+branch)
		source.Commit("Beside "+branch, nil)
		source.Git("switch", "-q", branch)
		pad(source, 30)
		source.Git("merge", "-q", "-m", "Merge", "side-"+branch)
	}
	repo := clone(t, source, "-b", "feature", "--depth=5", "--no-single-branch")
	if repo.Git("merge-base", "origin/main", "HEAD") == want {
		t.Fatal("the clone does not hide the merge base")
	}
	if found := expect(t, repo, gitdiff.Request{Base: "main"}, "a"); found.Base != want {
		t.Errorf("base %s, want %s", found.Base, want)
	}
}
