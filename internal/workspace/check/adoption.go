package check

import (
	"slices"

	"towline/internal/workspace"
	"towline/internal/workspace/config"
)

// identity is what makes a finding the same one in two commits. Its place and message are left
// out: lines move, and the message of an old fault changes with every new version.
type identity struct {
	rule, member, dependency, subject string
}

// Excuse turns the errors that the base had too into warnings. The base is held to the head's
// settings, so that switching a rule on does not make old faults new.
func Excuse(findings []Finding, base *workspace.Workspace, settings config.Config) {
	failing := slices.DeleteFunc(slices.Clone(rules), func(r rule) bool {
		return !slices.ContainsFunc(findings, func(f Finding) bool { return f.Rule == r.name && f.Severity == Error })
	})
	old := map[identity]bool{}
	for _, f := range apply(failing, base, settings) {
		if f.Severity == Error {
			// A member that moved keeps its name, and one that was renamed its file.
			old[identity{f.Rule, f.Member, f.Dependency, f.subject}] = true
			old[identity{f.Rule, f.File, f.Dependency, f.subject}] = true
		}
	}
	for i, f := range findings {
		if f.Severity == Error && (old[identity{f.Rule, f.Member, f.Dependency, f.subject}] || old[identity{f.Rule, f.File, f.Dependency, f.subject}]) {
			findings[i].Severity, findings[i].Preexisting = Warning, true
		}
	}
}
