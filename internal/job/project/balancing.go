package project

import (
	"context"
	"fmt"
	"log/slog"
	"slices"
	"time"

	"towline/internal/task/balance"
	"towline/internal/task/plan"
	"towline/internal/task/run"
	"towline/internal/workspace"
	"towline/internal/workspace/coupling"
	"towline/internal/workspace/selection"
)

const (
	// worthOfRunners is how much faster more runners must make the slowest shard. Each has to start, check out and install.
	worthOfRunners = 30 * time.Second
	// hitDuration is the time of a task that is expected from the cache.
	hitDuration = 10 * time.Millisecond
)

// Splitting says how to split a job into shards.
type Splitting struct {
	// Most is the highest number of shards. Zero means that the job is not split.
	Most int
	// PlanID is hexadecimal, and tells this plan's shards from those of any other.
	PlanID string
	// NeedsPlanID gives the shards an assignment, and so the id, even if nothing is known of any task's time.
	NeedsPlanID bool
	// MayRunTools allows a forecast of hits, which starts the runtime that the checkout asks for. A fork's must not run.
	MayRunTools bool
	Caching     Caching
}

// PlannedShard is one part of a split.
type PlannedShard struct {
	Shard   selection.Shard
	Members int
}

// Split divides the selected members into shards that take about the same time. tasks is the plan of the whole job.
//
// Durations and expected hits only weigh the members. Every member is in one shard, which plans its
// own tasks and asks the cache itself. So a wrong guess costs time, and never leaves out a task.
func (p *Project) Split(ctx context.Context, selected Selected, scripts Scripts, tasks run.Plan, how Splitting) []PlannedShard {
	if len(selected.AllShards) == 0 && tasks.Empty() {
		return nil
	}
	if !how.Caching.Off {
		// Nothing is written, but a remote cache in trouble warns only then.
		defer p.Cache(how.Caching).Flush()
	}
	durations, stored := p.expectedDurations(ctx, how.Caching, tasks)
	if stored == 0 && !how.NeedsPlanID {
		return evenShards(how.Most, len(selected.AllShards))
	}
	hits := 0
	// Durations are stored with the results, so without any it is not worth fetching tools and hashing files.
	if stored > 0 && how.MayRunTools {
		for i, isHit := range p.expectedHits(ctx, how.Caching, tasks) {
			if isHit {
				durations[i] = hitDuration
				hits++
			}
		}
	}

	job := p.jobToBalance(selected, scripts, tasks)
	job.Durations = durations
	parts := balance.Split(job, how.Most, worthOfRunners)
	p.Log.Notice(fmt.Sprintf("Shards: %d of at most %d. Tasks: %d, of which %d have a stored duration and %d are expected from the cache.",
		len(parts), how.Most, len(durations), stored, hits))
	whole := DigestOf(Dirs(selected.AllShards))
	shards := make([]PlannedShard, len(parts))
	for i, part := range parts {
		var members []*workspace.Member
		for _, index := range part.Members {
			members = append(members, selected.AllShards[index])
		}
		assignment := selection.Assignment{Plan: how.PlanID, Whole: whole, Positions: selection.PositionsOf(members, selected.AllShards)}
		shards[i] = PlannedShard{Shard: selection.Shard{Index: i + 1, Count: len(parts), Assignment: assignment}, Members: len(members)}
		slog.Debug("planned a shard", "shard", shards[i].Shard, "time", part.Time, "members", Dirs(members))
	}
	return shards
}

// expectedHits says for each task whether the cache has its result now. It returns nil where that cannot be told.
func (p *Project) expectedHits(ctx context.Context, c Caching, tasks run.Plan) []bool {
	if p.MissingCode != "" || p.Workspace.Dir == "" {
		return nil
	}
	env, err := p.WithTools(ctx, p.Env)
	if err != nil {
		slog.Debug("no hits are expected, since the tools are missing", "cause", err)
		return nil
	}
	c.UsesDeclared = true
	return p.Cache(c).Expect(ctx, tasks, env.With(plan.RunningIn, p.Root))
}

// evenShards returns bare shards, none of them empty. Tasks at the root need one even if there is no member.
func evenShards(most, members int) []PlannedShard {
	shards := make([]PlannedShard, max(1, min(most, members)))
	for i := range shards {
		shard := selection.Shard{Index: i + 1, Count: len(shards)}
		shards[i] = PlannedShard{Shard: shard, Members: shard.Size(members)}
	}
	return shards
}

// jobToBalance says which tasks each member brings into its shard: its own, the builds of all that it
// depends on, and the root's builds. That is an estimate, since an exact plan for each member would take too long.
func (p *Project) jobToBalance(selected Selected, scripts Scripts, tasks run.Plan) balance.Job {
	ws := p.Workspace
	inLastShard := p.tasksOfLastShard(selected, scripts)
	var job balance.Job
	own := make([][]int, len(ws.All()))
	builds := make([][]int, len(ws.All()))
	var rootBuilds []int
	for i, task := range tasks.Tasks {
		if inLastShard[task.ID] {
			job.LastPart = append(job.LastPart, i)
		}
		isRootWork := task.Member == ws.Root && inLastShard[task.ID]
		switch {
		case isRootWork && (task.IsPreparation || task.Script == run.Build):
			rootBuilds = append(rootBuilds, i)
		case isRootWork:
		case task.IsPreparation:
			builds[task.Member.Index] = append(builds[task.Member.Index], i)
		default:
			own[task.Member.Index] = append(own[task.Member.Index], i)
		}
	}

	var reads coupling.Reads
	if p.Couplings != nil && !ws.IsSinglePackage() {
		reads = p.Couplings.ReadsFrom(selected.AllShards)
	}
	uses := reads.WithLinks(ws)
	for _, m := range selected.AllShards {
		starts := []int{m.Index}
		for _, edge := range reads.OnlyByTestsOf(m) {
			starts = append(starts, edge.To)
		}
		needed := slices.Concat(rootBuilds, own[m.Index])
		for index, isUsed := range uses.Reach(starts) {
			if isUsed {
				needed = append(needed, builds[index]...)
			}
		}
		job.Members = append(job.Members, needed)
	}
	return job
}

// tasksOfLastShard returns the IDs of the tasks that the last shard runs even if it has no member:
// the root's commands, and the builds that they may read.
func (p *Project) tasksOfLastShard(selected Selected, scripts Scripts) map[string]bool {
	selected.Members = nil
	tasks, _ := p.PlanPullRequest(selected, scripts) // The plan of the whole job has had the same fault.
	ids := map[string]bool{}
	for _, task := range tasks.Tasks {
		ids[task.ID] = true
	}
	return ids
}
