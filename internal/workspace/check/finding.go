package check

import (
	"cmp"

	"towline/internal/platform/textfile"
)

// Severity says whether a finding fails the job.
type Severity string

// The severities.
const (
	Error   Severity = "error"
	Warning Severity = "warning"
)

// Finding is something that a rule found, at the position of the value that causes it.
type Finding struct {
	Rule     string   `json:"rule"`
	Severity Severity `json:"severity"`
	// Message is one line of plain text: what would happen, then the fix.
	Message string `json:"message"`
	textfile.Position
	// Member and Dependency say what the finding is about, as settings name them.
	Member     string `json:"member"`
	Dependency string `json:"dependency,omitempty"`
	// Fixable is set where `check --fix` would fix it.
	Fixable bool `json:"fixable,omitempty"`
	// Preexisting is set on an error that became a warning because the base commit had it too.
	Preexisting bool `json:"preexisting,omitempty"`

	// subject, spec and fix are those of the problem.
	subject, spec string
	fix           *fix
}

func newFinding(ruleName string, severity Severity, p problem) Finding {
	return Finding{
		Rule:       ruleName,
		Severity:   severity,
		Message:    p.message,
		Position:   p.position,
		Member:     p.member.Label(),
		Dependency: p.dependency,
		Fixable:    p.fix != nil,
		subject:    p.subject,
		spec:       p.spec,
		fix:        p.fix,
	}
}

// compareFindings orders findings by position, then by rule and message.
func compareFindings(a, b Finding) int {
	return cmp.Or(
		cmp.Compare(a.File, b.File),
		cmp.Compare(a.Line, b.Line),
		cmp.Compare(a.Column, b.Column),
		cmp.Compare(a.Rule, b.Rule),
		cmp.Compare(a.Message, b.Message),
	)
}
