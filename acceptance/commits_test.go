package acceptance_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"towline/internal/js/pkgmanager"
	"towline/internal/testkit/fakegithub"
	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
)

// commitRepo is a workspace without a lockfile, whose member a is released from commits.
type commitRepo struct {
	*testrepo.Repo
	t     *testing.T
	edits int
}

// edit commits a new file in a.
func (r *commitRepo) edit(message string) string {
	r.edits++
	return r.Commit(message, testrepo.Files{fmt.Sprintf("packages/a/%d.js", r.edits): message})
}

func (r *commitRepo) setVersion(version string) {
	r.Commit("chore: set the version", testrepo.Files{"packages/a/package.json": testrepo.Manifest("a", version)})
}

func (r *commitRepo) towline(args ...string) string {
	r.t.Helper()
	return testtools.Run(r.t, testrepo.Env(), r.Dir, testtools.Binary(r.t, "towline"), args...)
}

// version runs `towline version`, checks the new versions, and returns the warnings.
func (r *commitRepo) version(want string, flags ...string) string {
	r.t.Helper()
	var result struct {
		Releases []struct{ Name, To string }
		Warnings []string
	}
	out := r.towline(append([]string{"version", "--json"}, flags...)...)
	if err := json.NewDecoder(strings.NewReader(out)).Decode(&result); err != nil {
		r.t.Fatalf("%v: %s", err, out)
	}
	var got []string
	for _, release := range result.Releases {
		got = append(got, release.Name+"@"+release.To)
	}
	if strings.Join(got, " ") != want {
		r.t.Fatalf("got %q, want %q\n%s", got, want, out)
	}
	return strings.Join(result.Warnings, "\n")
}

// release commits the next versions, checks that they use up every commit, and returns the warnings.
func (r *commitRepo) release(want string) string {
	r.t.Helper()
	warnings := r.version(want)
	r.version("", "--dry-run")
	r.Commit("chore: release", nil)
	r.version("", "--dry-run")
	return warnings
}

func (r *commitRepo) wantInChangelog(parts ...string) {
	r.t.Helper()
	actionWant(r.t, "the changelog", r.Read("packages/a/CHANGELOG.md"), parts...)
}

