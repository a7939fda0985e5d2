package job

import (
	"cmp"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"towline/internal/platform/graph"
	"towline/internal/task/run"
	"towline/internal/workspace/affected"
	"towline/internal/workspace/check"
)

// Report merges the result files of a job's shards into the result of the whole job.
// That fails if a shard failed, or if the shards do not provably cover every member.
func Report(setup Setup, paths []string) (PullRequestResult, error) {
	files, err := readResults(setup.Dir, paths)
	if err != nil {
		return PullRequestResult{}, err
	}
	slices.SortStableFunc(files, func(a, b resultFile) int { return a.split().Index - b.split().Index })
	files = slices.CompactFunc(files, func(a, b resultFile) bool {
		a.path, b.path = "", ""
		return reflect.DeepEqual(a, b)
	})
	merged := PullRequestResult{
		Affected: []affected.Member{}, CheckResult: CheckResult{Findings: []check.Finding{}}, Work: noWork(),
		Links: map[string][]string{}, Warnings: []string{}, Incomplete: gaps(files, paths),
	}
	for _, file := range files {
		merged.absorb(file)
	}
	merged.Affected = distinct(merged.Affected, func(m affected.Member) string { return m.Dir })
	merged.Findings = distinct(merged.Findings, func(f check.Finding) string { return fmt.Sprint(f.Position, f.Rule, f.Message) })
	merged.Warnings = distinct(merged.Warnings, strings.Clone)
	merged.Tasks = oncePerTask(merged.Tasks)
	merged.sortByLinks()
	return merged, nil
}

// split is how a file's job divided the members. A plan is part 0.
func (f resultFile) split() Part {
	if f.Shard != nil {
		return *f.Shard
	}
	var part Part
	folders := make([]string, len(f.Members))
	for i, m := range f.Members {
		folders[i] = m.Dir
	}
	part.Count, part.Whole = *f.Planned, digestOf(folders)
	return part
}

// gaps says why the files, sorted by part, may leave members out.
func gaps(files []resultFile, paths []string) []string {
	if len(files) == 0 {
		return []string{"There is no result in " + strings.Join(paths, ", ") + ". Give the plan's result too, which tells a change that affects nothing from shards that never ran."}
	}
	var found []string
	first := files[0]
	reported := map[int]string{}
	for _, file := range files {
		part := file.split()
		switch {
		case part.Count != first.split().Count:
			found = append(found, fmt.Sprintf("%s is from a split into %d, but %s from one into %d. Give the results of one run.", file.path, part.Count, first.path, first.split().Count))
		case part.Whole != first.split().Whole || file.Head != first.Head:
			found = append(found, fmt.Sprintf("%s and %s split different members or commits. Give every step the same checkout, base and filter.", file.path, first.path))
		case reported[part.Index] != "":
			found = append(found, fmt.Sprintf("%s and %s are results of the same step. Keep the later one.", reported[part.Index], file.path))
		}
		reported[part.Index] = file.path
	}
	const mostNamed = 10
	count := first.split().Count
	for i := 1; i <= count && len(found) < mostNamed; i++ {
		if reported[i] == "" {
			found = append(found, fmt.Sprintf("Shard %d/%d left no result: it did not run, was cancelled or could not do its job. See its log, and run it again.", i, count))
		}
	}
	return found
}

func (r *PullRequestResult) absorb(file resultFile) {
	r.Affected = slices.Concat(r.Affected, file.Members, file.Affected)
	r.Findings = append(r.Findings, file.Findings...)
	r.Tasks = append(r.Tasks, file.Tasks...)
	r.Warnings = append(r.Warnings, file.Warnings...)
	maps.Copy(r.Links, file.Links)
	r.Base, r.Head = cmp.Or(r.Base, file.Base), cmp.Or(r.Head, file.Head)
	r.Manager, r.MemberCount = cmp.Or(r.Manager, file.Manager), cmp.Or(r.MemberCount, file.MemberCount)
	r.NotRun, r.WouldRelease = cmp.Or(r.NotRun, file.NotRun), cmp.Or(r.WouldRelease, file.WouldRelease)
	r.Shards = cmp.Or(r.Shards, file.split().Count)
	if r.Stopped == "" && file.Stopped != "" {
		r.Stopped = fmt.Sprintf("shard %s %s", file.split().Shard, file.Stopped)
	}
	if file.Install != nil && (r.Install == nil || r.Install.Status == run.Passed) {
		r.Install = file.Install
	}
}

func distinct[T any](items []T, key func(T) string) []T {
	seen := map[string]bool{}
	return slices.DeleteFunc(items, func(item T) bool {
		k := key(item)
		defer func() { seen[k] = true }()
		return seen[k]
	})
}

// oncePerTask keeps one run of a build that several shards needed: one that failed, else the owner's.
func oncePerTask(tasks []run.Task) []run.Task {
	type identity struct{ dir, script string }
	at := map[identity]int{}
	kept := []run.Task{}
	for _, task := range tasks {
		i, seen := at[identity{task.Dir, task.Script}]
		if !seen {
			at[identity{task.Dir, task.Script}], kept = len(kept), append(kept, task)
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
		r.Affected[i], place[members[node].Dir] = members[node], i+1
	}
	slices.SortStableFunc(r.Tasks, func(a, b run.Task) int { return place[a.Dir] - place[b.Dir] })
}
