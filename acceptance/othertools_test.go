package acceptance_test

import (
	"maps"
	"slices"
	"strings"
	"testing"

	"towline/internal/js/pkgmanager"
	"towline/internal/testkit/fakegithub"
	"towline/internal/testkit/testrepo"
)

// newToolRepo has the members a, b and c at one version, with these tags. b has a as a dev dependency.
func newToolRepo(t *testing.T, version string, files testrepo.Files, tags ...string) *commitRepo {
	t.Helper()
	repo := testrepo.New(t, testrepo.Workspace().With(testrepo.Files{
		"packages/a/package.json": testrepo.Manifest("a", version),
		"packages/b/package.json": testrepo.Manifest("b", version, `"devDependencies": {"a": "^`+version+`"}`),
		"packages/c/package.json": testrepo.Manifest("c", version),
	}).With(files))
	for _, tag := range tags {
		repo.Git("tag", tag)
	}
	return &commitRepo{Repo: repo, t: t}
}

func TestVersionsFollowReleasePlease(t *testing.T) {
	t.Parallel()
	const manifest = ".release-please-manifest.json"
	r := newToolRepo(t, "0.4.0", testrepo.Files{
		".github/release-please-config.json": `{"plugins": ["node-workspace"], "bump-patch-for-minor-pre-major": true, "draft": true,
			"changelog-sections": [{"type": "feat", "section": "New"}, {"type": "docs", "section": "Words"}],
			"packages": {"packages/b": {}, "packages/a": {"component": "core", "exclude-paths": ["packages/a/test"], "extra-files": [
				"version.js", "gone.js",
				{"type": "json", "path": "/templates/*.json", "glob": true, "jsonpath": "$.uses[?(@.name == 'a')].range"},
				{"type": "toml", "path": "Cargo.toml", "jsonpath": "$.package.version"},
				{"type": "yaml", "path": "chart.yaml", "jsonpath": "$..tag"}]}}}`,
		manifest:                `{"packages/a": "0.4.0", "packages/b": "0.4.0"}`,
		"packages/a/version.js": "v = '0.4.0' // x-release-please-version\n// x-release-please-start-patch\np = 0\n// x-release-please-end\nold = '0.4.0'\n",
		"packages/a/Cargo.toml": "[package]\nversion = \"0.4.0\" # kept\n[other]\nversion = \"0.4.0\"\n",
		"packages/a/chart.yaml": "image:\n  tag: v0.4.0\n",
		"templates/app.json":    `{"uses": [{"name": "x", "range": "^0.4.0"}, {"name": "a", "range": "^0.4.0"}]}`,
	}, "core-v0.4.0", "b-v0.4.0")
	r.Commit("feat: excluded, and not listed", testrepo.Files{"packages/a/test/x.js": "", "packages/c/x.js": ""})
	r.edit("fix: a type without a section")
	r.version("", "--dry-run")

	r.edit("chore: tidy\n\ndocs: a nested message")
	r.version("a@0.4.1 b@0.4.1", "--dry-run")
	r.edit("feat: a patch before 1.0")
	actionWant(t, "the warnings", r.release("a@0.4.1 b@0.4.1"), `"draft" is not followed`, "gone.js")
	r.wantInChangelog("### Words", "a nested message", "### New")
	for name, want := range map[string]string{
		manifest:                `{"packages/a": "0.4.1", "packages/b": "0.4.1"}`,
		"packages/a/version.js": "v = '0.4.1' // x-release-please-version\n// x-release-please-start-patch\np = 1\n// x-release-please-end\nold = '0.4.0'\n",
		"packages/a/Cargo.toml": "[package]\nversion = \"0.4.1\" # kept\n[other]\nversion = \"0.4.0\"\n",
		"packages/a/chart.yaml": "image:\n  tag: v0.4.1\n",
		"templates/app.json":    `{"uses": [{"name": "x", "range": "^0.4.0"}, {"name": "a", "range": "^0.4.1"}]}`,
	} {
		if got := r.Read(name); got != want {
			t.Errorf("%s is %q, want %q", name, got, want)
		}
	}
	r.edit("refactor!: a major before 1.0")
	r.release("a@1.0.0 b@0.4.2")
}

func TestReleasePleaseStrategies(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ from, options, want string }{
		{"1.0.0", `"plugins": [{"type": "linked-versions", "components": ["a", "c"]}]`, "a@1.1.0 c@1.1.0"},
		{"1.0.0", `"release-as": "3.0.0"`, "a@3.0.0"},
		{"1.0.0", `"versioning": "always-bump-patch"`, "a@1.0.1"},
		{"1.0.0", `"versioning": "prerelease", "prerelease": true, "prerelease-type": "beta"`, "a@1.1.0-beta"},
		{"1.0.0-beta", `"versioning": "prerelease", "prerelease": true`, "a@1.0.0-beta.1"},
		{"1.0.0-beta.1", `"versioning": "prerelease"`, "a@1.0.0"},
		{"1.0.0-experimental", `"versioning": "default"`, "a@1.1.0-experimental"},
		{"0.0.0", `"initial-version": "0.5.0"`, "a@0.5.0"},
	} {
		r := newToolRepo(t, c.from, testrepo.Files{
			"release-please-config.json":    `{"packages": {"packages/a": {}, "packages/c": {}}, ` + c.options + `}`,
			".release-please-manifest.json": `{"packages/a": "` + c.from + `", "packages/c": "` + c.from + `"}`,
		})
		r.edit("feat: more")
		r.version(c.want, "--dry-run")
	}
}

