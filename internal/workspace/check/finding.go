// Package check finds faults in a workspace's manifests.
package check

import (
	"towline/internal/platform/textfile"
)

// Severity says whether a finding fails the job.
type Severity string

// The severities.
const (
	Error   Severity = "error"
	Warning Severity = "warning"
)

// Finding is a fault at the value that causes it.
type Finding struct {
	Rule     string   `json:"rule"`
	Severity Severity `json:"severity"`
	// Message is one line of plain text: what would happen, then the fix.
	Message string `json:"message"`
	textfile.Position
	// Member and Dependency say what the finding is about, as settings name them.
	Member     string `json:"member"`
	Dependency string `json:"dependency,omitempty"`
	// Fixable is set where `check --fix` would mend it.
	Fixable bool `json:"fixable,omitempty"`
	// Preexisting is set on an error that became a warning because the base commit had it too.
	Preexisting bool `json:"preexisting,omitempty"`

	subject string
	fix     *fix
}
