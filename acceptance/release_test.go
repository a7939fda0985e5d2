package acceptance_test

import (
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"towline/internal/js/pkgmanager"
	"towline/internal/testkit/fakegithub"
	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
)

// firstRelease is what a minor change to lib leads to.
var firstRelease = []string{"lib@1.3.0", "cli@1.2.4"}

// The tests below take the other pairs of source and method.
func TestAFeatureIsReleasedByMergingItsPullRequest(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		source bumpSource
		method fakegithub.MergeMethod
		kind   pkgmanager.Kind
	}{
		{changeFiles, fakegithub.MergeCommit, pkgmanager.NPM},
		{changeFiles, fakegithub.Squash, pkgmanager.PNPM},
		{conventionalCommits, fakegithub.Rebase, pkgmanager.Bun},
		{conventionalCommits, fakegithub.Squash, pkgmanager.Yarn4},
		{changeFiles, fakegithub.Rebase, pkgmanager.Yarn1},
	} {
		t.Run(fmt.Sprint(c.source, " ", c.method), func(t *testing.T) {
			t.Parallel()
			r := newReleaseRepo(t, c.kind, c.source, nil)
			r.pushFeature("ahoy")
			j, _ := r.release(0)
			pull := r.wantPulls(fakegithub.Open)
			actionWant(t, "the body", pull.Body, r.scope+"/lib", "1.3.0", r.scope+"/cli", "1.2.4", "Say ahoy")
			if number := j.outputs()["release-pr"]; number != "1" || len(j.published(r.registry)) > 0 {
				t.Errorf("the outputs are %v", j.outputs())
			}
			actionWant(t, "the committer", r.server.Origin.Git("show", "-s", "--format=%cn", releaseBranch), fakegithub.SigningCommitter)
			r.wantOut(nil, nil)

			r.server.Push("main", "docs: explain", testrepo.Files{"README.md": "Shop\n"})
			r.server.Merge(pull.Number, c.method)
			j, _ = r.release(0)
			if got, want := fmt.Sprint(j.published(r.registry)), fmt.Sprint(r.named(firstRelease...)); got != want {
				t.Errorf("published %s, want %s", got, want)
			}
			r.wantGreeting("1.2.4", "ahoy")
			r.wantOut(firstRelease, firstRelease)
			actionWant(t, "the releases", fmt.Sprint(r.server.Releases()), "Say ahoy")
			tagged := r.scope + "/lib@1.3.0"
			actionWant(t, "the tagged changelog", r.server.Origin.Git("show", tagged+":packages/lib/CHANGELOG.md"), "## 1.3.0", "Say ahoy", "## 1.2.3")
			actionWantNot(t, "the files", j.checkout.Git("ls-files"), "ahoy.md")
			for _, file := range []string{"scripts/deploy.sh", "packages/lib/CHANGELOG.md"} {
				actionWant(t, "the mode", j.checkout.Git("ls-files", "-s", file), "100755")
			}

			r.wantIdleRun()
			r.wantPulls(fakegithub.Merged)
		})
	}
}

func TestTheReleasePullRequestFollowsThePlan(t *testing.T) {
	t.Parallel()
	for _, source := range []bumpSource{changeFiles, conventionalCommits} {
		t.Run(string(source), func(t *testing.T) {
			t.Parallel()
			r := newReleaseRepo(t, pkgmanager.Bun, source, nil)
			start := r.server.Origin.Git("rev-parse", "main")
			r.wantIdleRun()
			r.pushFeature("ahoy")
			r.release(0)
			r.wantIdleRun()
			r.server.Push("main", "docs: explain", testrepo.Files{"README.md": "Shop\n"})
			r.wantIdleRun()

			r.pushFeature("moin")
			r.release(0)
			actionWant(t, "the body", r.wantPulls(fakegithub.Open).Body, "Say ahoy", "Say moin")
			if ahead := r.server.Origin.Git("rev-list", "--left-right", "--count", "main..."+releaseBranch); ahead != "0\t1" {
				t.Errorf("main and the branch have %q commits of their own", ahead)
			}

			if source == changeFiles {
				r.server.Push("main", "Release nothing", nil, ".changeset/ahoy.md", ".changeset/moin.md")
			} else {
				r.server.Origin.Git("update-ref", "refs/heads/main", start)
			}
			r.release(0)
			r.wantPulls(fakegithub.Closed)
			actionWantNot(t, "the branches", r.server.Origin.Git("branch"), releaseBranch)
			r.wantOut(nil, nil)
		})
	}
}

