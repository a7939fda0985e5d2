package acceptance_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"towline/internal/job/ci"
	"towline/internal/task/cache"
	"towline/internal/testkit/fakecache"
	"towline/internal/testkit/fakegithub"
	"towline/internal/testkit/testrepo"
)

// balancedRun plays the runner for the jobs of one workflow run, which has the artifact service.
type balancedRun struct {
	*actionJob
	services *fakecache.Server
	attempt  int
	jobs     int
}

// balancedPlan is the outputs of a plan step.
type balancedPlan struct {
	id     string
	shards []string
}

// newBalancedRun affects the whole shop, where app depends on ui, and ui on core.
// The cache service is turned off, so the cache is the checkout's folder.
func newBalancedRun(t *testing.T, files testrepo.Files) *balancedRun {
	t.Helper()
	change := testrepo.Files{"packages/core/index.js": "", "packages/docs/test.sh": `if [ -n "$BREAK" ]; then echo the page is gone; exit 3; fi`}
	r := &balancedRun{actionJob: newActionJob(t, fakegithub.Options{}, actionShop("").With(files), change, nil), services: fakecache.New(), attempt: 1}
	t.Cleanup(r.services.Close)
	// This host counts as github.com. Nothing is sent to it.
	r.env = r.env.With("INPUT_INSTALL", "false").With("GITHUB_SERVER_URL", "http://github.localhost").With("ACTIONS_CACHE_MODE", "none")
	return r
}

// job runs the action in a new job.
func (r *balancedRun) job(status int, inputs ...string) actionLog {
	r.t.Helper()
	r.jobs++
	env := r.services.Env(fakecache.Job{Ref: r.env.Get("GITHUB_REF"), RunID: "run", JobID: fmt.Sprint("job", r.jobs)})
	return r.run(status, slices.Concat(env, []string{fmt.Sprint("GITHUB_RUN_ATTEMPT=", r.attempt)}, inputs)...)
}

func (r *balancedRun) plan(most string, inputs ...string) balancedPlan {
	r.t.Helper()
	r.job(0, append(inputs, "INPUT_COMMAND=affected", "INPUT_INSTALL=", "INPUT_SHARDS="+most)...)
	var matrix struct{ Include []struct{ Shard string } }
	if err := json.Unmarshal([]byte(r.outputs()["matrix"]), &matrix); err != nil {
		r.t.Fatal(err)
	}
	plan := balancedPlan{id: r.outputs()["plan"]}
	for _, entry := range matrix.Include {
		plan.shards = append(plan.shards, entry.Shard)
	}
	return plan
}

// runShards runs each shard, and returns the names of its members.
func (r *balancedRun) runShards(plan balancedPlan, inputs ...string) (parts []string) {
	r.t.Helper()
	for _, shard := range plan.shards {
		r.job(0, append(inputs, "INPUT_SHARD="+shard)...)
		var result ci.PullRequestResult
		r.result(&result)
		var names []string
		for _, member := range result.Affected {
			names = append(names, member.Name)
		}
		parts = append(parts, strings.Join(names, " "))
	}
	return parts
}

// report runs without a checkout, and returns the comment.
func (r *balancedRun) report(status int, plan balancedPlan, inputs ...string) string {
	r.t.Helper()
	r.job(status, append([]string{"INPUT_COMMAND=report", "INPUT_INSTALL=", "INPUT_PLAN=" + plan.id, "GITHUB_WORKSPACE=" + r.t.TempDir()}, inputs...)...)
	return r.comment()
}

// storeSeconds stores durations as earlier runs would have. Each of the shop's other tasks took a second.
func (r *balancedRun) storeSeconds(seconds map[string]int64) {
	milliseconds := map[string]int64{}
	for _, name := range []string{"core", "ui", "app", "docs"} {
		milliseconds["packages/"+name+"#build"] = 1000
		milliseconds["packages/"+name+"#test"] = 1000
	}
	for id, value := range seconds {
		milliseconds[id] = 1000 * value
	}
	cache.WriteRecord(cache.Cache{Dir: r.checkout.Path(cache.DefaultDir)}, "durations", milliseconds)
}

func (r *balancedRun) wantParts(got []string, want ...string) {
	r.t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		r.t.Errorf("the shards' members (-want +got):\n%s", diff)
	}
}

func TestShardsFollowStoredDurations(t *testing.T) {
	t.Parallel()
	r := newBalancedRun(t, nil)
	r.storeSeconds(map[string]int64{"packages/core#build": 300, "packages/docs#test": 310})
	plan := r.plan("4")
	r.wantParts(r.runShards(plan), "core ui app", "docs")
	actionWant(t, "the comment", r.report(0, plan), "Passed: 4 of 4 members affected; 8 tasks passed")

	// The shards have stored what the tasks really take, though no script is cached.
	r.wantParts(r.runShards(r.plan("4")), "core docs ui app")
}

func TestShardsLeaveRoomForTheRoot(t *testing.T) {
	t.Parallel()
	r := newBalancedRun(t, testrepo.Files{
		"package.json": `{"name": "shop", "private": true, "workspaces": ["packages/*"],
			"scripts": {"build": "npm run build --workspaces", "test": "npm test --workspaces && sh lint.sh"}}`,
		"lint.sh": `echo root:lint >> "$RAN"`,
	})
	r.storeSeconds(map[string]int64{".#test#2": 400, "packages/docs#test": 100, "packages/app#test": 100, "packages/ui#test": 100, "packages/core#test": 100})
	plan := r.plan("2")
	r.wantParts(r.runShards(plan), "core docs ui app", "")
	actionWant(t, "the last shard's tasks", strings.Join(r.ran(), " "), "root:lint")
	actionWant(t, "the comment", r.report(0, plan), "Passed: 4 of 4 members affected; 9 tasks passed")
}

