package acceptance_test

import (
	"os"
	"slices"
	"strings"
	"testing"

	"towline/internal/job/ci"
	"towline/internal/js/pkgmanager"
	"towline/internal/testkit/fakegithub"
	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
)

// shopJobWithRoot is actionShopJob for a shop whose root has scripts.
func shopJobWithRoot(t *testing.T, root scripts, change testrepo.Files) *actionJob {
	t.Helper()
	j := newActionJob(t, fakegithub.Options{}, withRootFields(actionShop(""), root.field()), change, nil)
	j.env = j.env.With("INPUT_INSTALL", "false")
	return j
}

// withRootWork gives the shop a build and a test that work at the root. The test fails if $BREAK is set.
func withRootWork(t *testing.T, change testrepo.Files) *actionJob {
	t.Helper()
	return shopJobWithRoot(t, scripts{
		"build": `sh -c 'echo root:build >> "$RAN"' && npm run build --workspaces`,
		"test":  `npm test --workspaces && sh -c 'echo root:test >> "$RAN"; test -z "$BREAK"'`,
	}, change)
}

// releasedFile reads a file that the first release wrote.
func releasedFile(t *testing.T, name string) string {
	t.Helper()
	data, err := os.ReadFile("testdata/first-release/" + name)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func TestActionFollowsTheRootUnlessScriptsAreWritten(t *testing.T) {
	t.Parallel()
	j := withRootWork(t, testrepo.Files{"packages/docs/index.js": ""})

	j.run(0, "INPUT_COMMAND=affected", "INPUT_COMMENT=false")
	j.wantRan("")
	actionWant(t, "the summary", j.temp.Read("summary"), "#### Planned tasks", "| `packages/docs#test` |", "echo root:test")

	// The input dry-run is a matter of publishing.
	j.run(1, "INPUT_DRY-RUN=true", "BREAK=1")
	wantInAnyOrder(t, j.ran(), "root:build core:build ui:build app:build docs:build docs:test root:test")
	actionWant(t, "the comment", j.comment(), "Failed: 1 of 4 members affected; 1 task failed", "#### At the root")

	j.run(0, "INPUT_SCRIPTS=build, test", "BREAK=1")
	j.wantRan("docs:build docs:test")
	actionWant(t, "the comment", j.comment(), "Passed: 1 of 4 members affected; 2 tasks passed")
}

func TestActionUpdatesACommentOfTheFirstRelease(t *testing.T) {
	t.Parallel()
	j := actionShopJob(t, testrepo.Files{"packages/docs/index.js": ""})
	j.server.AddComment(actionPull, "github-actions[bot]", releasedFile(t, "comment.md"))
	j.run(0)
	actionWant(t, "the comment", j.comment(), "Passed: 1 of 4 members affected")
}

func TestActionSaysWhatNoTestCovered(t *testing.T) {
	t.Parallel()
	j := shopJobWithRoot(t, scripts{"test": "npm test -w core"}, testrepo.Files{"packages/core/index.js": ""})
	j.run(0)
	actionWant(t, "the comment", j.comment(), "✅ Towline · Passed: 3 of 4 members affected", "No test covers `ui`, `app`.")

	j.run(0, "INPUT_FILTER=app")
	firstLine, _, _ := strings.Cut(j.temp.Read("summary"), "\n")
	actionWant(t, "the verdict", firstLine, "⚠️ Towline · Passed, but no test ran")
	actionWant(t, "the summary", j.temp.Read("summary"), "`test` looks like a test: set `scripts` to `build, test`.")
}

func TestShardsBuildAtTheRootWhereNeededAndTestThereOnce(t *testing.T) {
	t.Parallel()
	j := shardedJob{withRootWork(t, testrepo.Files{"packages/ui/index.js": "", "packages/docs/index.js": ""}), testrepo.Folder(t, nil)}
	var tests []string
	for _, part := range j.plan("3") {
		j.step(0, part[:1], "INPUT_SHARD="+part)
		ran := j.ran()
		if slices.Index(ran, "root:build") != 0 {
			t.Errorf("shard %s did not begin with the root's build: %v", part, ran)
		}
		if slices.Contains(ran, "root:test") && len(slices.DeleteFunc(j.ran(), isTestNote)) != 5 {
			t.Errorf("shard %s ran the root's test without every build: %v", part, ran)
		}
		tests = append(tests, slices.DeleteFunc(ran, func(note string) bool { return !isTestNote(note) })...)
	}
	wantInAnyOrder(t, tests, "ui:test app:test docs:test root:test")
	comment := j.report(0)
	actionWant(t, "the comment", comment, "Passed: 3 of 4 members affected; 9 tasks passed", "#### At the root")
	actionWantNot(t, "the comment", comment, "No test covers")

	j.step(1, "3", "INPUT_SHARD=3/3", "BREAK=1")
	actionWant(t, "the comment on a failed test at the root", j.report(1), "1 task failed, 8 passed")
}

func isTestNote(note string) bool {
	return strings.HasSuffix(note, ":test")
}

func TestReportOpensTheResultsOfTheFirstRelease(t *testing.T) {
	t.Parallel()
	j := shardedJob{actionShopJob(t, nil), testrepo.Folder(t, nil)}
	for _, name := range []string{"plan", "shard-1", "shard-2"} {
		j.artifacts.Write(testrepo.Files{"towline-results/" + name + "/result.json": releasedFile(t, name+".json")})
	}
	comment := j.report(0)
	actionWant(t, "the comment", comment, "Passed: 3 of 4 members affected; 6 tasks passed")
	actionWantNot(t, "the comment", comment, "no test", "No test", "no result")
	var merged ci.PullRequestResult
	j.result(&merged)
	var tasks []string
	for _, task := range merged.Tasks {
		tasks = append(tasks, task.Name+":"+task.Script)
	}
	wantInAnyOrder(t, tasks, "core:build core:test ui:build ui:test app:build app:test")
}

// rootBuilds are two ways in which a root's build deals with lib and cli. After either, both must be built.
var rootBuilds = map[string]struct{ line, ran string }{
	"work at the root": {line: `sh -c 'for dir in packages/lib packages/cli; do cp -R $dir/src $dir/dist; done' && node spy.cjs root`, ran: "root"},
	"a filter":         {line: "node spy.cjs root && bun run --filter ./packages/lib build", ran: "root build build"},
}

// withRootBuild returns the root of publishWorkspace, with a build.
func withRootBuild(line string) testrepo.Files {
	return withRootFields(testtools.Declare(pkgmanager.Bun, "packages/*"), scripts{"build": line}.field()).
		With(testrepo.Files{".gitignore": "node_modules/\ndist/\n"})
}

func TestActionPublishesWhatTheRootsBuildMakes(t *testing.T) {
	t.Parallel()
	for name, build := range rootBuilds {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			registry, scope := testtools.SharedVerdaccio(t), publishScope()
			files := publishWorkspace(pkgmanager.Bun, scope, "workspace:*").With(withRootBuild(build.line))
			j := newPushJob(t, installed(t, registry, pkgmanager.Bun, files), withoutCredentials(t, registry, pkgmanager.Bun), "refs/tags/v1.2.3")
			j.env = append(j.env, "INPUT_NPM-TOKEN="+registry.Token)

			// The members' tests fail.
			j.run(1, "INPUT_SCRIPTS=build, test")
			if names := j.published(registry); len(names) > 0 {
				t.Errorf("published %v after a failed test", names)
			}
			j.checkout.Git("clean", "-qfdx")

			j.run(0)
			j.wantRan(build.ran + " prepack prepack")
			wantInAnyOrder(t, j.published(registry), scope+"/lib@1.2.3 "+scope+"/cli@1.2.3")
		})
	}
}