func TestOnlyTheTipOfTheReleaseBranchProposes(t *testing.T) {
	t.Parallel()
	r := newReleaseRepo(t, pkgmanager.Bun, changeFiles, nil)
	r.pushFeature("ahoy")
	j, log := r.release(0, "GITHUB_REF=refs/heads/topic")
	actionWant(t, "the log", log, "topic is not the release branch")
	actionWant(t, "the dry run's log", string(j.run(0, "INPUT_DRY-RUN=true")), "1.3.0", "2 versions would be proposed")
	r.pushFeature("moin")
	actionWant(t, "the late run's log", string(j.run(0)), "main has moved on")
	if pulls, branches := r.server.PullRequests(), r.server.Origin.Git("branch", "--list", "towline/*"); len(pulls) > 0 || branches != "" {
		t.Errorf("got the pull requests %v and the branches %q", pulls, branches)
	}
}

func TestARefusedReleasePullRequestIsOpenedByARerun(t *testing.T) {
	t.Parallel()
	r := newReleaseRepo(t, pkgmanager.Bun, changeFiles, nil)
	r.pushFeature("ahoy")
	_, log := r.release(2, "INPUT_GITHUB-TOKEN="+fakegithub.ReadOnlyToken)
	actionWant(t, "the log", log, "contents: write")
	r.server.Configure(fakegithub.Settings{NoActionPullRequests: true})
	_, log = r.release(2)
	actionWant(t, "the log", log, "Allow GitHub Actions to create and approve pull requests")

	pushed := r.server.Origin.Git("rev-parse", releaseBranch)
	r.server.Configure(fakegithub.Settings{})
	r.release(0)
	r.wantPulls(fakegithub.Open)
	actionWant(t, "the branch", r.server.Origin.Git("rev-parse", releaseBranch), pushed)
}

func TestARevertedReleaseIsProposedAgain(t *testing.T) {
	t.Parallel()
	r := newReleaseRepo(t, pkgmanager.Bun, changeFiles, nil)
	merge := r.mergeFeature(fakegithub.MergeCommit)
	r.server.Origin.Git("update-ref", "refs/heads/main", r.server.Origin.Git("commit-tree", "-p", merge, "-m", "Revert the release", merge+"^1^{tree}"))
	r.release(0)
	actionWant(t, "the body", r.wantPulls(fakegithub.Merged, fakegithub.Open).Body, "1.3.0")
	r.wantOut(nil, nil)
}

// refuseUploads makes the registry refuse a member until the result is called.
func (r *releaseRepo) refuseUploads(member string) (relent func()) {
	var relented atomic.Bool
	front := r.registry.Front(r.t, testtools.FrontOptions{BeforeUpload: func(upload testtools.Request) *testtools.Reply {
		if upload.Name == r.scope+"/"+member && !relented.Load() {
			return &testtools.Reply{Status: http.StatusForbidden, Text: "not yours"}
		}
		return nil
	}})
	r.registry, r.env = front.Registry, front.Anonymous(r.env)
	return func() { relented.Store(true) }
}

