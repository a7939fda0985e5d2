// Package report turns a job's result into text for people. The methods of Page return Markdown
// for a comment or a summary, and the functions whose names end in Text return text for a terminal.
// The files in testdata show each report; refresh them with `go test -update`.
package report

import (
	"cmp"
	"fmt"
	"strings"
	"time"
	"unicode"

	"towline/internal/job/ci"
	"towline/internal/task/run"
	"towline/internal/workspace/check"
)

// Verdict sums up the pull-request job in one line.
func Verdict(r ci.PullRequestResult) string {
	if lacksTests(r) {
		return headline(r) + "; " + testAdvice(r.LikelyTests)
	}
	return headline(r)
}

// headline is the verdict without its advice.
func headline(r ci.PullRequestResult) string {
	var parts []string
	switch {
	case r.Shard != nil:
		parts = append(parts, fmt.Sprintf("%s in shard %s", countOf(len(r.Affected), "affected member"), r.Shard.Shard))
	case r.MemberCount > 0:
		parts = append(parts, fmt.Sprintf("%d of %s affected", len(r.Affected), countOf(r.MemberCount, "member")))
	case len(r.Affected) > 0 || len(r.Incomplete) == 0 && len(r.Tasks) == 0:
		parts = append(parts, countOf(len(r.Affected), "member")+" affected")
	}
	if len(r.Incomplete) > 0 {
		parts = append(parts, "the results are incomplete")
	}
	switch {
	case r.Install != nil && r.Install.Status != run.Passed:
		parts = append(parts, "the install failed")
	case r.NotRun != "":
		parts = append(parts, "scripts not run")
	case len(r.Tasks) > 0 || len(r.Affected) > 0 && len(r.Incomplete) == 0:
		parts = append(parts, taskCounts(r.Tasks))
	}
	if r.Stopped != "" {
		parts = append(parts, r.Stopped)
	}
	if len(r.Findings) > 0 {
		parts = append(parts, findingCounts(r.Findings))
	}
	parts = append(parts, reviewCounts(r.Review)...)
	return verdictWords(r) + ": " + strings.Join(parts, "; ")
}

// verdictWords returns what stands before the colon in a verdict.
func verdictWords(r ci.PullRequestResult) string {
	switch {
	case r.Failed():
		return "Failed"
	case r.NotRun != "":
		return "Not tested"
	case r.DryRun && lacksTests(r):
		return "Dry run, in which no test would run"
	case r.DryRun:
		return "Dry run"
	case lacksTests(r):
		return "Passed, but no test ran"
	default:
		return "Passed"
	}
}

// lacksTests reports whether a job that otherwise passed has tested none of the affected members.
func lacksTests(r ci.PullRequestResult) bool {
	return !r.Failed() && r.NotRun == "" && r.NoTestRan()
}

// testAdvice names the scripts that look like tests, and the setting that would run the first.
func testAdvice(scripts []string) string {
	const shown = 3
	if len(scripts) == 0 {
		return `have a "test" script run the tests, or name their script in "scripts"`
	}
	found := strings.Join(scripts[:min(shown, len(scripts))], ", ")
	verb := "looks like a test"
	if len(scripts) > 1 {
		verb = "look like tests"
	}
	return Plain(fmt.Sprintf(`%s %s: set "scripts" to "build, %s"`, found, verb, scripts[0]))
}

// isNotTested reports whether a job neither failed nor passed, because its scripts were withheld.
func isNotTested(r ci.PullRequestResult) bool {
	return !r.Failed() && r.NotRun != ""
}

// passedOrFailed returns the first word of a verdict.
func passedOrFailed(failed bool) string {
	if failed {
		return "Failed"
	}
	return "Passed"
}

// taskCounts counts tasks by status, as in "1 task failed, 2 passed".
func taskCounts(tasks []run.Task) string {
	byStatus := map[run.Status]int{}
	for _, task := range tasks {
		byStatus[task.Status]++
	}
	var parts []string
	for _, status := range []run.Status{run.Failed, run.Skipped, run.Passed, run.Cached, run.Planned} {
		n := byStatus[status]
		switch {
		case n > 0 && len(parts) == 0:
			parts = append(parts, countOf(n, "task")+" "+string(status))
		case n > 0:
			parts = append(parts, fmt.Sprint(n, " ", status))
		}
	}
	counts := cmp.Or(strings.Join(parts, ", "), "no task to run")
	flaky := len(flakyPasses(tasks))
	if flaky > 0 {
		counts += fmt.Sprintf(" (%d flaky)", flaky)
	}
	return counts
}

