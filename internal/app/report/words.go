// Package report turns results into Markdown and terminal text.
package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode"

	"towline/internal/job/ci"
	"towline/internal/task/run"
	"towline/internal/workspace/check"
)

// Verdict sums up the pull-request job in one line.
func Verdict(r ci.PullRequestResult) string {
	var parts []string
	switch {
	case r.Shard != nil:
		parts = append(parts, fmt.Sprintf("%s in shard %s", count(len(r.Affected), "affected member"), r.Shard.Shard))
	case r.MemberCount > 0:
		parts = append(parts, fmt.Sprintf("%d of %s affected", len(r.Affected), count(r.MemberCount, "member")))
	case len(r.Affected) > 0 || len(r.Incomplete) == 0 && len(r.Tasks) == 0:
		parts = append(parts, count(len(r.Affected), "member")+" affected")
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
	return outcome(r.Failed()) + ": " + strings.Join(parts, "; ")
}

func outcome(failed bool) string {
	if failed {
		return "Failed"
	}
	return "Passed"
}

func taskCounts(tasks []run.Task) string {
	byStatus := map[run.Status]int{}
	for _, task := range tasks {
		byStatus[task.Status]++
	}
	var parts []string
	for _, status := range []run.Status{run.Failed, run.Skipped, run.Passed, run.Cached} {
		switch n := byStatus[status]; {
		case n > 0 && len(parts) == 0:
			parts = append(parts, count(n, "task")+" "+string(status))
		case n > 0:
			parts = append(parts, fmt.Sprint(n, " ", status))
		}
	}
	return cmp.Or(strings.Join(parts, ", "), "no task to run")
}

func findingCounts(findings []check.Finding) string {
	var parts []string
	for _, severity := range []check.Severity{check.Error, check.Warning} {
		if n := len(withSeverity(findings, severity)); n > 0 {
			parts = append(parts, count(n, string(severity)))
		}
	}
	return cmp.Or(strings.Join(parts, ", "), "no findings")
}

func withSeverity(findings []check.Finding, severity check.Severity) []check.Finding {
	return slices.DeleteFunc(slices.Clone(findings), func(f check.Finding) bool { return f.Severity != severity })
}

// TaskLine says how a task ended, or only names one that has not.
func TaskLine(task run.Task) string {
	line := taskName(task)
	if task.Status != "" {
		line += " " + ending(task)
	}
	return Plain(line)
}

func taskName(task run.Task) string {
	if task.Name == "" && task.Dir == "." {
		return task.Script
	}
	return label(task.Name, task.Dir) + " " + task.Script
}

func ending(task run.Task) string {
	text := string(task.Status)
	if task.Status == run.Failed && task.Detail == "" {
		text += fmt.Sprintf(" with exit code %d", task.ExitCode)
	}
	if task.Status != run.Skipped && task.Status != run.Cached {
		text += " in " + duration(task.Ms)
	}
	if task.Detail != "" {
		text += ": " + task.Detail
	}
	return text
}

// ProgressLine says what a long run is waiting for.
func ProgressLine(p run.Progress) string {
	const shown = 4
	var running []string
	for _, task := range p.Running[:min(shown, len(p.Running))] {
		running = append(running, fmt.Sprintf("%s (%s)", taskName(task), duration(task.Ms)))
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

// Plain keeps users' text on one line, and away from the terminal's controls.
func Plain(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || r == '\u2028' || r == '\u2029' {
			return ' '
		}
		return r
	}, text)
}

func label(name, dir string) string {
	return cmp.Or(name, dir)
}

func count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

func duration(ms int64) string {
	switch {
	case ms < 1000:
		return fmt.Sprintf("%dms", ms)
	case ms < 60_000:
		return fmt.Sprintf("%.1fs", float64(ms)/1000)
	}
	return (time.Duration(ms) * time.Millisecond).Round(time.Second).String()
}

func short(commit string) string {
	return commit[:min(7, len(commit))]
}
