package report

import (
	"fmt"
	"strings"

	"towline/internal/task/run"
)

// plannedText lists the tasks of a dry run, each with its command, what it waits for, and why it runs.
func plannedText(tasks []run.Task) string {
	if len(tasks) == 0 {
		return ""
	}
	var out strings.Builder
	out.WriteString("Tasks:\n")
	for _, task := range tasks {
		fmt.Fprintf(&out, "  %s\n", Plain(task.ID))
		if task.Command != "" {
			fmt.Fprintf(&out, "    runs   %s\n", Plain(task.Command))
		}
		if len(task.Needs) > 0 {
			fmt.Fprintf(&out, "    after  %s\n", Plain(strings.Join(task.Needs, ", ")))
		}
		fmt.Fprintf(&out, "    why    %s\n", Plain(task.Reason))
	}
	return out.String()
}

// plannedTable is plannedText as Markdown.
func plannedTable(room int, tasks []run.Task) string {
	if len(tasks) == 0 {
		return ""
	}
	const maxTextBytes = 300
	// Most tasks share one of a few reasons.
	escaped := map[string]string{}
	table := tableHead("Task", "Runs", "After", "Why") + joinWhatFits(room, len(tasks), "task", func(i int) string {
		task := tasks[i]
		command := ""
		if task.Command != "" {
			command = codeSpan(truncate(task.Command, maxTextBytes))
		}
		if escaped[task.Reason] == "" {
			escaped[task.Reason] = escapeText(truncate(task.Reason, maxTextBytes))
		}
		return tableRow(codeSpan(task.ID), command, firstFewAsCode(task.Needs), escaped[task.Reason])
	})
	if len(tasks) > maxOpenRows {
		return folded(countOf(len(tasks), "planned task"), table)
	}
	return "#### Planned tasks\n\n" + table
}
