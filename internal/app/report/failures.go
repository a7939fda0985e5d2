package report

import (
	"fmt"
	"strings"

	"towline/internal/job/project"
	"towline/internal/task/run"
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

// failuresSection shows each failed task with the end of its log.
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
		switch {
		case strings.TrimSpace(task.LogTail) == "":
			return entry
		case i < maxOpenLogs:
			return entry + logBlock(task.LogTail, logBytes) + "\n"
		}
		return entry + folded("End of its log", logBlock(task.LogTail, logBytes)) + "\n"
	})
}

// failureLines lists the failed tasks.
func failureLines(r project.Work) string {
	var lines []string
	for _, task := range failedTasks(r) {
		lines = append(lines, TaskLine(task))
	}
	return headedList("Failures", lines)
}
