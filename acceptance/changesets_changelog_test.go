package acceptance_test

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"towline/internal/js/pkgmanager"
	"towline/internal/platform/process"
	"towline/internal/testkit/fakegithub"
	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
)

// creditedRepo has change files of many kinds, each from a commit that the mock knows in another way.
type creditedRepo struct {
	*testrepo.Repo
	t      *testing.T
	server *fakegithub.Server
	// env points every client of GitHub at the mock, and has no token.
	env process.Env
	// first is the commit that adds the first change file.
	first string
}

const mockToken = "GITHUB_TOKEN=" + fakegithub.JobToken

func generatorConfig(generator, options string) testrepo.Files {
	return testrepo.Files{".changeset/config.json": fmt.Sprintf(`{"format": false, "fixed": [["ui", "icons"]], "changelog": [%q, %s]}`, generator, options)}
}

func newCreditedRepo(t *testing.T, devDependencies string) *creditedRepo {
	t.Helper()
	r := &creditedRepo{t: t, server: fakegithub.New(t, fakegithub.Options{})}
	r.env = append(testtools.Env(t, pkgmanager.NPM),
		"GITHUB_SERVER_URL="+r.server.URL, "GITHUB_API_URL="+r.server.APIURL, "GITHUB_GRAPHQL_URL="+r.server.GraphQLURL)
	r.Repo = testrepo.New(t, testrepo.Files{
		"package.json":                `{"name": "root", "private": true, "packageManager": "yarn@1.22.22", "workspaces": ["packages/*"], "devDependencies": {` + devDependencies + `}}`,
		"yarn.lock":                   "",
		"packages/lib/package.json":   testrepo.Manifest("@acme/lib", "1.0.0"),
		"packages/lib/CHANGELOG.md":   "# @acme/lib\n\n## 1.0.0\n\n- The first.\n",
		"packages/ui/package.json":    testrepo.Manifest("ui", "1.0.0", `"dependencies": {"@acme/lib": "^1.0.0"}`),
		"packages/icons/package.json": testrepo.Manifest("icons", "1.0.0"),
		"packages/app/package.json":   testrepo.Manifest("app", "1.0.0", `"dependencies": {"@acme/lib": "*", "ui": "1.0.0"}`),
		"packages/site/package.json":  testrepo.Manifest("site", "1.0.0", `"dependencies": {"app": "1.0.0"}`),
	})
	day := func(n int) *time.Time { return new(time.Date(2026, 1, n, 0, 0, 0, 0, time.UTC)) }
	add := func(name, front, summary, author string, pulls ...fakegithub.ContributedPull) string {
		commit := r.Commit("Change "+name+" (#7)", testrepo.Files{".changeset/" + name + ".md": "---\n" + front + "\n---\n\n" + summary + "\n"})
		r.server.AddContribution(fakegithub.Contribution{Commit: commit, Author: author, PullRequests: pulls})
		return commit
	}
	r.first = add("a", "ui: patch", "Round corners (fixes #3), as [#4](https://example.com) and #5 ask", "ann",
		fakegithub.ContributedPull{Number: 9, Author: "open"},
		fakegithub.ContributedPull{Number: 8, Author: "later", MergedAt: day(2)},
		fakegithub.ContributedPull{Number: 7, Author: "bob", MergedAt: day(1)})
	add("b", "'@acme/lib': major\nui: patch", "Read lazily\n\n```js\nawait read();\n```\n\n- See #6\n- Ünïcode", "cleo")
	add("c", "'@acme/lib': minor", "By nobody", "")
	add("d", "'@acme/lib': minor", "By an app", "", fakegithub.ContributedPull{Number: 10, Author: "renovate[bot]", MergedAt: day(3)})
	add("e", "'@acme/lib': patch", "By a deleted account", "dan", fakegithub.ContributedPull{Number: 11, MergedAt: day(4)})
	add("f", "'@acme/lib': patch", "PR: #8\nauthor: @eve\nuser: finn\n\nCredited in the summary", "ann")
	add("g", "'@acme/lib': patch", "Moved\ncommit: "+r.first[:10], "ann")
	add("h", "'@acme/lib': patch", "Both\n\npull request: 10\ncommit: abcdef0123", "ann")
	r.Commit("Not pushed", testrepo.Files{".changeset/i.md": "---\n'@acme/lib': patch\n---\n\nNot on GitHub\n"})
	r.Write(testrepo.Files{".changeset/j.md": "---\n'@acme/lib': patch\n---\n\nNot committed\n"})
	r.Git("add", ".")
	return r
}

// changelogsAfter runs a command, and returns all changelogs and what it printed. It then undoes the command's edits.
func (r *creditedRepo) changelogsAfter(env process.Env, name string, args ...string) (changelogs, printed string) {
	r.t.Helper()
	r.Git("add", ".")
	result := testtools.Try(r.t, env, r.Dir, name, args...)
	if result.Code != 0 {
		r.t.Fatalf("%s failed:\n%s%s", name, result.Stdout, result.Stderr)
	}
	for _, member := range []string{"lib", "ui", "icons", "app", "site"} {
		changelogs += r.Read("packages/" + member + "/CHANGELOG.md")
	}
	r.Git("checkout", "-q", ".")
	r.Git("clean", "-qfd")
	return changelogs, result.Stdout + result.Stderr
}

func (r *creditedRepo) towline(config testrepo.Files, env ...string) (changelogs, printed string) {
	r.t.Helper()
	r.Write(config)
	return r.changelogsAfter(append(env, r.env...), testtools.Binary(r.t, "towline"), "version")
}

