package commitlog_test

import (
	"os"
	"strings"
	"testing"

	"towline/internal/testkit/testrepo"
)

func TestChanges(t *testing.T) {
	t.Parallel()
	cases := map[string]struct {
		tell func(*story)
		want string
	}{
		"never released": {func(s *story) {
			s.edit("feat(ui): one (#3)", "a")
			s.edit("docs: two", "a")
			s.edit("fix!: three", "a", "b")
			s.Commit("feat: root", files{"x.js": ""})
		}, "ui: one a=minor #3; three a=major b=major"},
		"own tags": {func(s *story) {
			s.edit("feat: one", "a", "b")
			s.Git("tag", "-am", "a", "a@1.0.0")
			s.edit("fix: two", "a", "b")
			s.Git("tag", "b-v1.0.0")
			s.edit("fix: three", "b")
		}, "two a=patch; three b=patch"},
		"a shared tag from before the member had the version": {func(s *story) {
			s.release("a", "1.1.0")
			s.edit("fix: one", "a")
			s.Git("tag", "v1.1.0")
			s.edit("feat: two", "b")
			s.release("b", "1.1.0")
		}, ""},
		"a tag on another branch": {func(s *story) {
			s.release("a", "1.1.0")
			s.edit("fix: one", "a")
			s.Git("switch", "-qc", "other")
			s.edit("fix: two", "a")
			s.Git("tag", "a@1.1.0")
			s.Git("switch", "-q", "main")
			s.edit("fix: three", "a")
		}, "three a=patch"},
		"a tag on a branch from before an unreleased commit": {func(s *story) {
			s.Git("switch", "-qc", "other")
			s.release("a", "1.0.1")
			s.Git("tag", "a@1.0.1")
			s.Git("switch", "-q", "main")
			s.edit("feat: one", "a")
			s.release("a", "1.0.1")
		}, "one a=minor"},
		"releases that only a shared changelog or a group's tag records": {func(s *story) {
			s.edit("feat: released", "a", "b")
			s.Commit("chore: release", files{"packages/a/package.json": testrepo.Manifest("a", "1.1.0"), "CHANGELOG.md": "## 1.1.0"})
			s.Commit("chore: release", files{"packages/b/package.json": testrepo.Manifest("b", "1.2.0")})
			s.Git("tag", "group/v1.2.0")
		}, ""},
		"a tag with no common history": {func(s *story) {
			s.edit("feat: released", "a")
			s.release("a", "1.1.0")
			s.Git("tag", "a@1.1.0", s.Git("commit-tree", "-m", "Build", "HEAD^{tree}"))
			s.edit("fix: one", "a")
		}, "one a=patch"},
		"reverts without a usable id": {func(s *story) {
			s.Commit("feat: rebased", files{"packages/a/x.js": "1"})
			s.Commit("Revert \"feat: rebased\"\n\nThis reverts commit 0123456789abcdef.", files{"packages/a/x.js": ""})
			s.Commit("feat: squashed (#1)", files{"packages/a/y.js": "1"})
			s.Commit("Revert \"feat: squashed\" (#2)", files{"packages/a/y.js": ""})
			s.edit("revert: short\n\nRefs: "+s.edit("feat: short", "a")[:7], "a")
		}, ""},
		"a revert of a released commit, and its own revert": {func(s *story) {
			one := s.edit("feat: one", "a")
			two := s.edit("feat: two", "b")
			s.Git("tag", "v1.0.0")
			s.Git("revert", "--no-edit", one)
			s.Git("revert", "--no-edit", two)
			s.Git("revert", "--no-edit", "HEAD")
		}, `Revert "feat: one" a=patch`},
		"a revert for one member": {func(s *story) {
			s.edit("revert: one\n\nThis reverts commit "+s.edit("feat: one", "a", "b")+".", "a")
		}, "one b=minor"},
		"a bundled member, and an override of a bundled package": {func(s *story) {
			s.Commit("chore: bundle", files{"packages/a/package.json": testrepo.Manifest("a", "1.0.0", `"dependencies": {"b": "*", "x": "1"}, "bundleDependencies": true`)})
			s.edit("fix: one", "b")
			s.Commit("fix: two", files{"package.json": `{"workspaces": ["packages/*"], "overrides": {"x": "1.1.0"}}`})
			s.Commit("fix: three", files{"package.json": `{"workspaces": ["packages/*"], "overrides": {"x": "1.1.0", "y": "1"}}`})
		}, "one a=patch b=patch; two a=patch"},
		"a merged release without tags": {func(s *story) {
			s.Git("tag", "a@1.0.0")
			s.edit("feat: one", "a")
			s.merge(1, "chore: release", func() { s.release("a", "1.1.0") })
		}, ""},
		"the highest earlier tag": {func(s *story) {
			s.Git("tag", "a@0.9.0")
			s.edit("feat: one", "a")
			s.Git("tag", "a@0.10.0")
			s.edit("fix: two", "a")
		}, "two a=patch"},
		"merges": {func(s *story) {
			s.merge(1, "feat: title one", func() { s.edit("fix: one", "a"); s.edit("wip", "b") })
			s.merge(2, "feat: title two", func() { s.edit("wip", "b") })
		}, "one a=patch #1; title two b=minor #2"},
		"a branch from long before the release": {func(s *story) {
			s.edit("feat: released", "a")
			s.Git("switch", "-qc", "old")
			s.edit("fix: late", "a")
			s.Git("switch", "-q", "main")
			s.pad(60)
			s.release("a", "1.1.0")
			s.release("b", "1.1.0")
			s.Git("merge", "-q", "--no-ff", "-m", "Merge old", "old")
		}, "late a=patch"},
		"reverts": {func(s *story) {
			released := s.edit("feat: released", "a")
			s.release("a", "1.1.0")
			s.Git("revert", "--no-edit", s.edit("feat!: gone", "a"))
			s.Git("revert", "--no-edit", s.edit("fix: back", "a"))
			s.Git("revert", "--no-edit", "HEAD")
			s.Git("revert", "--no-edit", "-m1", s.merge(4, "feat: merged", func() { s.edit("feat: inner", "a") }))
			s.edit("feat: squashed (#5)", "a")
			s.edit("Revert \"feat: squashed (#5)\" (#6)\n\nReverts o/r#5", "a")
			s.edit("revert: released\n\nThis reverts commit "+released+".", "a")
		}, "back a=patch; Revert released a=patch"},
		"a moved member": {func(s *story) {
			s.edit("feat: released", "a")
			s.release("a", "1.1.0")
			s.edit("fix: before", "a")
			s.Git("mv", "packages/a", "packages/c")
			s.Commit("chore: move", nil)
			s.edit("feat: no member", "a")
			s.edit("fix: after", "c")
		}, "before a=patch; after a=patch"},
		"a moved file": {func(s *story) {
			s.edit("chore: add", "a")
			s.Git("mv", "packages/a/1.js", "packages/b/1.js")
			s.Commit("fix: move", nil)
		}, "move a=patch b=patch"},
		"nested and linked members": {func(s *story) {
			s.Write(files{
				"package.json":               `{"private":true,"workspaces":["packages/*","packages/a/in"]}`,
				"packages/a/in/package.json": testrepo.Manifest("in", "1.0.0"),
				"vendor/l/package.json":      testrepo.Manifest("l", "1.0.0"),
			})
			if err := os.Symlink("../vendor/l", s.Path("packages/l")); err != nil {
				s.t.Fatal(err)
			}
			s.Commit("chore: add", nil)
			s.edit("fix: one", "a/in", "l")
		}, "one in=patch l=patch"},
	}
	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := newStory(t)
			c.tell(s)
			s.inBothClones(".", func(o opened) { o.wantPending(c.want) })
		})
	}
}

