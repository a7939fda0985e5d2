package ci_test

import (
	"fmt"
	"strings"
	"testing"

	"towline/internal/app/report"
	"towline/internal/job/ci"
	"towline/internal/job/inspect"
	"towline/internal/job/project"
	"towline/internal/testkit/testrepo"
	"towline/internal/workspace/gitdiff"
)

func setup(repo *testrepo.Repo) project.Setup {
	return project.Setup{Dir: repo.Dir, Env: testrepo.Env(), Log: project.NoLog{}}
}

func TestOnlyNewErrorsFailThePullRequest(t *testing.T) {
	t.Parallel()
	needs := func(name, spec string) string {
		return testrepo.Manifest(name, "1.0.0", `"dependencies": {"lib": "`+spec+`"}`)
	}
	repo := testrepo.New(t, testrepo.Workspace().With(testrepo.Files{
		"packages/lib/package.json":   testrepo.Manifest("lib", "2.0.0"),
		"packages/old/package.json":   needs("old", "^1.0.0"),
		"packages/sound/package.json": needs("sound", "^2.0.0"),
	}))
	for _, c := range []struct {
		write testrepo.Files
		want  string
	}{
		{testrepo.Files{"packages/old/package.json": "\n\n" + needs("old", "^1.0.0"), "packages/lib/package.json": testrepo.Manifest("lib", "2.1.0")}, "false old:warning"},
		{testrepo.Files{"packages/lib/package.json": testrepo.Manifest("lib", "3.0.0")}, "true old:warning sound:error"},
	} {
		repo.Write(c.write)
		result, err := ci.PullRequest(t.Context(), setup(repo), ci.PullRequestOptions{Selection: project.Selection{Change: gitdiff.Request{Base: "main"}}})
		got := fmt.Sprint(result.Failed())
		for _, f := range result.Findings {
			got += " " + f.Member + ":" + string(f.Severity)
		}
		if err != nil || got != c.want {
			t.Errorf("got %s, %v; want %s", got, err, c.want)
		}
		if page := (report.Page{Limit: 65536}).PullRequest(result); !strings.Contains(page, "<summary>1 error that the base commit already had</summary>") {
			t.Errorf("the old error is not folded apart:\n%s", page)
		}
	}
	repo.Git("checkout", ".")
	if result, err := inspect.Check(t.Context(), setup(repo), inspect.CheckOptions{}); err != nil || !result.Failed() {
		t.Errorf("check alone passed: %+v, %v", result, err)
	}
}