func TestAReleaseResumesAfterEachStep(t *testing.T) {
	t.Parallel()
	r := newReleaseRepo(t, pkgmanager.Bun, conventionalCommits, nil)
	relent := r.refuseUploads("cli")
	r.mergeFeature(fakegithub.Squash)
	r.server.Configure(fakegithub.Settings{Restricted: "refs/tags/"})
	j, log := r.release(2)
	actionWant(t, "the log", log, "Settings > Rules", "not yours")
	actionWant(t, "the published", fmt.Sprint(j.published(r.registry)), "lib@1.3.0")
	r.wantOut(nil, nil)

	r.server.Configure(fakegithub.Settings{})
	r.release(1)
	r.wantOut(firstRelease[:1], firstRelease[:1])

	relent()
	r.server.Inject(fakegithub.Fault{Method: http.MethodPost, PathSuffix: "/releases", Status: http.StatusForbidden})
	_, log = r.release(2)
	actionWant(t, "the log", log, "contents: write")
	r.wantOut(firstRelease, firstRelease[:1])

	r.server.Push("main", "docs: explain", testrepo.Files{"README.md": "Shop\n"})
	r.release(0)
	r.wantOut(firstRelease, firstRelease)
	r.wantIdleRun()
	r.wantPulls(fakegithub.Merged)
}

func TestALaterFeatureWaitsForItsOwnVersion(t *testing.T) {
	t.Parallel()
	for source, method := range map[bumpSource]fakegithub.MergeMethod{changeFiles: fakegithub.Squash, conventionalCommits: fakegithub.MergeCommit} {
		if source == conventionalCommits && !testtools.Exhaustive {
			continue
		}
		t.Run(string(source), func(t *testing.T) {
			t.Parallel()
			r := newReleaseRepo(t, pkgmanager.Bun, source, nil)
			relent := r.refuseUploads("lib")
			r.mergeFeature(method)
			r.release(1)
			r.wantOut(nil, nil)

			relent()
			r.pushFeature("moin")
			r.release(0)
			r.wantGreeting("1.2.4", "ahoy")
			r.wantOut(firstRelease, firstRelease)
			actionWant(t, "the tagged source", r.server.Origin.Git("show", r.scope+"/lib@1.3.0:packages/lib/src/index.js"), "ahoy")
			next := r.wantPulls(fakegithub.Merged, fakegithub.Open)
			actionWant(t, "the body", next.Body, "1.4.0", "Say moin")
			actionWantNot(t, "the body", next.Body, "Say ahoy")

			if source == conventionalCommits {
				r.server.Merge(next.Number, method)
				r.release(0)
				r.wantGreeting("1.2.5", "moin")
			}
		})
	}
}

func TestALaterFeatureStaysOutOfADependentThatBundlesIt(t *testing.T) {
	t.Parallel()
	r := newReleaseRepo(t, pkgmanager.Bun, changeFiles, testrepo.Files{"spy.cjs": publishSpy +
		`if (process.argv[2] === "build" && fs.existsSync("src/greet.js")) fs.writeFileSync("dist/greet.js", "#!/usr/bin/env node\nconsole.log('" + require("./packages/lib/src") + "')");`})
	relent := r.refuseUploads("cli")
	r.mergeFeature(fakegithub.Rebase)
	r.release(1)
	relent()
	r.pushFeature("moin")
	r.release(0)
	r.wantGreeting("1.2.4", "ahoy")
}

func TestMendingTheWorkflowFinishesARelease(t *testing.T) {
	t.Parallel()
	r := newReleaseRepo(t, pkgmanager.Bun, changeFiles, nil)
	r.mergeFeature(fakegithub.Squash)
	r.server.Origin.Git("branch", "-D", releaseBranch)
	_, log := r.release(2, "INPUT_GITHUB-TOKEN="+fakegithub.ReadOnlyToken)
	actionWant(t, "the log", log, "contents: write")
	r.server.Push("main", "Let the job write", testrepo.Files{".github/workflows/release.yml": "on: push\npermissions: {contents: write}\n"})
	_, log = r.release(0)
	actionWant(t, "the log", log, "which has other workflows")
	r.wantOut(firstRelease, firstRelease)
}

