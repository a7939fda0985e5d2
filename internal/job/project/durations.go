package project

import (
	"context"
	"slices"
	"time"

	"towline/internal/task/cache"
	"towline/internal/task/run"
)

// durationsRecord is the cache's record of how many milliseconds each task took, by the task's ID.
const durationsRecord = "durations"

const (
	// unknownDuration is the guess for a script that has never been timed. It is worth a runner of its own.
	unknownDuration = time.Minute
	// longestDuration is GitHub's limit for a job. Other runs wrote the record, so a longer time is not believed.
	longestDuration = 6 * time.Hour
)

// StoreDurations keeps the time of each task that ran to its end and passed, for later plans of shards.
func (p *Project) StoreDurations(c Caching, tasks []run.Task) {
	milliseconds := map[string]int64{}
	for _, task := range tasks {
		if task.Status == run.Passed {
			milliseconds[task.ID] = task.Ms
		}
	}
	if c.Off || len(milliseconds) == 0 {
		return
	}
	store := p.Cache(c)
	cache.WriteRecord(store, durationsRecord, milliseconds)
	store.Flush()
}

// expectedDurations returns the time of each task of a plan, and how many of them were stored.
// A task that has none is taken to need the median of the same script in other members.
func (p *Project) expectedDurations(ctx context.Context, c Caching, tasks run.Plan) (durations []time.Duration, stored int) {
	var record map[string]int64
	if !c.Off {
		record = cache.ReadRecord[int64](ctx, p.Cache(c), durationsRecord)
	}
	durations = make([]time.Duration, len(tasks.Tasks))
	ofScript := map[string][]time.Duration{}
	var unknown []int
	for i, task := range tasks.Tasks {
		milliseconds, found := record[task.ID]
		if !found || milliseconds < 0 || milliseconds > longestDuration.Milliseconds() {
			unknown = append(unknown, i)
			continue
		}
		durations[i] = time.Duration(milliseconds) * time.Millisecond
		ofScript[task.Script] = append(ofScript[task.Script], durations[i])
	}
	for _, known := range ofScript {
		slices.Sort(known)
	}
	for _, i := range unknown {
		durations[i] = unknownDuration
		known := ofScript[tasks.Tasks[i].Script]
		if len(known) > 0 {
			durations[i] = known[len(known)/2]
		}
	}
	return durations, len(durations) - len(unknown)
}
