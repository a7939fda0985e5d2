package job_test

import (
	"strings"
	"testing"

	"towline/internal/job"
	"towline/internal/task/run"
	"towline/internal/testkit/testrepo"
)

func TestWorkspaceWithoutMembersDoesNotPass(t *testing.T) {
	t.Parallel()
	repo := testrepo.New(t, testrepo.Workspace("a").With(files{"package.json": `{"private": true, "workspaces": ["pakages/*"]}`}))
	setup := job.Setup{Dir: repo.Dir, Env: testrepo.Env(), Log: &recorder{}}
	_, ciErr := job.PullRequest(t.Context(), setup, job.PullRequestOptions{Scripts: job.DefaultScripts, IfPresent: true, All: true})
	_, execErr := job.Run(t.Context(), setup, job.RunOptions{Work: run.Request{Command: []string{"git", "version"}}})
	for _, err := range []error{ciErr, execErr} {
		if err == nil || !strings.Contains(err.Error(), "has no member") {
			t.Errorf("got %v, want an error", err)
		}
	}
}

func TestRunWarnsWhereNoSelectedMemberHasTheScript(t *testing.T) {
	t.Parallel()
	repo := testrepo.New(t, testrepo.Workspace("a").With(files{"packages/b/package.json": manifest("b", "1.0.0", `"scripts": {"lint": "exit 1"}`)}))
	log := &recorder{}
	_, err := job.Run(t.Context(), job.Setup{Dir: repo.Dir, Env: testrepo.Env(), Log: log},
		job.RunOptions{Selection: job.Selection{Workspaces: []string{"a"}}, Work: run.Request{Scripts: []string{"lint"}}})
	if err != nil || len(log.warnings) != 1 || !strings.Contains(log.warnings[0], "No selected member has the script lint") {
		t.Errorf("got %v and the warnings %q", err, log.warnings)
	}
}