func TestNewMembersGoOutOnlyWithARelease(t *testing.T) {
	t.Parallel()
	r := newReleaseRepo(t, pkgmanager.Bun, changeFiles, nil)
	files := testrepo.Files{
		"packages/documented/CHANGELOG.md": "## 1.0.0\n\n- Arrives.\n",
		"packages/bumped/package.json":     testrepo.Manifest(r.scope+"/bumped", "0.0.0", fmt.Sprintf(`"dependencies": {"%s/needed": "workspace:^"}, "devDependencies": {"%[1]s/draft": "workspace:^"}`, r.scope)),
	}
	for _, name := range []string{"needed", "documented", "draft"} {
		files["packages/"+name+"/package.json"] = testrepo.Manifest(r.scope+"/"+name, "1.0.0")
	}
	r.pushInstalled("Add members", files)
	r.wantIdleRun()

	r.server.Push("main", "Ask for a release", testrepo.Files{".changeset/first.md": fmt.Sprintf("---\n\"%s/bumped\": minor\n---\n\nArrive\n", r.scope)})
	r.release(0)
	pull := r.wantPulls(fakegithub.Open)
	actionWant(t, "the body", pull.Body, "also publishes", "needed@1.0.0", "documented@1.0.0")
	actionWantNot(t, "the body", pull.Body, "draft")

	r.server.Merge(pull.Number, fakegithub.Squash)
	out := []string{"bumped@0.1.0", "documented@1.0.0", "needed@1.0.0"}
	r.server.Configure(fakegithub.Settings{Restricted: "refs/tags/"})
	j, _ := r.release(2)
	if got := slices.Sorted(slices.Values(j.published(r.registry))); !slices.Equal(got, r.named(out...)) {
		t.Errorf("published %v, want %v", got, out)
	}
	r.server.Configure(fakegithub.Settings{})
	r.release(0, "INPUT_GITHUB-RELEASE=false")
	r.wantOut(out, nil)
	r.release(0)
	r.wantOut(out, out)

	// A repository that adopts the bot may have a release that lacks only its tag.
	r.pushInstalled("Add a member", testrepo.Files{
		"packages/later/package.json": testrepo.Manifest(r.scope+"/later", "1.0.0"), "packages/later/CHANGELOG.md": "## 1.0.0\n\n- Arrives.\n",
	})
	r.server.Origin.Git("tag", "-d", r.named(out...)[0])
	if j, _ = r.release(0); len(j.published(r.registry)) > 0 {
		t.Errorf("published %v", j.published(r.registry))
	}
	r.wantOut(out, out)
}

// inert matches what GitHub neither links nor obeys: code spans, and Towline's own links to commits.
// Its group is an escape, which opens no span.
var inert = regexp.MustCompile("(\\\\.)|``.+?``|`[^`\n]+`|<code>.*?</code>|\\]\\(http://127[^)]+/commit/[0-9a-f]+\\)")

func TestChangeTextStaysTextInTheReleasePullRequest(t *testing.T) {
	t.Parallel()
	const hostile = "Thank @octocat and @acme/team. Fixes #1, closes acme/shop#2, resolves GH-3 and https://host.example/acme/shop/issues/4 " +
		"<!-- towline-release:00 --> <img src=x> ![a](b) ` @after"
	for _, source := range []bumpSource{changeFiles, conventionalCommits} {
		t.Run(string(source), func(t *testing.T) {
			t.Parallel()
			r := newReleaseRepo(t, pkgmanager.Bun, source, nil)
			message, files := r.feature("ahoy", hostile+"\n\n```\n::error::forged\nFixes #5\nTowline-Plan: 00\n<!--")
			r.server.Push("main", message, files)
			_, log := r.release(0)
			actionWantNot(t, "the log", log, "forged")
			pull := r.wantPulls(fakegithub.Open)
			actionWant(t, "the body", pull.Body, "Thank", "octocat")
			live := inert.ReplaceAllString(pull.Title+pull.Body+r.server.Origin.Git("show", "-s", "--format=%B", releaseBranch), "$1")
			actionWantNot(t, "the live text", live, "@octocat", "@acme", "@after", r.scope, "#1", "#2", "GH-3", "https://host", "#5", "<img", "![a](", "<!-- towline-release:00 ", "\n```")
			if comments := strings.Count(live, "<!--"); comments != 1 {
				t.Errorf("the body has %d HTML comments:\n%s", comments, pull.Body)
			}
			r.wantIdleRun()
		})
	}
}

