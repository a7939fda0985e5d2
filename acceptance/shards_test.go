package acceptance_test

import (
	"encoding/json"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"towline/internal/job/ci"
	"towline/internal/testkit/testrepo"
)

// shardedJob keeps the steps' results as artifacts would, for a report that has no checkout.
type shardedJob struct {
	*actionJob
	artifacts *testrepo.Repo
}

func (j shardedJob) step(status int, artifact string, inputs ...string) {
	j.t.Helper()
	j.run(status, inputs...)
	data, err := os.ReadFile(j.outputs()["result-file"])
	if err != nil {
		j.t.Fatal(err)
	}
	j.artifacts.Write(testrepo.Files{"towline-results/" + artifact + "/result.json": string(data)})
}

func (j shardedJob) plan(shards string) (parts []string) {
	j.t.Helper()
	j.step(0, "plan", "INPUT_COMMAND=affected", "INPUT_SHARDS="+shards)
	var matrix struct{ Include []struct{ Shard string } }
	if err := json.Unmarshal([]byte(j.outputs()["matrix"]), &matrix); err != nil {
		j.t.Fatal(err)
	}
	for _, entry := range matrix.Include {
		parts = append(parts, entry.Shard)
	}
	return parts
}

func (j shardedJob) report(status int) string {
	j.t.Helper()
	j.run(status, "INPUT_COMMAND=report", "GITHUB_JOB=report", "GITHUB_WORKSPACE="+j.artifacts.Dir)
	return j.comment()
}

func TestPlanThreeShardsAndReport(t *testing.T) {
	t.Parallel()
	j := shardedJob{actionShopJob(t, testrepo.Files{
		"packages/core/index.js": "", "packages/docs/test.sh": `if [ -n "$BREAK" ]; then echo the page is gone; exit 3; fi`,
	}), testrepo.Folder(t, nil)}
	if parts := j.plan("9"); len(parts) != 4 {
		t.Errorf("four members are planned as %v", parts)
	}
	parts := j.plan("3")
	if diff := cmp.Diff([]string{"1/3", "2/3", "3/3"}, parts); diff != "" {
		t.Fatal(diff)
	}
	var own []string
	for _, part := range parts {
		j.step(0, part[:1], "INPUT_SHARD="+part)
		var result ci.PullRequestResult
		j.result(&result)
		ran := j.ran()
		for _, task := range result.Tasks {
			if name := task.Name + ":" + task.Script; !task.Prerequisite && slices.Contains(ran, name) {
				own = append(own, name)
			}
		}
		if len(ran) != len(result.Tasks) || slices.Index(ran, "app:build") >= 0 && !slices.Contains(ran[:slices.Index(ran, "app:build")], "core:build") {
			t.Errorf("shard %s ran %v", part, ran)
		}
	}
	slices.Sort(own)
	if diff := cmp.Diff(strings.Fields("app:build app:test core:build core:test docs:build docs:test ui:build ui:test"), own); diff != "" {
		t.Errorf("each task must run in one shard:\n%s", diff)
	}
	if comments := j.server.Comments(actionPull); len(comments) > 0 {
		t.Errorf("a step before the report commented: %v", comments)
	}
	actionWant(t, "the comment", j.report(0), "Passed: 4 of 4 members affected; 8 tasks passed")
	actionWant(t, "the output", j.outputs()["affected"], `["core","docs","ui","app"]`)

	j.step(1, "3", "INPUT_SHARD=3/3", "BREAK=1")
	actionWant(t, "the comment on a failed shard", j.report(1), "1 task failed", "the page is gone")

	j.step(0, "3", "INPUT_SHARD=3/3", "INPUT_FILTER=!app")
	actionWant(t, "the comment on another split", j.report(1), "split different members")

	if err := os.RemoveAll(j.artifacts.Path("towline-results/3")); err != nil {
		t.Fatal(err)
	}
	actionWant(t, "the comment on a missing shard", j.report(1), "the results are incomplete", "`3/3` left no result", "no result |")
}

func TestReportPassesWithNoShardOnlyOnThePlansWord(t *testing.T) {
	t.Parallel()
	j := shardedJob{actionShopJob(t, testrepo.Files{"README.md": "Hello"}), testrepo.Folder(t, nil)}
	actionWant(t, "the comment without a plan", j.report(1), "There is no result in towline-results")
	if parts := j.plan("3"); len(parts) > 0 {
		t.Errorf("nothing is planned as %v", parts)
	}
	actionWant(t, "the comment", j.report(0), "Passed: 0 members affected")
}
