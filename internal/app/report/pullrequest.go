package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"towline/internal/job/ci"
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
	icon := verdictIcon(r.Failed())
	if isNotTested(r) || lacksTests(r) {
		icon = "⚠️"
	}
	s := p.startWithIcon(icon, headline(r), comparedFootnote(r.Base, r.Head)...)
	if lacksTests(r) {
		s.add(testAdviceQuote(r.LikelyTests))
	}
	s.add(joinWhatFits(s.bytesLeft()/10, len(r.Incomplete), "gap", func(i int) string { return "> ❌ " + escapeText(r.Incomplete[i]) + "\n\n" }))
	s.add(warningQuotes(s.bytesLeft()/10, r.NotRun, r.Warnings))
	s.add(p.failuresSection(s.bytesLeft()/2, r.Work))
	if p.RunURL != "" && len(failedTasks(r.Work)) > 0 {
		s.add("[Open the full log](" + p.RunURL + ")\n")
	}
	s.add(flakySection(s.bytesLeft()/8, r.Tasks))
	s.add(p.findingsSection(s.bytesLeft()/2, r.Findings))
	s.add(reviewSection(s.bytesLeft()/4, r.Review))
	if r.Failed() || r.NotRun != "" || r.DryRun {
		p.addDetails(s, r)
		return s.finish()
	}
	// Nobody has to act on the rest of a run that passed.
	details := &pageBuilder{limit: s.bytesLeft()}
	p.addDetails(details, r)
	if details.Len() > 0 {
		s.add(folded(detailsSummary(r), strings.TrimPrefix(details.String(), "\n")))
	}
	return s.finish()
}

// addDetails adds what ran, and what would be released.
func (p Page) addDetails(s *pageBuilder, r ci.PullRequestResult) {
	release := p.releasePreviewSection(s.bytesLeft()/4, r.WouldRelease)
	s.add(untestedNote(r))
	s.add(rootTaskTable(s.bytesLeft()/4, r))
	cache := cacheSection(s.bytesLeft()/8, r.Tasks)
	s.add(memberTable(s.bytesLeft()-len(release)-len(cache), r.Affected, r.Tasks, dirsWithoutResult(r)))
	s.add(prerequisitesNote(r))
	s.add(cache)
	s.add(release)
	s.add(affectedGraph(r))
}

// detailsSummary says what a reader finds in the folded details.
func detailsSummary(r ci.PullRequestResult) string {
	parts := []string{countOf(len(r.Affected), "affected member")}
	if len(r.Untested) > 0 {
		parts = append(parts, fmt.Sprintf("%d with no test", len(r.Untested)))
	}
	preview := r.WouldRelease
	if preview != nil && len(preview.Releases) > 0 {
		parts = append(parts, countOf(len(preview.Releases), "planned release"))
	}
	if preview != nil && len(preview.Unbumped) > 0 {
		parts = append(parts, fmt.Sprintf("%d changed with no bump", len(preview.Unbumped)))
	}
	return "Details: " + strings.Join(parts, ", ")
}

// warningQuotes quotes each warning. The reason why nothing ran, if any, comes first.
func warningQuotes(room int, notRun string, lines []string) string {
	if notRun != "" {
		lines = append([]string{"Nothing was installed or run: " + notRun}, lines...)
	}
	return joinWhatFits(room, len(lines), "warning", func(i int) string { return "> ⚠️ " + escapeText(lines[i]) + "\n\n" })
}

// memberTable lists the affected members. Members with failed or skipped tasks come first, so that they
// are the last to be cut.
func memberTable(room int, members []affected.Member, tasks []run.Task, unreported map[string]bool) string {
	if len(members) == 0 {
		return ""
	}
	byDir := map[string][]run.Task{}
	for _, task := range tasks {
		byDir[task.Dir] = append(byDir[task.Dir], task)
	}
	members = slices.Clone(members)
	slices.SortStableFunc(members, func(a, b affected.Member) int { return worstStatusRank(byDir[b.Dir]) - worstStatusRank(byDir[a.Dir]) })

	head := tableHead("Member", "Reason")
	if len(tasks) > 0 {
		head = tableHead("Member", "Reason", "Status", "Time")
	}
	table := head + joinWhatFits(room, len(members), "member", func(i int) string {
		m := members[i]
		cells := []string{codeSpan(memberLabel(m.Name, m.Dir)), reasonCell(m.Reason.Detail)}
		if len(tasks) > 0 && unreported[m.Dir] {
			cells = append(cells, "❌ no result", "")
		} else if len(tasks) > 0 {
			cells = append(cells, statusCell(byDir[m.Dir]), timeCell(byDir[m.Dir]))
		}
		return tableRow(cells...)
	})
	if len(members) > maxOpenRows {
		return folded(countOf(len(members), "affected member"), table)
	}
	return "#### Affected members\n\n" + table
}