func TestExpectedHitsRunIfTheyAreGone(t *testing.T) {
	t.Parallel()
	r := newBalancedRun(t, testrepo.Files{"towline.json": `{"cache": {"build": {"outputs": []}, "test": {"outputs": []}}}`})
	r.job(0, "INPUT_COMMENT=false")
	r.storeSeconds(map[string]int64{"packages/docs#test": 300, "packages/app#test": 300})
	plan := r.plan("4")
	if len(plan.shards) != 1 {
		t.Fatalf("a job of hits is planned as %v", plan.shards)
	}
	if other := r.plan("4", "INPUT_SCRIPTS=build,test", "INPUT_CACHE=false"); len(other.shards) < 2 {
		t.Errorf("without the cache, the job is planned as %v", other.shards)
	}
	actionWant(t, "the comment before the shard has run", r.report(1, plan), "`1/1` left no result")

	if err := os.RemoveAll(r.checkout.Path(cache.DefaultDir)); err != nil {
		t.Fatal(err)
	}
	r.job(1, "INPUT_SHARD="+plan.shards[0], "BREAK=1")
	actionWant(t, "the comment", r.report(1, plan), "the page is gone")
}

func TestPlanLearnsFromShardsOnOtherRunners(t *testing.T) {
	t.Parallel()
	for hits, files := range map[int]testrepo.Files{0: nil, 4: {"towline.json": `{"cache": {"build": {"outputs": []}}}`}} {
		r := newBalancedRun(t, files)
		r.env = r.env.With("ACTIONS_CACHE_MODE", "write")
		plan := r.plan("2")
		if len(plan.shards) != 2 {
			t.Fatalf("tasks that were never timed are planned as %v", plan.shards)
		}
		for _, shard := range plan.shards {
			r.job(0, "INPUT_SHARD="+shard, "INPUT_CACHE-DIR="+t.TempDir())
		}
		log := r.job(0, "INPUT_COMMAND=affected", "INPUT_INSTALL=", "INPUT_SHARDS=2")
		actionWant(t, "the next plan", string(log), "Shards: 1 of at most 2", fmt.Sprintf("8 have a stored duration and %d are expected", hits))
		actionWantNot(t, "the next plan", string(log), "::warning")
	}
}

func TestReportTakesTheLatestAttemptOfItsOwnPlan(t *testing.T) {
	t.Parallel()
	r := newBalancedRun(t, nil)
	r.storeSeconds(map[string]int64{"packages/core#build": 300, "packages/docs#test": 310})
	plan := r.plan("2")
	docs := "INPUT_SHARD=" + plan.shards[1]
	// The other sharded job of the run passes.
	other := r.plan("2", "INPUT_SCRIPTS=build")
	r.job(0, "INPUT_SHARD="+plan.shards[0])
	r.job(1, docs, "BREAK=1")
	r.runShards(other, "INPUT_SCRIPTS=build")
	actionWant(t, "the first attempt", r.report(1, plan), "the page is gone")
	actionWant(t, "the other job", r.report(0, other), "4 tasks passed")
	actionWant(t, "a plan that failed", r.report(1, balancedPlan{}), "The input plan is empty")

	r.attempt = 2
	r.job(0, docs)
	actionWant(t, "the re-run of the failed job", r.report(0, plan), "8 tasks passed")

	r.attempt = 3
	r.job(2, docs, "INPUT_SCRIPTS=misspelt")
	actionWant(t, "a re-run that could not do its job", r.report(1, plan), "`2/2` left no result")

	r.attempt = 4
	actionWant(t, "a shard with other members", string(r.job(0, docs, "INPUT_FILTER=!app")), "The plan split other members")
	actionWant(t, "its report", r.report(1, plan), "split different members")

	r.job(0, docs)
	actionWant(t, "a plan that two jobs use", r.report(2, plan), "several steps ran shard 2")
	actionWant(t, "a cut assignment", string(r.job(2, docs[:len(docs)-1])), "is damaged")
}

func TestShardsWithoutTheArtifactService(t *testing.T) {
	t.Parallel()
	r := newBalancedRun(t, nil)
	r.storeSeconds(map[string]int64{"packages/core#build": 300, "packages/docs#test": 310})
	r.services.SetFault(func(w http.ResponseWriter, _ *http.Request, _ http.Handler) {
		w.WriteHeader(http.StatusTooManyRequests)
	})
	results := testrepo.Folder(t, nil)
	keep := func(name string) {
		data, err := os.ReadFile(r.outputs()["result-file"])
		if err != nil {
			t.Fatal(err)
		}
		results.Write(testrepo.Files{"towline-results/" + name + ".json": string(data)})
	}
	plan := r.plan("2")
	keep("plan")
	for i, shard := range plan.shards {
		actionWant(t, "the shard's log", string(r.job(0, "INPUT_SHARD="+shard)), "::warning::The result could not be passed")
		keep(fmt.Sprint(i + 1))
	}
	actionWant(t, "the comment", r.report(2, plan), "cannot be listed")

	withFiles := "GITHUB_WORKSPACE=" + results.Dir
	enterprise := "GITHUB_SERVER_URL=" + r.server.URL
	actionWant(t, "a workflow that passes the files", r.report(0, balancedPlan{}, withFiles), "8 tasks passed")
	actionWant(t, "Enterprise Server with files", r.report(0, plan, enterprise, withFiles), "8 tasks passed")
	actionWant(t, "Enterprise Server without", r.report(1, plan, enterprise), "Enterprise Server lacks", "Upload and download")

	r.job(0, "INPUT_SHARD=2/2")
	keep("2")
	actionWant(t, "a bare shard beside an assigned one", r.report(1, balancedPlan{}, withFiles), "follow different plans")
}
