package acceptance_test

import (
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"towline/internal/testkit/testrepo"
)

const shopAddress = "https://github.example/acme/shop"

// newStyleRepo has a at 1.0.0 with a changelog, and b, which pins a and has none.
func newStyleRepo(t *testing.T, changelog string, more testrepo.Files) *commitRepo {
	r := &commitRepo{t: t, Repo: testrepo.New(t, testrepo.Files{
		"package.json":            `{"private": true, "workspaces": ["packages/*"], "repository": "` + shopAddress + `"}`,
		"packages/a/package.json": testrepo.Manifest("a", "1.0.0"),
		"packages/a/CHANGELOG.md": changelog,
		"packages/b/package.json": testrepo.Manifest("b", "1.0.0", `"dependencies": {"a": "1.0.0"}`),
	}.With(more))}
	r.Git("tag", "a@1.0.0")
	r.Git("tag", "b@1.0.0")
	return r
}

// changelogOf returns a member's changelog, with fixed words for dates, commits and the repository's address.
func (r *commitRepo) changelogOf(name string) string {
	text := strings.ReplaceAll(r.Read("packages/"+name+"/CHANGELOG.md"), shopAddress, "URL")
	text = regexp.MustCompile(`\(\[[0-9a-f]{7}\]\(URL/commit/[0-9a-f]{40}\)\)`).ReplaceAllString(text, "COMMIT")
	return regexp.MustCompile(`\d{4}-\d\d-\d\d`).ReplaceAllString(text, "DATE")
}

func TestNewSectionsMatchTheChangelog(t *testing.T) {
	t.Parallel()
	const (
		fix     = "* **ui:** keep focus ([#7](URL/issues/7)) COMMIT"
		feature = "* drop `v1` COMMIT"
		heading = " [2.0.0](URL/compare/a-v1.0.0...a@2.0.0) (DATE)\n"
		old     = " [1.0.0](URL/compare/a-v0.9.0...a-v1.0.0) (2020-01-01)\n\n\n### Features\n\n* start\n"
		lerna   = "# Change Log\n\nAll notable changes to this project will be documented in this file.\n" +
			"See [Conventional Commits](https://conventionalcommits.org) for commit guidelines.\n\n"
		bumpOnly = lerna + "## 1.0.1 (DATE)\n\n**Note:** Version bump only for package b\n"
	)
	for _, c := range []struct{ name, preamble, level, wantA, wantB string }{
		{
			name: "release-please", preamble: "# Changelog\n\n", level: "##",
			wantA: "\n\n### ⚠ BREAKING CHANGES\n\n* use v2\n\n### Features\n\n" + feature + "\n\n\n### Bug Fixes\n\n" + fix + ", refs [#5](URL/issues/5)\n",
			wantB: "# Changelog\n\n## 1.0.1 (DATE)\n\n\n### Dependencies\n\n* The following workspace dependencies were updated\n" +
				"  * dependencies\n    * a bumped from 1.0.0 to 2.0.0\n",
		},
		{
			name: "angular", preamble: lerna, level: "#", wantB: bumpOnly,
			wantA: "\n\n### Bug Fixes\n\n" + fix + ", closes [#5](URL/issues/5)\n\n\n### Features\n\n" + feature + "\n\n\n### BREAKING CHANGES\n\n* use v2\n",
		},
		{
			name: "conventionalcommits", preamble: lerna, level: "##", wantB: bumpOnly,
			wantA: "\n\n### ⚠ BREAKING CHANGES\n\n* use v2\n\n### Features\n\n" + feature + "\n\n\n### Bug Fixes\n\n" + fix + ", closes [#5](URL/issues/5)\n",
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			r := newStyleRepo(t, c.preamble+c.level+old, nil)
			r.edit("fix(ui): keep focus (#7)\n\nFixes #5")
			r.edit("docs: explain")
			r.edit("feat: drop `v1`\n\nBREAKING CHANGE: use v2")
			r.release("a@2.0.0 b@1.0.1")
			wantA := c.preamble + c.level + heading + c.wantA + "\n" + c.level + strings.Replace(old, "2020-01-01", "DATE", 1)
			if diff := cmp.Diff([]string{wantA, c.wantB}, []string{r.changelogOf("a"), r.changelogOf("b")}); diff != "" {
				t.Errorf("changelogs (-want +got):\n%s", diff)
			}
			// A version that is set by hand is released once, though only its section records that.
			r.setVersion("3.0.0")
			r.edit("fix: one more")
			r.version("a@3.0.0")
			r.version("")
			r.Commit("chore: release", nil)
			r.version("")
		})
	}
}

func TestChangelogSetting(t *testing.T) {
	t.Parallel()
	const handWritten = "# News\n\n## 1.0.0 (2020-01-01)\n\n- The first one.\n"
	for setting, want := range map[string]string{
		`null`:           "# News\n\n## 1.0.1\n\n### Patch Changes\n",
		`"conventional"`: "# News\n\n## [1.0.1](URL/compare/a@1.0.0...a@1.0.1) (DATE)\n\n\n### Bug Fixes\n\n* mend COMMIT\n\n## 1.0.0",
		`false`:          "# News\n\n## 1.0.0",
	} {
		r := newStyleRepo(t, handWritten, testrepo.Files{"towline.json": `{"release": {"changelog": ` + setting + `}}`})
		r.edit("fix: mend")
		r.version("a@1.0.1 b@1.0.1")
		_, err := os.Stat(r.Path("packages/b/CHANGELOG.md"))
		if got := r.changelogOf("a"); !strings.HasPrefix(got, want) || (err != nil) != (setting == "false") {
			t.Errorf("with %s, b's changelog gives %v, and a's is:\n%s", setting, err, got)
		}
	}
	r := newStyleRepo(t, "", testrepo.Files{"towline.json": `{"release": {"changelog": "conventionl"}}`})
	_, output := r.tryVersion()
	wantParts(t, output, "towline.json:1", "names no style", "or false for none")
}

func TestRootChangelogOfAFixedVersion(t *testing.T) {
	t.Parallel()
	r := newStyleRepo(t, "", testrepo.Files{
		"lerna.json":   `{"version": "1.0.1", "command": {"version": {"conventionalCommits": true}}}`,
		"CHANGELOG.md": "# Change Log\n\n## [1.0.1](" + shopAddress + "/compare/v1.0.0...v1.0.1) (2020-01-01)\n\n\n### Bug Fixes\n\n* old\n",
	})
	r.Git("tag", "v1.0.1")
	r.edit("feat: add tabs")
	r.Commit("fix: mend b", testrepo.Files{"packages/b/index.js": "b"})
	r.version("a@1.1.0 b@1.1.0")
	const heading = "\n# [1.1.0](URL/compare/v1.0.1...v1.1.0) (DATE)\n\n\n"
	wantParts(t, r.changelogOf(".."), heading+"### Bug Fixes\n\n* mend b COMMIT\n\n\n### Features\n\n* add tabs COMMIT\n\n## [1.0.1]")
	wantParts(t, r.changelogOf("a"), heading+"### Features\n\n* add tabs COMMIT\n")
}