// dirsWithoutResult marks the folders of affected members for which no shard gave a result.
func dirsWithoutResult(r ci.PullRequestResult) map[string]bool {
	dirs := map[string]bool{}
	for _, m := range r.Affected {
		_, isReported := r.Links[m.Dir]
		dirs[m.Dir] = !isReported && len(r.Incomplete) > 0
	}
	return dirs
}

// worstStatusRank ranks a member's tasks for sorting: 2 if any failed, 1 if any was skipped, else 0.
func worstStatusRank(tasks []run.Task) int {
	worst := 0
	for _, task := range tasks {
		worst = max(worst, map[run.Status]int{run.Skipped: 1, run.Failed: 2}[task.Status])
	}
	return worst
}

// statusCell shows how each of a member's tasks ended.
func statusCell(tasks []run.Task) string {
	icons := map[run.Status]string{run.Passed: "✅", run.Cached: "♻️", run.Failed: "❌", run.Skipped: "⏭️"}
	cells := make([]string, len(tasks))
	for i, task := range tasks {
		cells[i] = icons[task.Status] + " " + codeSpan(task.Script) + " " + string(task.Status)
		if task.Flaky {
			cells[i] += " (flaky)"
		}
	}
	return cmp.Or(strings.Join(cells, ", "), "no script")
}

// timeCell adds up the time of a member's tasks. It is empty if all were skipped.
func timeCell(tasks []run.Task) string {
	if !slices.ContainsFunc(tasks, func(t run.Task) bool { return t.Status != run.Skipped }) {
		return ""
	}
	var ms int64
	for _, task := range tasks {
		ms += task.Ms
	}
	return formatDuration(ms)
}

// prerequisitesNote names the members that are not affected, but were built for members that are.
func prerequisitesNote(r ci.PullRequestResult) string {
	var names []string
	for _, task := range r.Tasks {
		_, isAffected := r.Links[task.Dir]
		name := memberLabel(task.Name, task.Dir)
		if task.Prerequisite && !isAffected && task.Dir != "." && task.Status != run.Skipped && !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	if len(names) == 0 {
		return ""
	}
	return "Not affected, but built because these need them: " + firstFewAsCode(names) + ".\n"
}

// testAdviceQuote is testAdvice as Markdown.
func testAdviceQuote(scripts []string) string {
	if len(scripts) == 0 {
		return "> 💡 Have a `test` script run the tests, or name their script in `scripts`.\n"
	}
	verb := "looks like a test"
	if len(scripts) > 1 {
		verb = "look like tests"
	}
	return fmt.Sprintf("> 💡 %s %s: set `scripts` to %s.\n", firstFewAsCode(scripts), verb, codeSpan("build, "+scripts[0]))
}

// untestedNote lists the affected members that no test covered. Where the scripts did not run, the verdict says it all.
func untestedNote(r ci.PullRequestResult) string {
	if len(r.Untested) == 0 || r.NotRun != "" {
		return ""
	}
	return "No test covers " + firstFewAsCode(r.Untested) + ".\n"
}

// firstFewAsCode lists names, and counts those past the first few.
func firstFewAsCode(names []string) string {
	const shown = 10
	var spans []string
	for _, name := range names[:min(shown, len(names))] {
		spans = append(spans, codeSpan(name))
	}
	if len(names) > shown {
		spans = append(spans, fmt.Sprintf("and %d more", len(names)-shown))
	}
	return strings.Join(spans, ", ")
}

// rootTaskTable lists the tasks of the root, unless the root is among the affected members.
func rootTaskTable(room int, r ci.PullRequestResult) string {
	var tasks []run.Task
	for _, task := range r.Tasks {
		if task.Dir == "." {
			tasks = append(tasks, task)
		}
	}
	_, rootIsListed := r.Links["."]
	if len(tasks) == 0 || rootIsListed {
		return ""
	}
	const maxCommandBytes = 200
	return "#### At the root\n\n" + tableHead("Command", "Status", "Time") + joinWhatFits(room, len(tasks), "task", func(i int) string {
		command := truncate(cmp.Or(tasks[i].Command, tasks[i].Script), maxCommandBytes)
		return tableRow(codeSpan(command), statusCell(tasks[i:i+1]), timeCell(tasks[i:i+1]))
	})
}
