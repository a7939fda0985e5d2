package action

import (
	"encoding/json"
	"strings"
	"testing"

	"towline/internal/platform/ghactions"
	"towline/internal/testkit/testrepo"
)

func contextOf(t *testing.T, name, payload string) ghactions.Context {
	t.Helper()
	workflow := ghactions.Context{EventName: name, Repository: "acme/shop"}
	if err := json.Unmarshal([]byte(payload), &workflow.Event); err != nil {
		t.Fatal(err)
	}
	return workflow
}

func TestARunsPullRequestIntoAForkIsPassedOver(t *testing.T) {
	const intoFork, own = `{"number":1,"base":{"ref":"theirs","repo":{"id":9}}}`, `{"number":2,"base":{"ref":"next","repo":{"id":5}}}`
	for pulls, want := range map[string]string{intoFork: "", intoFork + "," + own: "next"} {
		workflow := contextOf(t, "workflow_run", `{"repository":{"id":5},"workflow_run":{"pull_requests":[`+pulls+`]}}`)
		if got := changeRequest(workflow, inputs{}).Event.BaseBranch; got != want {
			t.Errorf("%s: the base is %q, want %q", pulls, got, want)
		}
	}
}

func TestASparseCheckoutThatHidesAManifestIsNamed(t *testing.T) {
	for cone, want := range map[string]string{"packages": "", "packages/a": "1 of the workspace's manifests, such as packages/b/package.json"} {
		repo := testrepo.New(t, testrepo.Files{
			"package.json":            `{"private":true,"workspaces":["packages/*"]}`,
			"packages/a/package.json": `{"name":"a"}`,
			"packages/b/package.json": `{"name":"b"}`,
			"docs/index.md":           "",
		})
		repo.Git("sparse-checkout", "set", cone)
		var log strings.Builder
		status := Main(t.Context(), append(testrepo.Env(), "GITHUB_WORKSPACE="+repo.Dir, "INPUT_COMMAND=affected"), &log, &log)
		if got := log.String(); status != exitPassed || !strings.Contains(got, want) || strings.Contains(got, "sparse checkout") != (want != "") {
			t.Errorf("%s: status %d, log:\n%s", cone, status, got)
		}
	}
}

func TestADeletedForkStillHasAForksToken(t *testing.T) {
	a := actionRun{workflow: contextOf(t, "pull_request", `{"pull_request":{"head":{"repo":null},"base":{"repo":{"full_name":"acme/shop"}}}}`)}
	if !a.hasReadOnlyForkToken(a.workflow.Event.PullRequest) {
		t.Error("the token counts as one that a permission could fix")
	}
}
