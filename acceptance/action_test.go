package acceptance_test

import (
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"towline/internal/job/ci"
	"towline/internal/testkit/fakegithub"
	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
)

// actionShop is a workspace in a folder: app needs ui, which needs core, and docs stands alone.
// Each script records that it ran, and then runs its member's file of that name, if any.
func actionShop(folder string) testrepo.Files {
	files := testrepo.Files{
		".gitignore":            "node_modules\n",
		folder + "package.json": `{"name": "shop", "private": true, "workspaces": ["packages/*"]}`,
	}
	for name, dependencies := range map[string]string{"core": "", "ui": `"core": "^1.0.0"`, "app": `"ui": "^1.0.0"`, "docs": ""} {
		script := func(script string) string {
			return fmt.Sprintf(`echo %s:%s >> "$RAN"; if [ -f %[2]s.sh ]; then . ./%[2]s.sh; fi`, name, script)
		}
		files[folder+"packages/"+name+"/package.json"] = fmt.Sprintf(
			"{\n\"name\": %q, \"version\": \"1.0.0\",\n\"dependencies\": {%s},\n\"scripts\": {\"build\": %q, \"test\": %q}\n}\n",
			name, dependencies, script("build"), script("test"))
	}
	return files
}

// actionShopJob is a job that changes files in the shop and installs nothing.
func actionShopJob(t *testing.T, change testrepo.Files) *actionJob {
	t.Helper()
	j := newActionJob(t, fakegithub.Options{}, actionShop(""), change, nil)
	j.env = j.env.With("INPUT_INSTALL", "false")
	return j
}

func TestActionOnAPullRequest(t *testing.T) {
	t.Parallel()
	j := newActionJob(t, fakegithub.Options{},
		actionShop("").With(testrepo.Files{"package.json": `{"name": "shop", "workspaces": ["packages/*"]}`}),
		testrepo.Files{"packages/ui/test.sh": `if [ -n "$BREAK" ]; then echo the button is gone; exit 3; fi`},
		testrepo.Files{"packages/docs/index.js": ""})
	// Named scripts run in the members' order, tests included.
	j.env = j.env.With("INPUT_SCRIPTS", "build, test")

	log := j.run(0)
	ran := j.ran()
	if diff := cmp.Diff([]string{"app:build", "app:test", "core:build", "ui:build", "ui:test"}, slices.Sorted(slices.Values(ran))); diff != "" {
		t.Fatalf("tasks:\n%s\n%s", diff, log)
	}
	for _, pair := range [][2]string{
		{"core:build", "ui:build"}, {"ui:build", "app:build"}, {"ui:build", "ui:test"}, {"ui:test", "app:test"}, {"app:build", "app:test"},
	} {
		if slices.Index(ran, pair[0]) > slices.Index(ran, pair[1]) {
			t.Errorf("%s ran after %s: %v", pair[0], pair[1], ran)
		}
	}
	outputs := j.outputs()
	delete(outputs, "result-file")
	if diff := cmp.Diff(map[string]string{
		"affected": `["ui","app"]`, "affected-dirs": `["packages/ui","packages/app"]`, "any-affected": "true", "published": "[]",
		"matrix": `{"include":[{"name":"ui","dir":"packages/ui"},{"name":"app","dir":"packages/app"}]}`,
	}, outputs); diff != "" {
		t.Errorf("outputs:\n%s", diff)
	}
	var result ci.PullRequestResult
	if j.result(&result); len(result.Tasks) != 5 || result.Install == nil {
		t.Errorf("the result file has %+v", result)
	}
	actionWantNot(t, "git's status", j.checkout.Git("status", "--porcelain"), "towline")
	actionWant(t, "the commands", log.commands(), "::warning title=root-not-private,file=package.json,line=1,", "::group::")
	actionWant(t, "the summary", j.temp.Read("summary"), "app", "root-not-private")
	actionWant(t, "the comment", j.comment(), "app", "root-not-private")

	log = j.run(1, "BREAK=1")
	actionWant(t, "the comment", j.comment(), "the button is gone")
	actionWant(t, "the commands", log.commands(), "::error::")
	if slices.Contains(j.ran(), "app:test") {
		t.Error("app was tested after ui's test failed")
	}
}

func TestActionInAFolderOnEnterpriseServer(t *testing.T) {
	t.Parallel()
	j := newActionJob(t, fakegithub.Options{Enterprise: true}, actionShop("web/"),
		testrepo.Files{"web/packages/core/package.json": `{"name": "core", "version": "2.0.0"}`}, nil)
	log := j.run(1, "INPUT_COMMAND=check", "INPUT_WORKING_DIRECTORY=web")
	actionWant(t, "the commands", log.commands(), "::error title=range-mismatch,file=web/packages/ui/package.json,line=3,col=26::")
	actionWant(t, "the comment", j.comment(), "range-mismatch", j.server.URL+"/acme/shop/blob/"+j.env.Get("GITHUB_SHA")+"/web/packages/ui/package.json")

	j.run(0, "INPUT_COMMAND=affected", "INPUT_WORKING-DIRECTORY=web", "INPUT_FILTER=docs")
	if got := j.outputs(); got["affected"] != "[]" || got["any-affected"] != "false" || got["matrix"] != `{"include":[]}` {
		t.Errorf("outputs: %v", got)
	}
	if comments := j.server.Comments(actionPull); len(comments) != 2 {
		t.Errorf("two different steps left %d comments", len(comments))
	}
}