func TestChangesOfALoneRootInASubfolder(t *testing.T) {
	t.Parallel()
	s := &story{Repo: testrepo.New(t, files{"js/package.json": testrepo.Manifest("a", "1.0.0")}), t: t}
	s.Commit("feat: released", files{"js/0.js": ""})
	s.Git("tag", "v1.0.0")
	s.Commit("feat: outside", files{"go/x": "", "js/.changeset/x.md": ""})
	s.Commit("fix: inside", files{"js/1.js": ""})
	s.inBothClones("js", func(o opened) { o.wantPending("inside a=patch") })
}

func TestAnUncommittedVersionIsNotBumpedTwice(t *testing.T) {
	t.Parallel()
	s := newStory(t)
	s.edit("feat: one", "a", "b")
	s.Write(files{"packages/a/package.json": testrepo.Manifest("a", "1.1.0")})
	open(t, s.Dir).wantPending("one b=minor")
}

func TestFetchesOnlyWhatIsNeeded(t *testing.T) {
	t.Parallel()
	s := newStory(t)
	s.pad(300)
	s.release("a", "1.1.0")
	s.Git("tag", "a@1.1.0")
	s.Git("tag", "b@1.0.0")
	s.edit("fix: one", "a")
	s.pad(40)
	clone := s.clone("--depth=1")
	o := open(t, clone.Dir)
	if used, err := o.UsedChangeFiles(t.Context()); used || err != nil {
		t.Errorf("UsedChangeFiles = %v, %v", used, err)
	}
	o.wantPending("one a=patch")
	if clone.Git("rev-parse", "--is-shallow-repository") != "true" {
		t.Error("the whole history was fetched")
	}
}

func TestWithoutTheRemote(t *testing.T) {
	t.Parallel()
	s := newStory(t)
	s.edit("feat: one", "a")
	s.Git("tag", "a@1.0.0")
	s.edit("fix: two", "a")
	shallow, complete := s.clone("--depth=1"), s.clone()
	open(t, complete.Dir).wantPending("two a=patch")

	complete.Git("fetch", "-q", "--tags")
	for _, clone := range []*testrepo.Repo{shallow, complete} {
		clone.Git("remote", "set-url", "origin", s.Path("gone"))
	}
	o := open(t, complete.Dir)
	if o.wantPending("two a=patch"); len(o.warnings.All()) > 0 {
		t.Errorf("warnings: %q", o.warnings.All())
	}
	o = open(t, shallow.Dir)
	if _, err := o.PendingRequests(t.Context(), o.ws, o.ws.Members); err == nil || !strings.Contains(err.Error(), "fetch-depth: 0") {
		t.Errorf("a shallow clone gave %v", err)
	}
}

func TestBetweenATestMergeAndItsBase(t *testing.T) {
	t.Parallel()
	s := newStory(t)
	s.pad(100)
	s.Git("switch", "-qc", "topic")
	s.edit("feat: one", "a")
	s.edit("fix: two", "b")
	s.Git("switch", "-q", "main")
	base := s.edit("feat!: on main", "b")
	s.Git("merge", "-q", "--no-ff", "-m", "Merge abc into def", "topic")
	clone := s.clone("--depth=2")
	o := open(t, clone.Dir)
	changes, err := o.RequestsBetween(t.Context(), o.ws, o.ws.Members, base, o.Head())
	if got := describe(changes); err != nil || got != "one a=minor; two b=patch" {
		t.Errorf("got %q, %v", got, err)
	}
	if clone.Git("rev-parse", "--is-shallow-repository") != "true" {
		t.Error("the whole history was fetched")
	}
}
