package check

import (
	"slices"

	"towline/internal/workspace"
	"towline/internal/workspace/config"
)

// DowngradePreexisting turns each error that the base commit had too into a warning, so that a pull request
// fails only for the errors that it adds. The base is checked with the head's settings, so that
// switching a rule on does not make old errors look new.
func DowngradePreexisting(findings []Finding, base *workspace.Workspace, settings config.Config) {
	inBase := map[findingKey]bool{}
	for _, f := range runRules(rulesWithErrors(findings), base, settings) {
		if f.Severity == Error {
			inBase[f.keyByMember()] = true
			inBase[f.keyByFile()] = true
		}
	}
	for i, f := range findings {
		isOld := inBase[f.keyByMember()] || inBase[f.keyByFile()]
		if f.Severity == Error && isOld {
			findings[i].Severity = Warning
			findings[i].Preexisting = true
		}
	}
}

// rulesWithErrors returns the rules that have an error among the findings. Only they need to run on the base.
func rulesWithErrors(findings []Finding) []rule {
	var failing []rule
	for _, r := range allRules {
		isErrorOfRule := func(f Finding) bool { return f.Rule == r.name && f.Severity == Error }
		if slices.ContainsFunc(findings, isErrorOfRule) {
			failing = append(failing, r)
		}
	}
	return failing
}

// findingKey identifies a finding across two commits. It leaves out the line and the message,
// because lines move and a message can name versions that change.
type findingKey struct {
	rule, memberOrFile, dependency, subject string
}

// keyByMember still matches after the member has moved to another folder.
func (f Finding) keyByMember() findingKey {
	return findingKey{rule: f.Rule, memberOrFile: f.Member, dependency: f.Dependency, subject: f.subject}
}

// keyByFile still matches after the member has been renamed.
func (f Finding) keyByFile() findingKey {
	return findingKey{rule: f.Rule, memberOrFile: f.File, dependency: f.Dependency, subject: f.subject}
}