func TestActionReleasesWhatTheRootsBuildMakes(t *testing.T) {
	t.Parallel()
	build := rootBuilds["a filter"]
	r := newReleaseRepo(t, pkgmanager.Bun, conventionalCommits, withRootBuild(build.line))
	r.mergeFeature(fakegithub.Squash)
	j, _ := r.release(0)
	j.wantRan(build.ran + " prepack prepack")
	wantInAnyOrder(t, j.published(r.registry), strings.Join(r.named("lib@1.3.0", "cli@1.2.4"), " "))
}

func TestABundleHoldsWhatTheRootsBuildMakes(t *testing.T) {
	t.Parallel()
	own := scripts{"build": "mkdir -p dist && echo member > dist/by"}
	for name, c := range map[string]struct {
		line      string
		ofService scripts
		builder   string
	}{
		"the root builds the service":      {"sh build.sh", scripts{}, "root"},
		"the service has a build too":      {"sh build.sh", own, "member"},
		"the root's filter passes it over": {"npm run build -w lib", own, "member"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := newPlannedRepo(t, pkgmanager.NPM, testrepo.Files{
				"package.json":               npmRoot(scripts{"build": c.line}),
				"build.sh":                   "for dir in packages/*; do mkdir $dir/dist; echo root > $dir/dist/by; done",
				"packages/lib/package.json":  memberWith("lib", own),
				"packages/app/package.json":  memberWith("app", c.ofService, "lib"),
				"packages/docs/package.json": memberWith("docs", scripts{}),
			}, nil)
			out := testrepo.Folder(t, nil)
			r.towline(0, "bundle", "app", "--build-service", "--install=false", "--out", out.Path("app"))
			actionWant(t, "the bundle's build", out.Read("app/dist/by"), c.builder)
		})
	}
}