func TestActionForAFork(t *testing.T) {
	t.Parallel()
	j := actionShopJob(t, testrepo.Files{"packages/docs/index.js": ""})
	j.event("pull_request", "visitor/shop")
	log := j.run(0, "INPUT_GITHUB-TOKEN="+fakegithub.ReadOnlyToken)
	actionWant(t, "the commands", log.commands(), "::warning::No comment was written", "read-only")
	actionWant(t, "the summary", j.temp.Read("summary"), "docs")
	if ran := j.ran(); len(ran) != 2 || len(j.server.Comments(actionPull)) != 0 {
		t.Errorf("ran %v, and commented %v", ran, j.server.Comments(actionPull))
	}

	j.event("pull_request_target", "visitor/shop")
	j.run(0, "INPUT_INSTALL=true")
	if _, err := os.Stat(j.checkout.Path("node_modules")); err == nil || len(j.ran()) > 0 {
		t.Errorf("a fork's code was installed or run with secrets: %v", j.ran())
	}
	actionWant(t, "the comment", j.comment(), "visitor/shop", "docs")

	// Left to itself, actions/checkout takes the default branch under this event.
	j.checkout.Git("fetch", "-q", "--depth=1", "origin", "main")
	j.checkout.Git("checkout", "-q", "--detach", "FETCH_HEAD")
	j.run(0)
	if got := j.outputs()["affected"]; got != `["docs"]` || len(j.ran()) > 0 {
		t.Errorf("from the default branch: affected %s, ran %v", got, j.ran())
	}
}

func TestActionKeepsScriptsFromTheRunner(t *testing.T) {
	t.Parallel()
	j := actionShopJob(t, testrepo.Files{
		"packages/docs/build.sh": `env > "$RAN"; echo '::error::forged'; echo ' ::stop-commands::forged' >&2; printf 'a ##[error]forged'`,
		"packages/docs/test.sh":  `echo '::set-output name=affected::forged'; printf "leaked $DEPLOY_TOKEN"; exit 1`,
	})
	log := j.run(1, "ACTIONS_RUNTIME_TOKEN=runtime-value", "ACTIONS_ID_TOKEN_REQUEST_TOKEN=oidc-value", "DEPLOY_TOKEN=deploy-value")
	actionWant(t, "the log", string(log), "::error::forged", "##[error]forged")
	actionWantNot(t, "the commands", log.commands(), "forged")
	actionWant(t, "the commands", log.commands(), "::add-mask::"+fakegithub.JobToken, "::endgroup::", "::error::")
	actionWant(t, "the script's environment", j.temp.Read("ran"), "deploy-value")
	actionWantNot(t, "the script's environment", j.temp.Read("ran"), "INPUT_", fakegithub.JobToken, "runtime-value", "oidc-value")
	actionWant(t, "the comment", j.comment(), "leaked ***")
}

func TestActionReplacesItsCommentWhenTheJobCannotBeDone(t *testing.T) {
	t.Parallel()
	j := actionShopJob(t, testrepo.Files{"packages/docs/index.js": ""})
	j.run(0)

	log := j.run(2, "INPUT_CONCURENCY=2")
	actionWant(t, "the commands", log.commands(), "::error ", `Did you mean "concurrency"?`)
	actionWant(t, "the comment", j.comment(), "concurency")

	log = j.run(2, "INPUT_SCRIPTS=biuld", "INPUT_COMMENT=False")
	actionWant(t, "the commands", log.commands(), "biuld")

	j.checkout.Write(testrepo.Files{"packages/ui/package.json": "{\n\"name\": }"})
	log = j.run(2)
	actionWant(t, "the commands", log.commands(), "file=packages/ui/package.json,line=2")
	actionWant(t, "the comment", j.comment(), "packages/ui/package.json")
	actionWant(t, "the summary", j.temp.Read("summary"), "packages/ui/package.json")
	if outputs := j.outputs(); len(outputs) != 1 || outputs["published"] != "[]" {
		t.Errorf("a job that was not done set %v", outputs)
	}
}

func TestActionReportsWhenCancelled(t *testing.T) {
	t.Parallel()
	j := actionShopJob(t, testrepo.Files{"packages/docs/build.sh": "sleep 600"})
	var log strings.Builder
	cmd := exec.CommandContext(t.Context(), testtools.Binary(t, "action"))
	cmd.Dir, cmd.Env, cmd.Stdout = j.checkout.Dir, j.start(), &log
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	for deadline := time.Now().Add(time.Minute); len(j.ran()) == 0 && time.Now().Before(deadline); {
		time.Sleep(20 * time.Millisecond)
	}
	if err := cmd.Process.Signal(os.Interrupt); err != nil {
		t.Fatal(err)
	}
	if err := cmd.Wait(); cmd.ProcessState.ExitCode() != 1 {
		t.Fatalf("got %v, want exit status 1\n%s", err, &log)
	}
	actionWant(t, "the comment", strings.ToLower(j.comment()), "cancelled")
	actionWant(t, "the summary", strings.ToLower(j.temp.Read("summary")), "cancelled")
}
