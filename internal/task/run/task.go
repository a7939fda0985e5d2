// Package run runs scripts in the members, in the order of their links.
package run

import "cmp"

// Status is how a task ended.
type Status string

// The statuses.
const (
	Passed  Status = "passed"
	Failed  Status = "failed"
	Skipped Status = "skipped"
	// Cached is a task that passed before, and whose result was restored.
	Cached Status = "cached"
)

// Task is the result of one script in one member.
type Task struct {
	Name     string `json:"name"`
	Dir      string `json:"dir"`
	Script   string `json:"script"`
	Status   Status `json:"status"`
	ExitCode int    `json:"exitCode"`
	Ms       int64  `json:"ms"`
	// Detail is one line on why the task was skipped, ended early or could not be cached.
	Detail string `json:"detail,omitempty"`
	// Prerequisite is set where the task ran only because a selected member needs it.
	Prerequisite bool `json:"prerequisite,omitempty"`
	// LogTail is the end of a failed task's output.
	LogTail string `json:"logTail,omitempty"`
}

func (t Task) label() string {
	return t.Script + " in " + cmp.Or(t.Name, t.Dir)
}
