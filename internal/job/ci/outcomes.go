package ci

import (
	"context"
	"slices"
	"strings"

	"towline/internal/job/project"
	"towline/internal/platform/process"
	"towline/internal/task/cache"
	"towline/internal/task/run"
)

// outcomesRecord is the cache's record of how tasks ended. Its items are:
//
//	failed ID          the cache key with which the task last failed
//	passed ID          the cache key with which it last passed, where no entry stands for that
//	branch NAME ID     "failed" or "passed", once the task has failed on that branch
const outcomesRecord = "outcomes"

// outcomes compares a run's tasks with earlier runs.
type outcomes struct {
	// branch is the branch whose own run this is, and base the one that a pull request is for. Either may be empty.
	branch, base string
	// earlier is the record, and changed holds the items that this run sets.
	earlier, changed map[string]string
}

// compareWithEarlierRuns marks the tasks that are flaky or also failed in the base branch, and records how
// they ended. It changes no status, so a wrong record cannot pass a job.
func compareWithEarlierRuns(ctx context.Context, p *project.Project, caching project.Caching, work project.Work) {
	// The tasks of a run that was cut short failed through no fault of their own.
	if caching.Off || work.Stopped != "" {
		return
	}
	o := outcomes{branch: branchOfRun(p.Env), base: p.Env.Get("GITHUB_BASE_REF"), changed: map[string]string{}}
	if !slices.ContainsFunc(work.Tasks, o.concerns) {
		return
	}
	store := p.Cache(caching)
	o.earlier = cache.ReadRecord[string](ctx, store, outcomesRecord)
	for i := range work.Tasks {
		o.compareByInputs(&work.Tasks[i])
		o.compareByBranch(&work.Tasks[i])
	}
	if len(o.changed) > 0 {
		cache.WriteRecord(store, outcomesRecord, o.changed)
		store.Flush()
	}
}

// branchOfRun returns the branch whose own code a workflow runs, or "".
// Other events, such as pull_request_target, name a branch but may check out any code.
func branchOfRun(env process.Env) string {
	branch, isBranch := strings.CutPrefix(env.Get("GITHUB_REF"), "refs/heads/")
	if !isBranch || !slices.Contains([]string{"push", "schedule", "workflow_dispatch"}, env.Get("GITHUB_EVENT_NAME")) {
		return ""
	}
	return branch
}

// concerns reports whether the record may say anything of a task, or need to.
func (o outcomes) concerns(task run.Task) bool {
	return task.CacheKey != "" || o.branch != "" || o.base != "" && task.Status == run.Failed
}

func (o outcomes) compareByInputs(task *run.Task) {
	if task.CacheKey == "" {
		return
	}
	failedItem := "failed " + task.ID
	passedItem := "passed " + task.ID
	switch task.Status {
	case run.Failed:
		task.Flaky = o.earlier[passedItem] == task.CacheKey
		o.changed[failedItem] = task.CacheKey
	case run.Passed:
		if task.Flaky {
			o.changed[failedItem] = task.CacheKey
		}
		task.Flaky = task.Flaky || o.earlier[failedItem] == task.CacheKey
		// A pass that was stored is a hit next time, so a green run has nothing to write.
		wasNotStored := task.Detail != ""
		if task.Flaky || wasNotStored {
			o.changed[passedItem] = task.CacheKey
		}
	}
}

func (o outcomes) compareByBranch(task *run.Task) {
	if task.Status == run.Failed && o.base != "" {
		task.FailedInBase = o.earlier[branchItem(o.base, *task)] == string(run.Failed)
	}
	if o.branch == "" {
		return
	}
	item := branchItem(o.branch, *task)
	hasPassed := task.Status == run.Passed || task.Status == run.Cached
	if task.Status == run.Failed {
		o.changed[item] = string(run.Failed)
	} else if hasPassed && o.earlier[item] == string(run.Failed) {
		o.changed[item] = string(run.Passed)
	}
}

func branchItem(branch string, task run.Task) string {
	return "branch " + branch + " " + task.ID
}