func TestAReleasePullRequestForManyMembersFits(t *testing.T) {
	t.Parallel()
	const members = 600
	files, bumps := testtools.Declare(pkgmanager.Bun, "packages/*"), ""
	for i := range members {
		name := fmt.Sprintf("@acme/a-member-with-quite-a-long-name-%03d", i)
		files[fmt.Sprintf("packages/%d/package.json", i)] = testrepo.Manifest(name, "1.0.0")
		bumps += fmt.Sprintf("%q: patch\n", name)
	}
	files[".changeset/all.md"] = "---\n" + bumps + "---\n\n" + strings.Repeat("Mend the café. ", 50) + "\n"
	server := fakegithub.New(t, fakegithub.Options{Source: testrepo.New(t, files)})
	pushJob(t, server, testtools.Env(t, pkgmanager.Bun)).run(0)
	pulls := server.PullRequests()
	if len(pulls) != 1 || len(server.Requests()) > 30 {
		t.Fatalf("got %d pull requests from %d requests", len(pulls), len(server.Requests()))
	}
	actionWant(t, "the body", pulls[0].Body, "600 new versions", "name-000", " more ")
	if changed := strings.Fields(server.Origin.Git("diff", "--name-only", "main", releaseBranch)); len(changed) != 2*members+1 {
		t.Errorf("%d files changed", len(changed))
	}
}

func TestTheCommentSaysWhatWouldBeReleased(t *testing.T) {
	t.Parallel()
	files := testrepo.Workspace("app -> lib", "lib", "tool")
	change := testrepo.Files{"packages/lib/index.js": "1", "packages/tool/index.js": "1"}
	comment := func(files, change testrepo.Files) string {
		j := newActionJob(t, fakegithub.Options{}, files, change, nil)
		j.run(0)
		return j.comment()
	}
	actionWantNot(t, "the comment", comment(files, change), "Would release", "no bump")

	earlier := testrepo.Files{".changeset/earlier.md": "---\ntool: major\n---\n\nOf another pull request\n"}
	_, outlook, _ := strings.Cut(comment(files.With(earlier), change.With(testrepo.Files{".changeset/new.md": "---\nlib: minor\n---\n\nAdd\n"})), "Would release")
	actionWant(t, "the outlook", outlook, "`lib`", "1.1.0", "`app`", "1.0.1", "Changed with no bump: `tool`")
	actionWantNot(t, "the outlook", outlook, "2.0.0")

	bot := testrepo.Files{".github/workflows/release.yml": "jobs: {release: {steps: [{uses: acme/towline@v1, with: {command: release}}]}}\n"}
	j := newActionJob(t, fakegithub.Options{}, files.With(bot), change, nil)
	j.run(0)
	actionWant(t, "the comment", j.comment(), "Changed with no bump: `lib`, `tool`", "`feat:`")
	j.temp.Write(testrepo.Files{"event.json": strings.Replace(j.temp.Read("event.json"), `"number"`, `"title": "feat: add", "number"`, 1)})
	j.run(0)
	actionWant(t, "the comment", j.comment(), "Would release", "`tool` | 1.0.0 | **1.1.0**", "`app` | 1.0.0 | **1.0.1**")
	actionWantNot(t, "the comment", j.comment(), "no bump")
}
