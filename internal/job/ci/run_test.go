package ci_test

import (
	"strings"
	"testing"

	"towline/internal/job/ci"
	"towline/internal/job/project"
	"towline/internal/platform/warning"
	"towline/internal/task/run"
	"towline/internal/testkit/testrepo"
)

func TestWorkspaceWithoutMembersDoesNotPass(t *testing.T) {
	t.Parallel()
	repo := testrepo.New(t, testrepo.Workspace("a").With(testrepo.Files{"package.json": `{"private": true, "workspaces": ["pakages/*"]}`}))
	setup := project.Setup{Dir: repo.Dir, Env: testrepo.Env(), Log: project.NoLog{}}
	_, ciErr := ci.PullRequest(t.Context(), setup, ci.PullRequestOptions{All: true})
	_, execErr := ci.Run(t.Context(), setup, ci.RunOptions{Work: run.Request{Command: []string{"git", "version"}}})
	for _, err := range []error{ciErr, execErr} {
		if err == nil || !strings.Contains(err.Error(), "has no member") {
			t.Errorf("got %v, want an error", err)
		}
	}
}

func TestRunWarnsWhereNoSelectedMemberHasTheScript(t *testing.T) {
	t.Parallel()
	repo := testrepo.New(t, testrepo.Workspace("a").With(testrepo.Files{"packages/b/package.json": testrepo.Manifest("b", "1.0.0", `"scripts": {"lint": "exit 1"}`)}))
	warnings := new(warning.List)
	_, err := ci.Run(t.Context(), project.Setup{Dir: repo.Dir, Env: testrepo.Env(), Log: project.NoLog{}, Warnings: warnings},
		ci.RunOptions{Selection: project.Selection{Workspaces: []string{"a"}}, Work: run.Request{Scripts: []string{"lint"}}})
	if err != nil || len(warnings.All()) != 1 || !strings.Contains(warnings.All()[0], "No selected member has the script lint") {
		t.Errorf("got %v and the warnings %q", err, warnings.All())
	}
}
