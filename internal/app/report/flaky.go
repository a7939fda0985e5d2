package report

import (
	"cmp"
	"fmt"
	"strings"

	"towline/internal/task/run"
)

// taskMarks says what a task's retries and earlier runs tell about it.
func taskMarks(task run.Task) []string {
	var marks []string
	switch {
	case task.Status == run.Passed && task.Attempts > 1:
		marks = append(marks, fmt.Sprintf("flaky: it took %d attempts", task.Attempts))
	case task.Status == run.Passed && task.Flaky:
		marks = append(marks, "flaky: it has failed before on the same inputs")
	case task.Flaky:
		marks = append(marks, "flaky: it has passed before on the same inputs")
	}
	if task.Status == run.Failed && task.Attempts > 1 {
		marks = append(marks, fmt.Sprintf("tried %d times", task.Attempts))
	}
	if task.FailedInBase {
		marks = append(marks, "it also failed in the base branch's last run")
	}
	return marks
}

func flakyPasses(tasks []run.Task) []run.Task {
	var flaky []run.Task
	for _, task := range tasks {
		if task.Status == run.Passed && task.Flaky {
			flaky = append(flaky, task)
		}
	}
	return flaky
}

// flakySection warns of each task that passed but is flaky, and folds the log of its failed attempt.
func flakySection(room int, tasks []run.Task) string {
	flaky := flakyPasses(tasks)
	return joinWhatFits(room, len(flaky), "flaky task", func(i int) string {
		task := flaky[i]
		entry := "> ⚠️ " + codeSpan(taskName(task)) + " " + escapeText(taskEnding(task)) + "\n\n"
		logBytes := max(0, min(maxLogBytes, room/4))
		log := cmp.Or(withoutMiddle(task.Excerpt, logBytes), task.LogTail)
		if strings.TrimSpace(log) == "" {
			return entry
		}
		return entry + folded("The attempt that failed", logBlock(log, logBytes)) + "\n"
	})
}