func TestVersionsFromCommits(t *testing.T) {
	t.Parallel()
	stray := testrepo.Files{".changeset/stray.md": "---\na: patch\n---\n\nStray\n"}
	cases := map[string]struct {
		version string
		tell    func(*commitRepo)
	}{
		"a stray change file is used": {"1.0.0", func(r *commitRepo) {
			id := r.edit("fix: hidden")
			r.Commit("Add a change file", stray)
			actionWant(r.t, "the warnings", r.release("a@1.0.1"), id[:7], "release.source")
			r.edit("feat: more")
			r.release("a@1.1.0")
		}},
		"a stray change file is deleted": {"1.0.0", func(r *commitRepo) {
			r.Commit("Add a change file", stray)
			r.Git("rm", "-qr", ".changeset")
			r.edit("feat: more")
			r.release("a@1.1.0")
		}},
		"a commit with a change file of its own": {"1.0.0", func(r *commitRepo) {
			r.Write(testrepo.Files{".changeset/config.json": "{}", ".changeset/empty.md": "---\n---\n"})
			r.edit("fix: needs no release")
			r.release("")
			id := r.edit("feat: forgotten")
			warnings := r.version("")
			actionWant(r.t, "the warnings", warnings, id[:7], "release.source")
			actionWantNot(r.t, "the warnings", warnings, "needs no release")
		}},
		"a prerelease stays one": {"1.0.0-beta.3", func(r *commitRepo) {
			r.edit("fix: a typo")
			r.release("a@1.0.0-beta.4")
			r.towline("pre", "exit")
			r.release("a@1.0.0")
		}},
		"a prerelease with only a number": {"1.0.0-3", func(r *commitRepo) {
			r.edit("fix: a typo")
			r.release("a@1.0.0-4")
		}},
		"a version by hand": {"0.9.0", func(r *commitRepo) {
			r.Commit("chore: add", testrepo.Files{"packages/b/package.json": testrepo.Manifest("b", "1.0.0", `"dependencies": {"a": "workspace:^"}`)})
			r.edit("feat: big")
			r.setVersion("1.0.0")
			r.edit("fix: small")
			r.release("a@1.0.0 b@1.0.1")
			r.wantInChangelog("## 1.0.0", "big", "small")
			r.edit("fix: next")
			r.release("a@1.0.1")
		}},
		"a version by hand, with no tag at all": {"0.9.0", func(r *commitRepo) {
			r.Git("tag", "-d", "a@0.9.0")
			r.edit("feat: big")
			r.setVersion("1.0.0")
			r.release("a@1.0.0")
		}},
		"a version by hand and nothing else": {"0.9.0", func(r *commitRepo) {
			r.setVersion("1.0.0-rc.0")
			r.setVersion("1.0.0")
			r.release("a@1.0.0")
		}},
		"a version by hand that is too low for a later commit": {"1.0.0", func(r *commitRepo) {
			r.setVersion("1.0.1")
			r.edit("feat!: later")
			r.release("a@2.0.0")
		}},
		"Release-As": {"0.9.0", func(r *commitRepo) {
			r.edit("fix: one\n\nRelease-As: 1.0.0")
			r.release("a@1.0.0")
			r.Git("commit", "--allow-empty", "-m", "chore: jump\n\nrelease-as: v3.0.0")
			r.release("a@3.0.0")
			r.edit("fix: two\n\nRelease-As: 2.0.0")
			r.edit("fix: three\n\nRelease-As: soon")
			actionWant(r.t, "the warnings", r.release("a@3.0.1"), "must be above 3.0.0", "no version")
		}},
		"prose about breaking changes": {"1.0.0", func(r *commitRepo) {
			r.edit("fix: one\n\nBreaking changes: none")
			r.edit("fix: two\n\nBREAKING CHANGES: some")
			actionWant(r.t, "the warnings", r.release("a@1.0.1"), `"BREAKING CHANGES:"`)
		}},
		"a footer in a squashed body": {"1.0.0", func(r *commitRepo) {
			r.edit("feat: read (#3)\n\n* BREAKING CHANGE: read() returns\na promise\n\n* fix: other\n\nCo-authored-by: A")
			r.release("a@2.0.0")
			r.wantInChangelog("**Breaking:** read() returns a promise\n")
		}},
		"a catalog": {"1.0.0", func(r *commitRepo) {
			const catalog = "packages: [packages/*]\ncatalog:\n  x: %s\n  y: %s\n"
			r.Commit("chore: use a catalog", testrepo.Files{
				"pnpm-workspace.yaml":     fmt.Sprintf(catalog, "^1.0.0", "^1.0.0"),
				"packages/a/package.json": testrepo.Manifest("a", "1.0.0", `"dependencies": {"x": "catalog:"}, "devDependencies": {"y": "catalog:"}`),
			})
			r.Commit("fix(deps): y", testrepo.Files{"pnpm-workspace.yaml": fmt.Sprintf(catalog, "^1.0.0", "^2.0.0")})
			r.version("", "--dry-run")
			r.Commit("fix(deps): x", testrepo.Files{"pnpm-workspace.yaml": fmt.Sprintf(catalog, "^2.0.0", "^2.0.0")})
			r.release("a@1.0.1")
		}},
		"the root imports of Deno": {"1.0.0", func(r *commitRepo) {
			const root = `{"workspace": ["packages/a"], "imports": {"x": "jsr:@s/x@%d", "y": "jsr:@s/y@%d"}}`
			r.Git("rm", "-q", "package.json", "pnpm-workspace.yaml", "packages/a/package.json")
			r.Commit("chore: use Deno", testrepo.Files{
				"deno.json":            fmt.Sprintf(root, 1, 1),
				"packages/a/deno.json": `{"name": "a", "version": "1.0.0", "exports": "./mod.ts"}`,
				"packages/a/mod.ts":    `import "x/sub";`,
			})
			r.Commit("fix(deps): y", testrepo.Files{"deno.json": fmt.Sprintf(root, 1, 2)})
			r.version("", "--dry-run")
			r.Commit("fix(deps): x", testrepo.Files{"deno.json": fmt.Sprintf(root, 2, 2)})
			r.release("a@1.0.1")
		}},
		"a tag on a side branch": {"1.0.0", func(r *commitRepo) {
			r.Git("switch", "-qc", "hotfix")
			r.edit("fix: urgent")
			r.release("a@1.0.1")
			r.Git("tag", "a@1.0.1")
			r.Git("switch", "-q", "main")
			r.edit("feat: waiting")
			r.Git("merge", "--squash", "hotfix")
			r.Commit("fix: bring the hotfix back", nil)
			r.release("a@1.1.0")
			actionWantNot(r.t, "the changelog", r.Read("packages/a/CHANGELOG.md"), "bring")
		}},
		"reverts on either side of a stale release": {"1.0.0", func(r *commitRepo) {
			listed := r.edit("feat: listed")
			r.Git("revert", "--no-edit", r.edit("feat!: gone"))
			r.Git("switch", "-qc", "release")
			r.release("a@1.1.0")
			r.Git("switch", "-q", "main")
			r.Git("revert", "--no-edit", listed)
			r.Git("merge", "--no-ff", "-m", "Merge the release", "release")
			r.Git("tag", "a@1.1.0")
			r.release("a@1.1.1")
			actionWantNot(r.t, "the changelog", r.Read("packages/a/CHANGELOG.md"), "gone")
		}},
	}
	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := &commitRepo{t: t, Repo: testrepo.New(t, testrepo.Files{
				"package.json":            `{"private": true}`,
				"pnpm-workspace.yaml":     "packages: [packages/*]\n",
				"packages/a/package.json": testrepo.Manifest("a", c.version),
			})}
			r.Git("tag", "a@"+c.version)
			c.tell(r)
		})
	}
}

