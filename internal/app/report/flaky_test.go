package report_test

import (
	"fmt"
	"testing"

	"towline/internal/job/ci"
	"towline/internal/task/run"
	"towline/internal/workspace/affected"
)

func TestGoldenFlaky(t *testing.T) {
	flaky := passedPullRequest()
	flaky.Tasks = append(flaky.Tasks, run.Task{
		Name: "app", Dir: "app", Script: "test", Status: run.Passed, Ms: 4200, Flaky: true, Attempts: 2,
		LogTail: "FAIL  cart.test.js > saves the cart\nError: Test timed out in 2000ms.",
	})
	wantGolden(t, "pull-request-flaky.md", goldenPage.PullRequest(flaky))

	known := sample()
	known.Findings = nil
	known.Tasks[1].Attempts = 3
	known.Tasks[1].Flaky = true
	known.Tasks[1].FailedInBase = true
	wantGolden(t, "pull-request-known-failure.md", goldenPage.PullRequest(known))
}

func TestGoldenFiveHundredMembers(t *testing.T) {
	r := ci.PullRequestResult{Base: "1111111aaa", Head: "2222222bbb", MemberCount: 500}
	for i := range r.MemberCount {
		name := fmt.Sprint("m", i)
		reason := affected.Reason{Kind: affected.Dependency, Detail: "depends on m0"}
		if i == 0 {
			reason = affected.Reason{Kind: affected.File, Detail: "m0/index.js changed"}
		}
		r.Affected = append(r.Affected, affected.Member{Name: name, Dir: name, Reason: reason})
		r.Tasks = append(r.Tasks, run.Task{Name: name, Dir: name, Script: "test", Status: run.Passed, Ms: 900})
	}
	r.Tasks[321].Status = run.Failed
	r.Tasks[321].ExitCode = 1
	r.Tasks[321].LogTail = "Error: expected 2, got 3"
	wantGolden(t, "pull-request-500-members.md", goldenPage.PullRequest(r))
}