// wantAsChangesets compares Towline's changelogs with those that Changesets writes through the generator in a module.
func (r *creditedRepo) wantAsChangesets(generator, module, options string, parts ...string) {
	r.t.Helper()
	r.Write(generatorConfig(module, options))
	want, _ := r.changelogsAfter(append([]string{mockToken}, r.env...), "node", filepath.Join(testtools.Changesets.Dir(r.t), "bin.js"), "version")
	got, printed := r.towline(generatorConfig(generator, options), mockToken)
	if diff := cmp.Diff(strings.Split(want, "\n"), strings.Split(got, "\n")); diff != "" {
		r.t.Errorf("with %s, the changelogs differ (-Changesets +Towline):\n%s", options, diff)
	}
	actionWant(r.t, "the changelogs", got, parts...)
	actionWantNot(r.t, "the output", printed, "no credits", "not followed")
}

const githubGenerator = "@changesets/changelog-github"

func TestChangelogsAreThoseOfTheRealGenerators(t *testing.T) {
	t.Parallel()
	moduleOf := func(t *testing.T, peer testtools.Peer) string { return filepath.Join(peer.Dir(t), "dist/index.mjs") }
	t.Run("credits in summaries", func(t *testing.T) {
		t.Parallel()
		r := newCreditedRepo(t, "")
		module := moduleOf(t, testtools.ChangelogGitHub1)
		r.wantAsChangesets(githubGenerator, module, `{"repo": "acme/shop"}`, "Thanks [@bob]", "Thanks [@eve]", "/apps/renovate")
		r.wantAsChangesets(githubGenerator, module, `{"repo": "acme/shop", "disableThanks": true}`, "/pull/7")
		r.wantAsChangesets(githubGenerator, module, `{"repo": "acme/shop", "template": "\n- {summary} {ref} {authors}"}`, "- By an app ([#10]")
		r.wantAsChangesets("@changesets/cli/changelog", "@changesets/cli/changelog", "null", "- "+r.first[:7]+": Round")
	})
	t.Run("credits in front matter", func(t *testing.T) {
		t.Parallel()
		r := newCreditedRepo(t, fmt.Sprintf("%q: %q", githubGenerator, testtools.ChangelogGitHub.Version))
		r.Write(testrepo.Files{
			".changeset/k.md": "---\nui: minor\n_:\n  pr: 8\n  author: [gus, hal]\n---\n\nWith metadata\n",
			".changeset/l.md": "---\nui: minor\n_:\n  commit: '" + r.first + "'\n  author: ida\n---\n\nWith more\n",
		})
		r.env = append(r.env, "GITHUB_REPOSITORY="+fakegithub.Repository)
		r.wantAsChangesets(githubGenerator, moduleOf(t, testtools.ChangelogGitHub), "null", "Thanks [@gus]", "author: @eve")
	})
}

// The real compact generator can ask only github.com, so it cannot be compared.
func TestTheCompactChangelogHasOneLinkAfterEachSummary(t *testing.T) {
	t.Parallel()
	r := newCreditedRepo(t, "")
	got, _ := r.towline(generatorConfig("@svitejs/changesets-changelog-github-compact", `{"repo": "acme/shop"}`), mockToken)
	got = strings.ReplaceAll(got, r.server.URL+"/acme/shop", "")
	actionWant(t, "the changelogs", got,
		"\n\n- Round corners (fixes [#3](/issues/3)), as [#4](https://example.com) and #5 ask ([#7](/pull/7))\n\n- Read lazily ([`",
		"- Credited in the summary ([#8](/pull/8))\n", "- Not committed\n")
	actionWantNot(t, "the changelogs", got, "Thanks", "eve")
}

func TestAChangelogDoesWithoutCreditsThatCannotBeLookedUp(t *testing.T) {
	t.Parallel()
	r := newCreditedRepo(t, "")
	for _, c := range []struct{ repository, token, warning string }{
		{"acme/shop", "", "no credits from GitHub, since there is no token"},
		{"acme/shop", "expired-token", "GitHub does not accept the token"},
		{"acme/gone", fakegithub.JobToken, "Could not resolve to a Repository"},
	} {
		got, printed := r.towline(generatorConfig(githubGenerator, fmt.Sprintf(`{"repo": %q}`, c.repository)), "GITHUB_TOKEN="+c.token)
		actionWant(t, "the output", printed, c.warning)
		got = strings.ReplaceAll(got, r.server.URL+"/"+c.repository, "")
		actionWant(t, "the changelogs", got, fmt.Sprintf("- [#7](/pull/7) [`%.7s`](/commit/%[1]s) - Round corners", r.first))
		if c.token == "" && len(r.server.Requests()) > 0 {
			t.Errorf("without a token, GitHub was asked: %v", r.server.Requests())
		}
	}
}

func TestTheReleasePullRequestThanksWithTheJobsToken(t *testing.T) {
	t.Parallel()
	r := newReleaseRepo(t, pkgmanager.Bun, changeFiles, testrepo.Files{".changeset/config.json": `{"changelog": "@changesets/changelog-github"}`})
	message, files := r.feature("ahoy", "Say ahoy")
	r.server.AddContribution(fakegithub.Contribution{Commit: r.server.Push("main", message, files), Author: "ann"})
	r.release(0)
	r.server.Merge(r.wantPulls(fakegithub.Open).Number, fakegithub.Squash)
	r.release(0)
	r.wantOut(firstRelease, firstRelease)
	actionWant(t, "the releases", fmt.Sprint(r.server.Releases()), "Thanks [@ann]("+r.server.URL+"/ann)! - Say ahoy")
}
