// Package check finds what would break an install or a release of a workspace, such as a range
// that excludes the local member, an undeclared import or a stale lockfile. It only reads files,
// so it needs no install.
//
// Each rule is a row in the table in check.go, with a function that returns problems. Workspace
// runs the rules, and turns each problem into a Finding with the severity that the settings give it.
package check

import (
	"cmp"
	"fmt"
	"slices"
	"sync"

	"towline/internal/js/manifest"
	"towline/internal/platform/document"
	"towline/internal/platform/textfile"
	"towline/internal/workspace"
	"towline/internal/workspace/config"
)

// rule is one kind of finding.
type rule struct {
	// name identifies the rule in messages, settings and docs/rules.md.
	name string
	// defaultLevel is a Severity, or config.Off.
	defaultLevel Severity
	find         finder
}

// finder returns a rule's problems. Rules run concurrently, so it must not change the workspace.
type finder func(*workspace.Workspace) []problem

var allRules = []rule{
	{"range-mismatch", Error, findFaults(workspace.OutOfRange, describeRangeMismatch)},
	{"workspace-unresolved", Error, combine(
		findFaults(workspace.NoSuchMember, describeNoSuchMember),
		findFaults(workspace.WorkspaceOutOfRange, describeWorkspaceOutOfRange),
	)},
	{"workspace-unsupported", Error, findFaults(workspace.ProtocolUnsupported, describeUnsupportedProtocol)},
	{"catalog-missing", Error, findFaults(workspace.NoCatalogEntry, describeMissingCatalogEntry)},
	{"invalid-spec", Error, combine(findFaults(workspace.Malformed, describeMalformedSpec), findMalformedVersions)},
	{"private-dependency", Error, findPrivateDependencies},
	{"not-linked", Warning, findFaults(workspace.NotLinked, describeNotLinked)},
	{"cycle", Warning, findCycles},
	{"root-not-private", Warning, findPublishableRoot},
	{"undeclared-import", Warning, findUndeclaredImports},
	{"root-only-option", Warning, findRootOnlyOptions},
	{"nested-workspace", Warning, findNestedWorkspaces},
	{"lockfile-stale", Warning, findStaleLockfile},
	{"version-drift", config.Off, findVersionDrift},
}

// RuleNames returns the name of every rule.
func RuleNames() []string {
	names := make([]string, len(allRules))
	for i, r := range allRules {
		names[i] = r.name
	}
	return names
}

// problem is a finding before the settings have given it a severity.
type problem struct {
	member *workspace.Member
	// dependency is the name of the package that the problem is about, or "".
	dependency string
	position   textfile.Position
	message    string
	// ifManifestsOnly ends the message where the setting scanSources is false.
	ifManifestsOnly string
	// alwaysWarning makes the finding a warning even where the rule's level is error.
	alwaysWarning bool
	// subject tells the problem from the rule's others about the same dependency, and spec is the dependency's
	// spec. DowngradePreexisting uses them to recognize the same problem in another commit.
	subject, spec string
	// fix is nil where the user must choose how to fix the problem.
	fix *fix
}

// Workspace runs every rule that the settings leave on, and returns the findings by file and line.
func Workspace(ws *workspace.Workspace, settings config.Config) []Finding {
	return runRules(allRules, ws, settings)
}

// runRules runs the rules concurrently, and returns their findings sorted and without duplicates.
func runRules(rules []rule, ws *workspace.Workspace, settings config.Config) []Finding {
	problemsByRule := make([][]problem, len(rules))
	var running sync.WaitGroup
	for i, r := range rules {
		if r.isEnabled(settings) {
			running.Go(func() { problemsByRule[i] = r.find(ws) })
		}
	}
	running.Wait()

	findings := []Finding{}
	for i, r := range rules {
		for _, p := range problemsByRule[i] {
			if settings.ManifestsOnly {
				p.message += p.ifManifestsOnly
			}
			severity := r.severityOf(p, settings)
			if severity != config.Off {
				findings = append(findings, newFinding(r.name, severity, p))
			}
		}
	}
	slices.SortStableFunc(findings, compareFindings)
	// Members that share a catalog's entry or an override each report the same finding there.
	return slices.CompactFunc(findings, func(a, b Finding) bool {
		return a.Position == b.Position && a.Message == b.Message && a.Severity == b.Severity
	})
}

// isEnabled reports whether the rule must run. A rule that is off still runs if it has exceptions,
// since an exception can switch it on for one member or dependency.
func (r rule) isEnabled(settings config.Config) bool {
	configured := settings.Rules[r.name]
	level := cmp.Or(Severity(configured.Level), r.defaultLevel)
	return level != config.Off || len(configured.Exceptions) > 0
}

// severityOf returns the severity that the settings give a problem, or config.Off.
func (r rule) severityOf(p problem, settings config.Config) Severity {
	configured := settings.Rules[r.name].LevelFor(p.member.Name, p.member.Dir, p.dependency)
	level := cmp.Or(Severity(configured), r.defaultLevel)
	if level != config.Off && p.alwaysWarning {
		return Warning
	}
	return level
}

// combine returns a finder for the problems of two finders.
func combine(first, second finder) finder {
	return func(ws *workspace.Workspace) []problem { return append(first(ws), second(ws)...) }
}

// problemAtSpec returns a problem that points at a dependency's spec. The message starts with the
// entry as written, such as `"lib": "^1.0.0"`, and format continues that sentence.
func problemAtSpec(m *workspace.Member, dep *manifest.Dependency, format string, args ...any) problem {
	entry := document.Quote(dep.Name) + ": " + document.Quote(dep.Spec)
	return problem{
		member:     m,
		dependency: dep.Name,
		position:   dep.Doc.Position(dep.Node.Start),
		message:    entry + " " + fmt.Sprintf(format, args...),
		subject:    string(dep.Field),
		spec:       dep.Spec,
	}
}
