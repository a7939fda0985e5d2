package report

import (
	"towline/internal/task/run"
)

// cacheSection gives the time that hits saved, and folds away why each other cached script ran.
func cacheSection(room int, tasks []run.Task) string {
	var hits int
	var savedMs int64
	var misses []run.Task
	for _, task := range tasks {
		if task.Status == run.Cached {
			hits++
			savedMs += task.SavedMs
		}
		if task.CacheMiss != "" {
			misses = append(misses, task)
		}
	}
	var section string
	if savedMs > 0 {
		section = "♻️ The cache saved " + formatDuration(savedMs) + " in " + countOf(hits, "task") + ".\n\n"
	}
	if len(misses) == 0 {
		return section
	}
	table := tableHead("Task", "Why it ran") + joinWhatFits(room, len(misses), "task", func(i int) string {
		return tableRow(codeSpan(taskName(misses[i])), escapeWithNames(misses[i].CacheMiss))
	})
	return section + folded(countOf(len(misses), "task")+" missed the cache", table)
}
