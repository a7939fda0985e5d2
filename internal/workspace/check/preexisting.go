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
	inBase := runRules(rulesWithErrors(findings), base, settings)
	oldErrors := errorKeys(inBase, Finding.keys)
	// A change may move the versions in a spec. An old error that is gone can therefore be back under
	// another spec, whereas one that is still there excuses no second error.
	currentErrors := errorKeys(findings, Finding.keys)
	gone := slices.DeleteFunc(inBase, func(f Finding) bool { return currentErrors.hasAny(f.keys()) })
	goneErrors := errorKeys(gone, Finding.keysWithoutSpec)
	for i, f := range findings {
		isOld := oldErrors.hasAny(f.keys()) || goneErrors.hasAny(f.keysWithoutSpec())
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
	rule, memberOrFile, dependency, subject, spec string
}

// keys returns a key that still matches after the member has moved to another folder, and a key that
// still matches after it has been renamed.
func (f Finding) keys() []findingKey {
	byMember := findingKey{rule: f.Rule, memberOrFile: f.Member, dependency: f.Dependency, subject: f.subject, spec: f.spec}
	byFile := byMember
	byFile.memberOrFile = f.File
	return []findingKey{byMember, byFile}
}

func (f Finding) keysWithoutSpec() []findingKey {
	f.spec = ""
	return f.keys()
}

type keySet map[findingKey]bool

// errorKeys returns the keys of the errors among the findings.
func errorKeys(findings []Finding, keysOf func(Finding) []findingKey) keySet {
	set := keySet{}
	for _, f := range findings {
		if f.Severity != Error {
			continue
		}
		for _, key := range keysOf(f) {
			set[key] = true
		}
	}
	return set
}

func (s keySet) hasAny(keys []findingKey) bool {
	return slices.ContainsFunc(keys, func(key findingKey) bool { return s[key] })
}
