package report

import (
	"cmp"
	"fmt"
	"io/fs"
	"net/url"
	"slices"
	"strings"

	"towline/internal/job/project"
	"towline/internal/task/run"
	"towline/internal/task/testreport"
)

const (
	// maxCauses is how many different errors are shown for one task.
	maxCauses = 5
	// maxTitleBytes bounds a failed test's name.
	maxTitleBytes = 200
	// terminalExcerptBytes bounds an excerpt or a message in the terminal, which has shown the whole log already.
	terminalExcerptBytes = 800
)

// failedTasks returns the tasks that failed, followed by the install if it failed.
func failedTasks(work project.Work) []run.Task {
	var failed []run.Task
	for _, task := range work.Tasks {
		if task.Status == run.Failed {
			failed = append(failed, task)
		}
	}
	if work.Install != nil && work.Install.Status == run.Failed {
		failed = append(failed, *work.Install)
	}
	return failed
}

// Cause is a failure, with the number of later ones that have the same error at the same place.
// One broken import can fail hundreds of tests.
type Cause struct {
	testreport.Failure
	Alike int
}

// Causes returns a task's different failures.
func Causes(task run.Task) []Cause {
	var causes []Cause
	for _, f := range task.Failures {
		i := slices.IndexFunc(causes, func(c Cause) bool {
			return f.Line > 0 && c.File == f.File && c.Line == f.Line && c.Message == f.Message
		})
		if i >= 0 {
			causes[i].Alike++
		} else {
			causes = append(causes, Cause{Failure: f})
		}
	}
	return causes
}

// place returns "file:line", or as much of it as is known.
func (c Cause) place() string {
	if c.Line == 0 {
		return c.File
	}
	return fmt.Sprintf("%s:%d", c.File, c.Line)
}

func (c Cause) alikeNote() string {
	if c.Alike == 0 {
		return ""
	}
	return fmt.Sprintf(" (and %d more with this error)", c.Alike)
}

// failuresNotShown counts a task's failures that the shown causes do not cover, or is "" if they cover all.
func failuresNotShown(task run.Task, shown []Cause) string {
	count := len(task.Failures) + task.MoreFailures
	for _, c := range shown {
		count -= 1 + c.Alike
	}
	if count == 0 {
		return ""
	}
	return "…and " + countOf(count, "more failure") + " in the log."
}

// failuresSection shows each failed task with its cause.
func (p Page) failuresSection(room int, r project.Work) string {
	failed := failedTasks(r)
	if len(failed) == 0 {
		return ""
	}
	// The logs share the room equally, within bounds, and no log takes more than a quarter of it.
	equalShare := room/len(failed) - 200
	logBytes := max(minLogBytes, min(maxLogBytes, equalShare))
	logBytes = min(logBytes, max(0, room/4))
	return "#### Failures\n\n" + joinWhatFits(room, len(failed), "failure", func(i int) string {
		task := failed[i]
		entry := fmt.Sprintf("**%s** %s\n\n", codeSpan(taskName(task)), escapeText(taskEnding(task)))
		if task.Remedy != "" {
			entry += "> 💡 " + escapeText(task.Remedy) + "\n\n"
		}
		causes := p.causeList(logBytes, task)
		entry += causes
		logRoom := logBytes - len(causes)
		// A shard that ran an older Towline has no excerpt.
		log := cmp.Or(withoutMiddle(task.Excerpt, logRoom), task.LogTail)
		switch {
		case strings.TrimSpace(log) == "", causes != "" && logRoom < minLogBytes:
			return entry
		case causes == "" && i < maxOpenLogs:
			return entry + logBlock(log, logRoom) + "\n"
		}
		return entry + folded("From its log", logBlock(log, logRoom)) + "\n"
	})
}

// causeList shows a task's first causes in about room bytes. The first is shown even if it does not fit.
func (p Page) causeList(room int, task run.Task) string {
	var list string
	var shown []Cause
	for _, c := range Causes(task) {
		entry := codeSpan(truncate(c.Title, maxTitleBytes))
		if c.File != "" {
			entry += " at " + p.causeLink(c)
		}
		entry += c.alikeNote() + "\n\n"
		if c.Message != "" {
			entry += logBlock(truncate(c.Message, room/3), room) + "\n"
		}
		if len(shown) == maxCauses || (len(shown) > 0 && len(list)+len(entry) > room) {
			break
		}
		list += entry
		shown = append(shown, c)
	}
	rest := failuresNotShown(task, shown)
	if rest != "" {
		list += rest + "\n\n"
	}
	return list
}

// causeLink links to a cause's line. The path is checked again, since it may come from a shard's result file.
func (p Page) causeLink(c Cause) string {
	if p.FileURL == "" || !fs.ValidPath(c.File) {
		return codeSpan(c.place())
	}
	address := p.FileURL + strings.NewReplacer("(", "%28", ")", "%29").Replace((&url.URL{Path: c.File}).EscapedPath())
	if c.Line > 0 {
		address += fmt.Sprintf("#L%d", c.Line)
	}
	return "[" + codeSpan(c.place()) + "](" + address + ")"
}

// withoutMiddle shortens an excerpt to limit bytes. It keeps the start, which has the first error, and the end.
func withoutMiddle(excerpt string, limit int) string {
	const gap = "\n…\n"
	if len(excerpt) <= limit {
		return excerpt
	}
	room := max(0, limit-len(gap))
	start := excerpt[:room*2/3]
	end := excerpt[len(excerpt)-room/3:]
	// Drop the partial lines, unless there is no whole one.
	lastBreak := strings.LastIndexByte(start, '\n')
	if lastBreak > len(start)/2 {
		start = start[:lastBreak]
	}
	end = end[strings.IndexByte(end, '\n')+1:]
	return strings.ToValidUTF8(start+gap+end, "")
}

// failureLines lists the failed tasks, each with its cause.
func failureLines(r project.Work) string {
	var lines []string
	for i, task := range failedTasks(r) {
		lines = append(lines, TaskLine(task))
		causes := Causes(task)
		causes = causes[:min(maxCauses, len(causes))]
		for _, c := range causes {
			heading := truncate(c.Title, maxTitleBytes)
			if c.File != "" {
				heading = c.place() + ": " + heading
			}
			lines = appendIndented(lines, "  ", heading+c.alikeNote())
			lines = appendIndented(lines, "    ", truncate(c.Message, terminalExcerptBytes))
		}
		lines = appendIndented(lines, "  ", failuresNotShown(task, causes))
		if len(causes) == 0 && i < maxOpenLogs {
			lines = appendIndented(lines, "  | ", withoutMiddle(task.Excerpt, terminalExcerptBytes))
		}
		lines = appendIndented(lines, "  ", task.Remedy)
	}
	return headedList("Failures", lines)
}

func appendIndented(lines []string, indent, text string) []string {
	for line := range strings.Lines(text) {
		lines = append(lines, indent+strings.ReplaceAll(strings.TrimSuffix(line, "\n"), "\t", "    "))
	}
	return lines
}
