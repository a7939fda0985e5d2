package run

// runningLimits counts the running tasks, to honour the limits that a task configuration sets.
type runningLimits struct {
	running int
	// alone counts the running tasks beside which nothing may run.
	alone   int
	inGroup map[string]int
}

// allow reports whether a task may start now. Any task may if none is running, so the run cannot stall.
func (l *runningLimits) allow(task *PlannedTask) bool {
	if l.running == 0 {
		return true
	}
	if task.alone || l.alone > 0 {
		return false
	}
	for _, limit := range task.limits {
		if l.inGroup[limit.Group] >= limit.Max {
			return false
		}
	}
	return true
}

// add counts a task that starts, with 1, or ends, with -1.
func (l *runningLimits) add(task *PlannedTask, count int) {
	l.running += count
	if task.alone {
		l.alone += count
	}
	for _, limit := range task.limits {
		l.inGroup[limit.Group] += count
	}
}
