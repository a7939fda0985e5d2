// Package run installs a workspace's dependencies, and runs scripts in its members, dependencies first.
//
// A task is one script or command in one member. A Builder puts tasks into a Plan, which says which
// task waits for which; NewPlan does so for a Request that names scripts. Runner.Run then works
// out each task's commands (runner.go), starts each task when its turn comes (schedule.go), and
// returns a Task with each result (execute.go).
package run

import (
	"cmp"

	"towline/internal/task/testreport"
)

// Status is how a task ended.
type Status string

// The statuses.
const (
	Passed  Status = "passed"
	Failed  Status = "failed"
	Skipped Status = "skipped"
	// Cached means that the task passed in an earlier run, and its result was restored.
	Cached Status = "cached"
	// Planned is the status of every task in a dry run.
	Planned Status = "planned"
)

// Task is the result of one script in one member.
type Task struct {
	// ID is unique among the tasks of a plan. An install and a lifecycle script have none.
	ID     string `json:"id,omitempty"`
	Name   string `json:"name"`
	Dir    string `json:"dir"`
	Script string `json:"script"`
	// Command is the shell code that the task runs.
	Command string `json:"command,omitempty"`
	// Part is set if Command is one command of the root's script, which may have more.
	Part bool `json:"part,omitempty"`
	// Needs holds the IDs of the nearest tasks that it waits for.
	Needs []string `json:"needs,omitzero"`
	// Reason says why it is in the plan.
	Reason   string `json:"reason,omitempty"`
	Status   Status `json:"status"`
	ExitCode int    `json:"exitCode"`
	Ms       int64  `json:"ms"`
	// Detail is one line on why the task was skipped, ended early or could not be cached.
	Detail string `json:"detail,omitempty"`
	// Attempts is how often the task ran, if that was more than once.
	Attempts int `json:"attempts,omitempty"`
	// Flaky is set if the task has both passed and failed on the same inputs, in this run or with an earlier one.
	Flaky bool `json:"flaky,omitempty"`
	// FailedInBase is set if the task failed, and also did when the base branch last ran it.
	FailedInBase bool `json:"failedInBase,omitempty"`
	// CacheKey is as CacheOutcome.Key.
	CacheKey string `json:"-"`
	// CacheMiss says what differs from the last stored run of a cached script that had to run.
	CacheMiss string `json:"cacheMiss,omitempty"`
	// SavedMs is how much longer the script once took than it took to restore its result.
	SavedMs int64 `json:"savedMs,omitempty"`
	// Prerequisite is set if the task ran only because a selected member needs it.
	Prerequisite bool `json:"prerequisite,omitempty"`
	// LogTail is the end of a failed task's output, or of the last failed attempt of a task that then passed.
	LogTail string `json:"logTail,omitempty"`
	// Report says why a task failed, as far as its output shows.
	testreport.Report
}

// label names the task in a message, such as "build in @acme/ui".
func (t Task) label() string {
	return t.Script + " in " + cmp.Or(t.Name, t.Dir)
}