// findingCounts counts findings by severity, as in "1 error, 2 warnings".
func findingCounts(findings []check.Finding) string {
	var parts []string
	for _, severity := range []check.Severity{check.Error, check.Warning} {
		if n := len(withSeverity(findings, severity)); n > 0 {
			parts = append(parts, countOf(n, string(severity)))
		}
	}
	return cmp.Or(strings.Join(parts, ", "), "no findings")
}

// withSeverity returns the findings of one severity.
func withSeverity(findings []check.Finding, severity check.Severity) []check.Finding {
	var matching []check.Finding
	for _, finding := range findings {
		if finding.Severity == severity {
			matching = append(matching, finding)
		}
	}
	return matching
}

// TaskLine names a task, and says how it ended if it has.
func TaskLine(task run.Task) string {
	line := taskName(task)
	if task.Status != "" && task.Status != run.Planned {
		line += " " + taskEnding(task)
	}
	if task.CacheMiss != "" {
		line += " (cache miss: " + task.CacheMiss + ")"
	}
	return Plain(line)
}

// taskName returns a task's member and script. A task of an unnamed root has no member to name,
// and a part of a root script is told from the other parts by its command.
func taskName(task run.Task) string {
	const maxCommandBytes = 60
	name := task.Script
	if task.Part {
		name += " (" + truncate(task.Command, maxCommandBytes) + ")"
	}
	if task.Name == "" && task.Dir == "." {
		return name
	}
	return memberLabel(task.Name, task.Dir) + " " + name
}

// taskEnding says how a task ended, as in "failed with exit code 3 in 40ms".
func taskEnding(task run.Task) string {
	text := string(task.Status)
	if task.Status == run.Failed && task.Detail == "" {
		text += fmt.Sprintf(" with exit code %d", task.ExitCode)
	}
	if task.Status != run.Skipped && task.Status != run.Cached {
		text += " in " + formatDuration(task.Ms)
	}
	if task.Detail != "" {
		text += ": " + task.Detail
	}
	marks := taskMarks(task)
	if len(marks) > 0 {
		text += " (" + strings.Join(marks, "; ") + ")"
	}
	return text
}

// ProgressLine says what a long run is waiting for.
func ProgressLine(p run.Progress) string {
	const shown = 4
	var running []string
	for _, task := range p.Running[:min(shown, len(p.Running))] {
		running = append(running, fmt.Sprintf("%s (%s)", taskName(task), formatDuration(task.Ms)))
	}
	if len(p.Running) > shown {
		running = append(running, fmt.Sprintf("%d more", len(p.Running)-shown))
	}
	return Plain(fmt.Sprintf("%d of %d done; running %s", p.Done, p.Total, strings.Join(running, ", ")))
}

// FindingLine writes a finding as compilers do, so that editors can jump to it.
func FindingLine(f check.Finding) string {
	note := ""
	if f.Preexisting {
		note = " (already in the base)"
	}
	return Plain(fmt.Sprintf("%s: %s: %s%s [%s]", f.Position, f.Severity, f.Message, note, f.Rule))
}

// Plain replaces control characters with spaces, so that users' text stays on one line and cannot control
// the terminal.
func Plain(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || r == '\u2028' || r == '\u2029' {
			return ' '
		}
		return r
	}, text)
}

// memberLabel returns a member's name, or its folder if it has no name.
func memberLabel(name, dir string) string {
	return cmp.Or(name, dir)
}

// countOf returns a number with its noun, as in "1 task" or "2 tasks".
func countOf(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// formatDuration formats milliseconds, as in "40ms", "1.2s" or "2m5s".
func formatDuration(ms int64) string {
	switch {
	case ms < 1000:
		return fmt.Sprintf("%dms", ms)
	case ms < 60_000:
		return fmt.Sprintf("%.1fs", float64(ms)/1000)
	}
	return (time.Duration(ms) * time.Millisecond).Round(time.Second).String()
}

// shortCommit returns the first seven characters of a commit's id.
func shortCommit(commit string) string {
	return commit[:min(7, len(commit))]
}