func TestVersionsFollowLerna(t *testing.T) {
	t.Parallel()
	r := newToolRepo(t, "1.0.0", testrepo.Files{
		"lerna.json": `{"version": "1.0.0", "ignoreChanges": ["*.md"], "command": {"version": {"conventionalCommits": true, "exact": true, "amend": true}}}`,
	}, "v1.0.0")
	r.Commit("feat: only words", testrepo.Files{"packages/c/README.md": "Words\n"})
	r.version("", "--dry-run")

	r.edit("fix: one")
	r.edit("chore: any change counts")
	actionWant(t, "the warnings", r.release("a@1.0.1 b@1.0.1"), `"amend" is not followed`)
	r.Git("tag", "v1.0.1")
	actionWant(t, "lerna.json", r.Read("lerna.json"), `"version": "1.0.1"`)
	actionWant(t, "b's manifest", r.Read("packages/b/package.json"), `"a": "1.0.1"`)

	// c starts from the shared version, and the feature from before the last tag is spent.
	r.Commit("Tidy", testrepo.Files{"packages/c/x.js": ""})
	r.release("c@1.0.2")
	r.Git("tag", "v1.0.2")
	r.Commit("fix: break\n\nBREAKING CHANGE: all move", testrepo.Files{"packages/c/y.js": ""})
	r.release("a@2.0.0 b@2.0.0 c@2.0.0")
}

func TestWhichToolCounts(t *testing.T) {
	t.Parallel()
	const independent = `{"version": "independent"}`
	script := func(line string) string {
		return `{"private": true, "workspaces": ["packages/*"], "scripts": {"release": "` + line + `"}}`
	}
	for _, c := range []struct {
		files         testrepo.Files
		want, warning string
	}{
		{testrepo.Files{"lerna.json": independent, "package.json": script("lerna publish from-package")}, "a@1.1.0", ""},
		{testrepo.Files{"lerna.json": `{"version": "0.0.0"}`}, "a@1.1.0", ""},
		{testrepo.Files{"lerna.json": independent, "package.json": script("tsc && lerna version --conventional-commits --force-publish")}, "a@1.1.0 b@1.0.1 c@1.0.1", ""},
		{testrepo.Files{"lerna.json": `{"version": "1.0.0"}`, "towline.json": `{"release": {"fixed": []}}`}, "a@1.1.0 b@1.0.1", `"version" is passed over`},
		{testrepo.Files{"lerna.json": `{"version": "1.0.0"}`, ".changeset/config.json": "{}"}, "", "lerna.json are passed over"},
		{testrepo.Files{"release-please-config.json": `{"packages": {"packages/c": {}}}`, ".release-please-manifest.json": `{"packages/a": "1.0.0"}`}, "", "not released: packages/a"},
		{testrepo.Files{"towline.json": `{"release": {"tagFormat": "v{version}"}}`}, "a@1.1.0", "their tags may clash"},
	} {
		r := newToolRepo(t, "1.0.0", c.files, "v1.0.0")
		r.edit("feat: more")
		actionWant(t, "the warnings", r.version(c.want, "--dry-run"), c.warning)
	}
}

func TestReleasesGetTheConfiguredTags(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		files testrepo.Files
		want  []string
	}{
		"a shared tag": {testrepo.Files{"lerna.json": `{"version": "1.2.3", "conventionalCommits": true, "tagVersionPrefix": "kit_"}`}, []string{"kit_1.3.0"}},
		"tagFormat":    {testrepo.Files{"towline.json": `{"release": {"tagFormat": "out/{unscopedName}_{version}"}}`}, []string{"out/cli_1.2.4", "out/lib_1.3.0"}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := newReleaseRepo(t, pkgmanager.Bun, conventionalCommits, c.files)
			r.mergeFeature(fakegithub.Squash)
			j, _ := r.release(0)
			if published := j.published(r.registry); len(published) != 2 {
				t.Errorf("published %v, want lib and cli", published)
			}
			var released []string
			for _, release := range r.server.Releases() {
				released = append(released, release.Tag)
			}
			for _, tags := range [][]string{released, slices.Collect(maps.Keys(r.server.Tags()))} {
				newer := slices.DeleteFunc(tags, func(tag string) bool { return strings.HasSuffix(tag, "@1.2.3") })
				if slices.Sort(newer); !slices.Equal(newer, c.want) {
					t.Errorf("got %v, want %v", newer, c.want)
				}
			}
			r.wantIdleRun()
		})
	}
}
