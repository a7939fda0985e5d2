package ci

import (
	"cmp"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"towline/internal/job/project"
	"towline/internal/job/publishing"
	"towline/internal/platform/graph"
	"towline/internal/task/run"
	"towline/internal/workspace/affected"
	"towline/internal/workspace/check"
)

// MergeShards merges the result files of a job's shards into the result of the whole job.
// That fails if a shard failed, or if the shards do not provably cover every member.
func MergeShards(setup project.Setup, paths []string) (PullRequestResult, error) {
	files, err := readResults(setup.Dir, paths)
	if err != nil {
		return PullRequestResult{}, err
	}
	slices.SortStableFunc(files, func(a, b resultFile) int { return a.part().Index - b.part().Index })
	// One file may have been named twice, or downloaded to two folders.
	files = slices.CompactFunc(files, func(a, b resultFile) bool {
		a.path, b.path = "", ""
		return reflect.DeepEqual(a, b)
	})
	merged := PullRequestResult{
		Affected:   []affected.Member{},
		Findings:   []check.Finding{},
		Work:       project.NoWork(),
		Untested:   []string{},
		Links:      map[string][]string{},
		Warnings:   setup.Warnings.All(),
		Incomplete: findGaps(files, paths),
	}
	for _, file := range files {
		merged.addResult(file)
	}
	merged.Affected = distinct(merged.Affected, func(m affected.Member) string { return m.Dir })
	merged.Findings = distinct(merged.Findings, func(f check.Finding) string { return fmt.Sprint(f.Position, f.Rule, f.Message) })
	merged.Warnings = distinct(merged.Warnings, strings.Clone)
	merged.LikelyTests = distinct(merged.LikelyTests, strings.Clone)
	merged.Tasks = oncePerTask(merged.Tasks)
	merged.sortByLinks()
	return merged, nil
}

// part is how a file's job divided the members. A plan is part 0.
func (f resultFile) part() project.Part {
	if f.Shard != nil {
		return *f.Shard
	}
	var part project.Part
	folders := make([]string, len(f.Members))
	for i, m := range f.Members {
		folders[i] = m.Dir
	}
	part.Count = *f.Planned
	part.Whole = project.DigestOf(folders)
	return part
}

// findGaps says why the files, sorted by part, may leave members out.
func findGaps(files []resultFile, paths []string) []string {
	if len(files) == 0 {
		return []string{"There is no result in " + strings.Join(paths, ", ") + ". Give the plan's result too, which tells a change that affects nothing from shards that never ran."}
	}
	var found []string
	first := files[0]
	// The last file is a shard's, if any is.
	last := files[len(files)-1]
	reported := map[int]string{}
	for _, file := range files {
		part := file.part()
		switch {
		case file.DryRun:
			found = append(found, file.path+" is the result of a dry run, which ran nothing. Run the shard without --dry-run.")
		case part.Count != first.part().Count:
			found = append(found, fmt.Sprintf("%s is from a split into %d, but %s from one into %d. Give the results of one run.", file.path, part.Count, first.path, first.part().Count))
		case part.Whole != first.part().Whole || file.Head != first.Head:
			found = append(found, fmt.Sprintf("%s and %s split different members or commits. Give every step the same checkout, base and filter.", file.path, first.path))
		case file.Shard != nil && last.part().Whole == part.Whole && last.part().Plan != part.Plan:
			found = append(found, fmt.Sprintf("%s and %s follow different plans, which may give a member to neither. Run all shards again, from one plan.", file.path, last.path))
		case reported[part.Index] != "":
			found = append(found, fmt.Sprintf("%s and %s are results of the same step. Keep the later one.", reported[part.Index], file.path))
		}
		reported[part.Index] = file.path
	}
	const mostNamed = 10
	count := first.part().Count
	for i := 1; i <= count && len(found) < mostNamed; i++ {
		if reported[i] == "" {
			found = append(found, fmt.Sprintf("Shard %d/%d left no result: it did not run, was cancelled or could not do its job. See its log, and run it again.", i, count))
		}
	}
	return found
}

// addResult adds one file to the merged result. What all shards share comes from the first file that has it.
func (r *PullRequestResult) addResult(file resultFile) {
	r.Affected = slices.Concat(r.Affected, file.Members, file.Affected)
	r.Findings = append(r.Findings, file.Findings...)
	r.Tasks = append(r.Tasks, file.Tasks...)
	r.Untested = append(r.Untested, file.Untested...)
	r.LikelyTests = append(r.LikelyTests, file.LikelyTests...)
	r.Warnings = append(r.Warnings, file.Warnings...)
	maps.Copy(r.Links, file.Links)
	r.Base = cmp.Or(r.Base, file.Base)
	r.Head = cmp.Or(r.Head, file.Head)
	r.Manager = cmp.Or(r.Manager, file.Manager)
	r.MemberCount = cmp.Or(r.MemberCount, file.MemberCount)
	r.NotRun = cmp.Or(r.NotRun, file.NotRun)
	r.CodeMissing = r.CodeMissing || file.CodeMissing
	r.WouldRelease = cmp.Or(r.WouldRelease, file.WouldRelease)
	r.Review = publishing.MergeReviews(r.Review, file.Review)
	r.Shards = cmp.Or(r.Shards, file.part().Count)
	if r.Stopped == "" && file.Stopped != "" {
		r.Stopped = fmt.Sprintf("shard %s %s", file.part().Shard, file.Stopped)
	}
	if file.Install != nil && (r.Install == nil || r.Install.Status == run.Passed) {
		r.Install = file.Install
	}
}

// distinct keeps the first of the items that have the same key.
func distinct[T any](items []T, key func(T) string) []T {
	seen := map[string]bool{}
	kept := []T{}
	for _, item := range items {
		if !seen[key(item)] {
			seen[key(item)] = true
			kept = append(kept, item)
		}
	}
	return kept
}

// oncePerTask keeps one run of a build that several shards needed: one that failed, else the owner's.
func oncePerTask(tasks []run.Task) []run.Task {
	at := map[string]int{}
	kept := []run.Task{}
	for _, task := range tasks {
		// The tasks in an older result file have no ID.
		identity := cmp.Or(task.ID, task.Dir+"#"+task.Script)
		i, seen := at[identity]
		if !seen {
			at[identity] = len(kept)
			kept = append(kept, task)
			continue
		}
		isPrerequisite := task.Prerequisite && kept[i].Prerequisite
		if kept[i].Status != run.Failed && (task.Status == run.Failed || !task.Prerequisite) {
			kept[i] = task
		}
		kept[i].Prerequisite = isPrerequisite
	}
	return kept
}

// sortByLinks puts dependencies first again. The prerequisites from outside the change come before all.
func (r *PullRequestResult) sortByLinks() {
	members := slices.SortedFunc(slices.Values(r.Affected), func(a, b affected.Member) int { return strings.Compare(a.Dir, b.Dir) })
	index := map[string]int{}
	for i, m := range members {
		index[m.Dir] = i
	}
	links := make(graph.Graph, len(members))
	for i, m := range members {
		for _, dir := range r.Links[m.Dir] {
			if to, known := index[dir]; known {
				links[i] = append(links[i], graph.Edge{To: to})
			}
		}
	}
	place := map[string]int{}
	for i, node := range links.Order() {
		r.Affected[i] = members[node]
		place[members[node].Dir] = i + 1
	}
	slices.SortStableFunc(r.Tasks, func(a, b run.Task) int { return place[a.Dir] - place[b.Dir] })
}
