package commitlog_test

import (
	"fmt"
	"slices"
	"testing"

	"towline/internal/testkit/testrepo"
	"towline/internal/versioning/bump"
	"towline/internal/versioning/commitlog"
)

func TestClassify(t *testing.T) {
	t.Parallel()
	for message, want := range map[string]string{
		"feat: one":                            "minor one",
		"Fix(ui): one (#12)\r\n\r\nmore":       "patch ui: one",
		"PERF: one":                            "patch one",
		"revert: one":                          "patch Revert one",
		"chore(deps)!: one":                    "major deps: one",
		"docs: one\n\nBREAKING-CHANGE: two":    "major one",
		"fix: one\n\nno BREAKING CHANGE: here": "patch one",
		"feature: one":                         "none one",
		"Add one\n\nfeat: two":                 "none Add one",
		"fix:":                                 "none fix:",
	} {
		if level, summary := commitlog.Classify(message); string(level)+" "+summary != want {
			t.Errorf("%q gave %s %q, want %q", message, level, summary, want)
		}
	}
}

func TestNoLogBeforeTheFirstCommit(t *testing.T) {
	t.Parallel()
	repo := testrepo.Folder(t, testrepo.Workspace("a"))
	repo.Git("init", "-q")
	if open(t, repo.Dir).Log != nil {
		t.Error("there is a log")
	}
}

func TestVersions(t *testing.T) {
	t.Parallel()
	s := &story{Repo: testrepo.New(t, testrepo.Workspace("a", "b", "c", "d")), t: t}
	first := s.release("b", "1.1.0")
	s.Git("tag", "v1.1.0")
	second := s.release("a", "1.1.0")
	s.pad(40)
	merged := s.merge(1, "chore: release", func() { s.release("c", "2.0.0") })
	s.Git("tag", "c-v2.0.0")
	s.Git("tag", "c@2.0.0")
	s.Commit("chore: describe", files{"packages/a/package.json": testrepo.Manifest("a", "1.1.0", `"description": "x"`)})
	want := []string{"c c@2.0.0 " + merged, "a  " + second, "b v1.1.0 " + first, "d  "}
	s.inBothClones(".", func(o opened) {
		versions, err := o.CurrentVersions(t.Context(), o.ws, o.ws.Members)
		var got []string
		for _, v := range versions {
			got = append(got, fmt.Sprintf("%s %s %s", v.Member.Name, v.Tag, v.SetBy))
		}
		if err != nil || !slices.Equal(got, want) {
			t.Errorf("got %q, %v; want %q", got, err, want)
		}
	})
}

func TestTrace(t *testing.T) {
	t.Parallel()
	s := newStory(t)
	var merged string
	s.merge(1, "One", func() { merged = s.Commit("Add", files{".changeset/one.md": "1"}) })
	squashed := s.Commit("Two (#2)", files{".changeset/two.md": "2", ".changeset/again.md": "3"})
	s.Git("rm", "-q", ".changeset/two.md", ".changeset/again.md")
	s.Commit("Prerelease", files{".changeset/pre/two.md": "2", ".changeset/one.md": "edited"})
	s.pad(40)
	changes := []bump.Request{{File: ".changeset/one.md"}, {File: ".changeset/pre/two.md"}, {File: ".changeset/again.md"}}
	origins := func(o opened) string {
		text := ""
		for _, c := range o.WithCommits(t.Context(), changes) {
			text += fmt.Sprintf("%s#%d ", c.Commit, c.PullRequest)
		}
		return text
	}
	s.inBothClones(".", func(o opened) {
		if got, want := origins(o), merged+"#1 "+squashed+"#2 #0 "; got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	})
	offline := s.clone("--depth=1")
	offline.Git("remote", "remove", "origin")
	o := open(t, offline.Dir)
	if got := origins(o); got != "#0 #0 #0 " || len(o.warnings.All()) != 1 {
		t.Errorf("offline: got %q, with warnings %q", got, o.warnings.All())
	}
}

func TestUsedChangeFiles(t *testing.T) {
	t.Parallel()
	s := newStory(t)
	want := func(when string, want bool) {
		s.pad(2)
		s.inBothClones(".", func(o opened) {
			if got, err := o.UsedChangeFiles(t.Context()); got != want || err != nil {
				t.Errorf("%s: got %v, %v", when, got, err)
			}
		})
	}
	want("at first", false)
	s.Commit("Add", files{".changeset/one.md": ""})
	want("with a change file", true)
	s.Git("rm", "-qr", ".changeset")
	s.release("a", "1.1.0")
	want("after one release", false)
	s.Commit("Add", files{".changeset/stray.md": ""})
	s.Git("rm", "-qr", ".changeset")
	s.Commit("Remove", nil)
	want("after a file was only deleted", false)
	s.Commit("Add", files{".changeset/one.md": ""})
	s.Git("rm", "-qr", ".changeset")
	s.release("a", "1.2.0")
	want("after a second release", true)
	s.Commit("Add", files{".changeset/two.md": "", ".changeset/config.json": "{}"})
	s.Git("rm", "-qr", ".changeset")
	s.Commit("Leave Changesets", nil)
	want("after the configuration went", false)
}

func TestRepositoryURL(t *testing.T) {
	t.Parallel()
	s := newStory(t)
	s.Git("remote", "add", "origin", "unset")
	for _, c := range [][3]string{
		{"https://user:secret@github.example/o/r.git", `null`, "https://github.example/o/r"},
		{"git@github.com:o/r.git", `"x/y"`, "https://github.com/o/r"},
		{"ssh://git@ssh.github.com:443/o/r", `null`, "https://github.com/o/r"},
		{"/srv/github/r.git", `null`, ""},
		{"file:///github/r", `"github:x/y"`, "https://github.com/x/y"},
		{"../r", `{"url": "git+https://me:secret@code.example/x/y.git"}`, "https://code.example/x/y"},
		{"../r", `"../y"`, ""},
	} {
		s.Git("remote", "set-url", "origin", c[0])
		s.Write(files{"package.json": `{"workspaces": ["packages/*"], "repository": ` + c[1] + `}`})
		if o := open(t, s.Dir); o.RepositoryURL(t.Context(), o.ws) != c[2] {
			t.Errorf("%q gave %q", c, o.RepositoryURL(t.Context(), o.ws))
		}
	}
}