func TestALateCommitReachesTheNextChangelog(t *testing.T) {
	t.Parallel()
	r := newReleaseRepo(t, pkgmanager.Bun, conventionalCommits, nil)
	r.pushFeature("ahoy")
	r.release(0)
	r.server.Push("main", "fix: come late", testrepo.Files{"packages/lib/src/late.js": ""})
	r.server.Merge(r.wantPulls(fakegithub.Open).Number, fakegithub.Squash)
	r.release(0)
	r.wantOut(firstRelease, firstRelease)
	next := r.wantPulls(fakegithub.Merged, fakegithub.Open)
	actionWant(t, "the body", next.Body, "1.3.1", "come late")
	actionWantNot(t, "the body", next.Body, "Say ahoy")
	r.wantIdleRun()
}

func TestTheBotPublishesAVersionThatWasSetByHand(t *testing.T) {
	t.Parallel()
	r := newReleaseRepo(t, pkgmanager.Bun, conventionalCommits, nil)
	manifest := r.server.Checkout("main").Read("packages/lib/package.json")
	r.server.Push("main", "chore: set the version", testrepo.Files{"packages/lib/package.json": strings.Replace(manifest, "1.2.3", "2.0.0", 1)})
	r.mergeFeature(fakegithub.Rebase)
	r.release(0)
	released := []string{"lib@2.0.0", "cli@1.2.4"}
	r.wantOut(released, released)
	r.wantGreeting("1.2.4", "ahoy")
	r.wantPulls(fakegithub.Merged)
}

func TestTheCommentNamesWhatIsPassedOver(t *testing.T) {
	t.Parallel()
	files := testrepo.Workspace("lib").With(testrepo.Files{".changeset/config.json": "{}"})
	j := newActionJob(t, fakegithub.Options{}, files, testrepo.Files{"packages/lib/index.js": "1"}, nil)
	j.temp.Write(testrepo.Files{"event.json": strings.Replace(j.temp.Read("event.json"), `"number"`, `"title": "feat: add", "number"`, 1)})
	j.run(0)
	actionWant(t, "the comment", j.comment(), "passed over", "release.source")
}
