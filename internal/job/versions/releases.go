package versions

import (
	"towline/internal/versioning/bump"
)

// PlannedRelease is one member's next version.
type PlannedRelease struct {
	Name   string     `json:"name"`
	From   string     `json:"from"`
	To     string     `json:"to"`
	Dir    string     `json:"dir"`
	Bump   bump.Level `json:"bump"`
	Reason string     `json:"reason"`
	// Notes are the member's own, as opposed to those of its dependencies.
	Notes []ReleaseNote `json:"changes"`
}

// ReleaseNote is a change file or a commit behind a release.
type ReleaseNote struct {
	Bump        bump.Level `json:"bump"`
	Summary     string     `json:"summary"`
	File        string     `json:"file,omitempty"`
	Commit      string     `json:"commit,omitempty"`
	PullRequest int        `json:"pullRequest,omitempty"`
	// Breaking says what broke, from the footers of a commit.
	Breaking []string `json:"breaking,omitempty"`
}

// DescribeReleases turns a plan's releases into the form that results have.
func DescribeReleases(releases []bump.Release) []PlannedRelease {
	described := make([]PlannedRelease, len(releases))
	for i, r := range releases {
		notes := make([]ReleaseNote, len(r.Notes))
		for j, note := range r.Notes {
			notes[j] = ReleaseNote{Bump: note.Level, Summary: note.Summary, File: note.File, Commit: note.Commit, PullRequest: note.PullRequest, Breaking: note.Breaking}
		}
		described[i] = PlannedRelease{Name: r.Member.Label(), From: r.From, To: r.To, Dir: r.Member.Dir, Bump: r.Level, Reason: r.Reason, Notes: notes}
	}
	return described
}
