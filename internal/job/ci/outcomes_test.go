package ci_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"towline/internal/job/ci"
	"towline/internal/job/project"
	"towline/internal/platform/process"
	"towline/internal/platform/warning"
	"towline/internal/task/run"
	"towline/internal/testkit/testrepo"
)

// unsteady is a workspace whose tests fail as often as a folder outside it says.
type unsteady struct {
	*testrepo.Repo
	t        *testing.T
	failures string
}

// failsOnDemand uses up one file in $FAILURES, and fails if there was one.
const failsOnDemand = `for f in $FAILURES/*; do if [ -e $f ]; then rm $f; echo broken; exit 1; fi; done`

func newUnsteady(t *testing.T, settings string, files testrepo.Files) unsteady {
	t.Helper()
	repo := testrepo.New(t, testrepo.Workspace("a").With(testrepo.Files{
		"towline.json":            settings,
		"packages/a/package.json": testrepo.Manifest("a", "1.0.0", `"scripts": {"test": "`+failsOnDemand+`"}`),
	}).With(files))
	return unsteady{Repo: repo, t: t, failures: t.TempDir()}
}

// want runs the job with a number of failures in store, and checks how its last task ends.
func (u unsteady) want(failures int, want string, variables ...string) {
	u.t.Helper()
	for i := range failures {
		if err := os.WriteFile(filepath.Join(u.failures, fmt.Sprint(i)), nil, 0o644); err != nil {
			u.t.Fatal(err)
		}
	}
	env := append(process.Env{"PATH=" + os.Getenv("PATH"), "HOME=" + u.failures + "-home", "FAILURES=" + u.failures}, variables...)
	setup := project.Setup{Dir: u.Dir, Env: env, Log: project.NoLog{}, Warnings: new(warning.List)}
	result, err := ci.PullRequest(u.t.Context(), setup, ci.PullRequestOptions{All: true, Install: project.InstallNever})
	if err != nil {
		u.t.Fatal(err)
	}
	task := result.Tasks[len(result.Tasks)-1]
	got := []string{string(task.Status)}
	if task.Attempts > 0 {
		got = append(got, fmt.Sprint(task.Attempts, " attempts"))
	}
	if task.Flaky {
		got = append(got, "flaky")
	}
	if task.FailedInBase {
		got = append(got, "in base")
	}
	if task.Detail != "" {
		got = append(got, task.Detail)
	}
	if strings.Join(got, ", ") != want || result.Failed() != (task.Status == run.Failed) {
		u.t.Errorf("got %q, want %q: %+v", got, want, result.Tasks)
	}
}

func TestFlakyPassIsMarkedAndNotCached(t *testing.T) {
	t.Parallel()
	u := newUnsteady(t, `{"tasks": {"test": {"retries": 1}}, "cache": {"test": {}}}`, nil)
	u.want(1, "passed, 2 attempts, flaky")
	u.want(2, "failed, 2 attempts, flaky")
	u.want(0, "passed, flaky")
	u.want(0, "cached")
}

func TestFailureOnOtherInputsIsNotFlaky(t *testing.T) {
	t.Parallel()
	u := newUnsteady(t, `{"tasks": {"test": {"retries": 3}, "a#test": {"retries": 0}}, "cache": {"test": {}}}`, nil)
	u.want(1, "failed")
	if err := os.WriteFile(u.Path("packages/a/fix.js"), []byte("1"), 0o644); err != nil {
		t.Fatal(err)
	}
	u.want(0, "passed")
}

func TestFailureInTheBaseBranchIsMarked(t *testing.T) {
	t.Parallel()
	u := newUnsteady(t, `{}`, nil)
	push := []string{"GITHUB_EVENT_NAME=push", "GITHUB_REF=refs/heads/main"}
	u.want(1, "failed", "GITHUB_EVENT_NAME=pull_request_target", "GITHUB_REF=refs/heads/main", "GITHUB_BASE_REF=main")
	u.want(1, "failed", "GITHUB_BASE_REF=main")
	u.want(1, "failed", push...)
	u.want(1, "failed, in base", "GITHUB_BASE_REF=main")
	u.want(1, "failed", "GITHUB_BASE_REF=next")
	u.want(0, "passed", push...)
	u.want(1, "failed", "GITHUB_BASE_REF=main")
}

func TestRootScriptPassesItsSettingsToItsParts(t *testing.T) {
	t.Parallel()
	u := newUnsteady(t, `{"tasks": {"//#test": {"retries": 1, "timeout": "100ms"}}}`, testrepo.Files{
		"package.json":            `{"private": true, "workspaces": ["packages/*"], "scripts": {"test": "npm run slow", "slow": "sleep 60"}}`,
		"packages/a/package.json": testrepo.Manifest("a", "1.0.0"),
	})
	u.want(0, "failed, 2 attempts, timed out after 100ms, its timeout in towline.json")
}
