package acceptance_test

import (
	"fmt"
	"strings"
	"testing"

	"towline/internal/js/pkgmanager"
	"towline/internal/testkit/fakegithub"
	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
)

// listedRoot is a workspace whose root, core, is a package, and whose member plugin needs it.
func listedRoot(kind pkgmanager.Kind, scope string) testrepo.Files {
	files := testtools.Declare(kind, ".", "packages/*")
	files["package.json"] = strings.Replace(files["package.json"], `"name": "root", "private": true`,
		fmt.Sprintf(`"name": "%s/core", "version": "1.2.3", "files": ["index.js"]`, scope), 1)
	link := "workspace:^"
	if kind == pkgmanager.NPM {
		link = "^1.2.3"
	}
	return files.With(testrepo.Files{
		"index.js":                     "module.exports = 1;\n",
		"packages/plugin/package.json": testrepo.Manifest(scope+"/plugin", "1.2.3", fmt.Sprintf(`"dependencies": {"%s/core": %q}`, scope, link)),
		"packages/other/package.json":  testrepo.Manifest(scope+"/other", "1.2.3"),
	})
}

func TestAListedRootIsPublishedOnlyByName(t *testing.T) {
	t.Parallel()
	registry := testtools.SharedVerdaccio(t)
	scope := publishScope()
	files := listedRoot(pkgmanager.PNPM, scope)
	delete(files, "packages/plugin/package.json")
	repo := installed(t, registry, pkgmanager.PNPM, files)
	env := registry.Use(testtools.Env(t, pkgmanager.PNPM))
	rootTag := "--git-tag=" + scope + "/core@1.2.3"
	for _, c := range []struct {
		flags    string
		status   int
		wantRoot bool
	}{
		{flags: ""},
		{flags: "--filter=*"},
		{flags: "--git-tag=v1.2.3"},
		{flags: rootTag + " --filter=!" + scope + "/core", status: 2},
		{flags: rootTag, wantRoot: true},
		{flags: "--workspace=" + scope + "/core", wantRoot: true},
		{flags: "--include-workspace-root", wantRoot: true},
	} {
		args := append([]string{"publish", "--dry-run", "--install=false"}, strings.Fields(c.flags)...)
		result := testtools.Try(t, env, repo.Dir, testtools.Binary(t, "towline"), args...)
		if result.Code != c.status || strings.Contains(result.Stdout, scope+"/core") != c.wantRoot {
			t.Errorf("publish %s: exit status %d\n%s%s", c.flags, result.Code, result.Stdout, result.Stderr)
		}
	}
}

func TestAListedRootIsReleased(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		kind   pkgmanager.Kind
		source bumpSource
	}{{pkgmanager.PNPM, changeFiles}, {pkgmanager.NPM, conventionalCommits}} {
		t.Run(c.kind.Name(), func(t *testing.T) {
			t.Parallel()
			r := &releaseRepo{t: t, registry: testtools.SharedVerdaccio(t), scope: publishScope()}
			r.env = withoutCredentials(t, r.registry, c.kind)
			repo := installed(t, r.registry, c.kind, listedRoot(c.kind, r.scope))
			for _, tag := range r.named("core@1.2.3", "plugin@1.2.3", "other@1.2.3") {
				repo.Git("tag", tag)
			}
			r.server = fakegithub.New(t, fakegithub.Options{Source: repo})
			change := testrepo.Files{"index.js": "module.exports = 2;\n"}
			if c.source == changeFiles {
				change[".changeset/two.md"] = fmt.Sprintf("---\n\"%s/core\": major\n---\n\nCount to two\n", r.scope)
			}
			r.server.Push("main", "feat!: Count to two", change)
			r.release(0)
			r.server.Merge(r.wantPulls(fakegithub.Open).Number, fakegithub.Squash)

			j, _ := r.release(0, "INPUT_FILTER=!"+r.scope+"/other")
			out := []string{"core@2.0.0", "plugin@1.2.4"}
			if got, want := fmt.Sprint(j.published(r.registry)), fmt.Sprint(r.named(out...)); got != want {
				t.Errorf("published %s, want %s", got, want)
			}
			r.wantOut(out, out)
			actionWant(t, "the releases", fmt.Sprint(r.server.Releases()), "Count to two")
			r.wantIdleRun()
		})
	}
}
