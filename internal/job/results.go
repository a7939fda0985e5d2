package job

import (
	"slices"

	"towline/internal/task/run"
	"towline/internal/workspace/affected"
	"towline/internal/workspace/check"
)

// ListResult is the members, dependencies first.
type ListResult struct {
	Manager string         `json:"manager"`
	Members []ListedMember `json:"members"`
}

// ListedMember is a member with the folders of those it links to.
type ListedMember struct {
	Name      string   `json:"name"`
	Dir       string   `json:"dir"`
	Version   string   `json:"version"`
	Private   bool     `json:"private"`
	DependsOn []string `json:"dependsOn"`
}

// AffectedResult is the members that a change reaches, dependencies first.
type AffectedResult struct {
	// Base and Head are commit ids. Base is "" where none could be had.
	Base    string            `json:"base"`
	Head    string            `json:"head"`
	Members []affected.Member `json:"members"`
	// Shards is set where the members were planned into so many parts.
	Shards *int `json:"shards,omitempty"`
}

// CheckResult is the findings, by file and line.
type CheckResult struct {
	Findings []check.Finding `json:"findings"`
	// Fixed are the findings that --fix mended.
	Fixed []check.Finding `json:"fixed,omitzero"`
}

// Failed reports whether a finding is an error.
func (r CheckResult) Failed() bool {
	return slices.ContainsFunc(r.Findings, func(f check.Finding) bool { return f.Severity == check.Error })
}

// RunResult is the tasks, dependencies first.
type RunResult struct {
	Tasks []run.Task `json:"tasks"`
	// Stopped says why the run ended early: "cancelled" or "timed out after 5m0s".
	Stopped string `json:"stopped,omitempty"`
	// Shard is set where the job took one part of the members.
	Shard *Part `json:"shard,omitempty"`
}

// Failed reports whether a task failed or the run ended early.
func (r RunResult) Failed() bool {
	return r.Stopped != "" || slices.ContainsFunc(r.Tasks, func(t run.Task) bool { return t.Status == run.Failed })
}

// PullRequestResult is all that the pull-request job found and did. The report needs nothing else.
type PullRequestResult struct {
	Affected []affected.Member `json:"affected"`
	CheckResult
	Work
	Base    string `json:"base"`
	Head    string `json:"head"`
	Manager string `json:"manager"`
	// MemberCount is the size of the whole workspace.
	MemberCount int `json:"memberCount"`
	// Links maps an affected member's folder to those of the affected members it depends on.
	Links map[string][]string `json:"links"`
	// NotRun says why scripts were withheld, as for a fork's code under a privileged event.
	NotRun string `json:"notRun,omitempty"`
	// WouldRelease is set where the repository uses change files or the release bot.
	WouldRelease *Outlook `json:"wouldRelease,omitempty"`
	// Shards is how many shards a merged result stands for, and Incomplete says why they may leave members out.
	Shards     int      `json:"shards,omitempty"`
	Incomplete []string `json:"incomplete,omitempty"`
	// Warnings are one line of plain text each.
	Warnings []string `json:"warnings"`
}

// Failed reports whether the job should fail.
func (r PullRequestResult) Failed() bool {
	return r.CheckResult.Failed() || r.Work.Failed() || len(r.Incomplete) > 0
}
