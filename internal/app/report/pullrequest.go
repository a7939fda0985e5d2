package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"towline/internal/job/ci"
	"towline/internal/job/project"
	"towline/internal/task/run"
	"towline/internal/workspace/affected"
)

const (
	// maxOpenRows is the longest table that is shown unfolded.
	maxOpenRows = 30
	// maxOpenLogs is how many failures show their log unfolded.
	maxOpenLogs = 3
	maxLogBytes = 4000
	minLogBytes = 600
)

// PullRequest writes the pull-request job's report. What matters most gets its room first.
func (p Page) PullRequest(r ci.PullRequestResult) string {
	s := p.start(r.Failed(), Verdict(r), compared(r.Base, r.Head)...)
	s.add(fitting(s.room()/10, len(r.Incomplete), "gap", func(i int) string { return "> ❌ " + text(r.Incomplete[i]) + "\n\n" }))
	s.add(notes(s.room()/10, r.NotRun, r.Warnings))
	s.add(failures(s.room()/2, r.Work))
	s.add(p.findings(s.room()/2, r.Findings))
	release := wouldRelease(s.room()/4, r.WouldRelease)
	s.add(memberTable(s.room()-len(release), r.Affected, r.Tasks, unreported(r)))
	s.add(prerequisites(r))
	s.add(release)
	s.add(affectedGraph(r))
	return s.finish()
}

func notes(room int, notRun string, lines []string) string {
	if notRun != "" {
		lines = append([]string{"Nothing was installed or run: " + notRun}, lines...)
	}
	return fitting(room, len(lines), "warning", func(i int) string { return "> ⚠️ " + text(lines[i]) + "\n\n" })
}

func failedTasks(r project.Work) []run.Task {
	tasks := slices.Clone(r.Tasks)
	if r.Install != nil {
		tasks = append(tasks, *r.Install)
	}
	return slices.DeleteFunc(tasks, func(t run.Task) bool { return t.Status != run.Failed })
}

func failures(room int, r project.Work) string {
	failed := failedTasks(r)
	if len(failed) == 0 {
		return ""
	}
	logBytes := min(max(minLogBytes, min(maxLogBytes, room/len(failed)-200)), max(0, room/4))
	return "#### Failures\n\n" + fitting(room, len(failed), "failure", func(i int) string {
		task := failed[i]
		entry := fmt.Sprintf("**%s** %s\n\n", code(taskName(task)), text(ending(task)))
		switch {
		case strings.TrimSpace(task.LogTail) == "":
			return entry
		case i < maxOpenLogs:
			return entry + block(task.LogTail, logBytes) + "\n"
		}
		return entry + folded("End of its log", block(task.LogTail, logBytes)) + "\n"
	})
}

// memberTable lists members with trouble first, so that they are the last to be cut.
func memberTable(room int, members []affected.Member, tasks []run.Task, unreported map[string]bool) string {
	if len(members) == 0 {
		return ""
	}
	byDir := map[string][]run.Task{}
	for _, task := range tasks {
		byDir[task.Dir] = append(byDir[task.Dir], task)
	}
	members = slices.Clone(members)
	slices.SortStableFunc(members, func(a, b affected.Member) int { return trouble(byDir[b.Dir]) - trouble(byDir[a.Dir]) })

	head := tableHead("Member", "Reason")
	if len(tasks) > 0 {
		head = tableHead("Member", "Reason", "Status", "Time")
	}
	table := head + fitting(room, len(members), "member", func(i int) string {
		m := members[i]
		cells := []string{code(label(m.Name, m.Dir)), text(m.Reason.Detail)}
		if len(tasks) > 0 && unreported[m.Dir] {
			cells = append(cells, "❌ no result", "")
		} else if len(tasks) > 0 {
			cells = append(cells, statusCell(byDir[m.Dir]), timeCell(byDir[m.Dir]))
		}
		return row(cells...)
	})
	if len(members) > maxOpenRows {
		return folded(count(len(members), "affected member"), table)
	}
	return "#### Affected members\n\n" + table
}

// unreported returns the folders of members that a plan names, but no shard's result.
func unreported(r ci.PullRequestResult) map[string]bool {
	dirs := map[string]bool{}
	for _, m := range r.Affected {
		_, isReported := r.Links[m.Dir]
		dirs[m.Dir] = !isReported && len(r.Incomplete) > 0
	}
	return dirs
}

func trouble(tasks []run.Task) int {
	worst := 0
	for _, task := range tasks {
		worst = max(worst, map[run.Status]int{run.Skipped: 1, run.Failed: 2}[task.Status])
	}
	return worst
}

func statusCell(tasks []run.Task) string {
	icons := map[run.Status]string{run.Passed: "✅", run.Cached: "♻️", run.Failed: "❌", run.Skipped: "⏭️"}
	cells := make([]string, len(tasks))
	for i, task := range tasks {
		cells[i] = icons[task.Status] + " " + text(task.Script) + " " + string(task.Status)
	}
	return cmp.Or(strings.Join(cells, ", "), "no script")
}

func timeCell(tasks []run.Task) string {
	if !slices.ContainsFunc(tasks, func(t run.Task) bool { return t.Status != run.Skipped }) {
		return ""
	}
	var ms int64
	for _, task := range tasks {
		ms += task.Ms
	}
	return duration(ms)
}

func prerequisites(r ci.PullRequestResult) string {
	const shown = 10
	var names []string
	for _, task := range r.Tasks {
		if _, isAffected := r.Links[task.Dir]; task.Prerequisite && !isAffected && task.Status != run.Skipped {
			names = append(names, code(label(task.Name, task.Dir)))
		}
	}
	if len(names) == 0 {
		return ""
	}
	if len(names) > shown {
		names = append(names[:shown], fmt.Sprintf("and %d more", len(names)-shown))
	}
	return "Not affected, but built because these need them: " + strings.Join(names, ", ") + ".\n"
}
