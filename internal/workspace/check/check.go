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
	name string
	// level is the default: a Severity, or config.Off.
	level Severity
	find  finder
}

type finder func(*workspace.Workspace) []problem

var rules = []rule{
	{"range-mismatch", Error, faults(workspace.OutOfRange, rangeMismatch)},
	{"workspace-unresolved", Error, both(faults(workspace.NoSuchMember, noSuchMember), faults(workspace.WorkspaceOutOfRange, workspaceOutOfRange))},
	{"workspace-unsupported", Error, faults(workspace.ProtocolUnsupported, workspaceUnsupported)},
	{"catalog-missing", Error, faults(workspace.NoCatalogEntry, catalogMissing)},
	{"invalid-spec", Error, both(faults(workspace.Malformed, malformedSpec), malformedVersions)},
	{"private-dependency", Error, privateDependencies},
	{"not-linked", Warning, faults(workspace.NotLinked, notLinked)},
	{"cycle", Warning, cycles},
	{"root-not-private", Warning, rootNotPrivate},
	{"undeclared-import", Warning, undeclaredImports},
	{"root-only-option", Warning, rootOnlyOptions},
	{"nested-workspace", Warning, nestedWorkspaces},
	{"lockfile-stale", Warning, staleLockfile},
	{"version-drift", config.Off, versionDrift},
}

// RuleNames returns the name of every rule.
func RuleNames() []string {
	names := make([]string, len(rules))
	for i, r := range rules {
		names[i] = r.name
	}
	return names
}

// problem is a finding before the settings have given it a severity.
type problem struct {
	member     *workspace.Member
	dependency string
	at         textfile.Position
	message    string
	// mild makes it a warning even where the rule's level is error.
	mild bool
	// subject is the offending value, by which the problem is known again in another commit.
	subject string
	fix     *fix
}

// Workspace returns the findings, by file and line.
func Workspace(ws *workspace.Workspace, settings config.Config) []Finding {
	return apply(rules, ws, settings)
}

func apply(rules []rule, ws *workspace.Workspace, settings config.Config) []Finding {
	problems := make([][]problem, len(rules))
	var running sync.WaitGroup
	for i, r := range rules {
		if set := settings.Rules[r.name]; cmp.Or(Severity(set.Level), r.level) != config.Off || len(set.Exceptions) > 0 {
			running.Go(func() { problems[i] = r.find(ws) })
		}
	}
	running.Wait()
	findings := []Finding{}
	for i, r := range rules {
		set := settings.Rules[r.name]
		for _, p := range problems[i] {
			level := cmp.Or(Severity(set.LevelFor(p.member.Name, p.member.Dir, p.dependency)), r.level)
			if level == config.Off {
				continue
			}
			if p.mild {
				level = Warning
			}
			findings = append(findings, Finding{
				Rule: r.name, Severity: level, Message: p.message, Position: p.at,
				Member: p.member.Label(), Dependency: p.dependency, Fixable: p.fix != nil, subject: p.subject, fix: p.fix,
			})
		}
	}
	slices.SortStableFunc(findings, func(a, b Finding) int {
		return cmp.Or(cmp.Compare(a.File, b.File), a.Line-b.Line, a.Column-b.Column, cmp.Compare(a.Rule, b.Rule), cmp.Compare(a.Message, b.Message))
	})
	// Members that share a catalog's entry or an override share its finding.
	return slices.CompactFunc(findings, func(a, b Finding) bool {
		return a.Position == b.Position && a.Message == b.Message && a.Severity == b.Severity
	})
}

func both(first, second finder) finder {
	return func(ws *workspace.Workspace) []problem { return append(first(ws), second(ws)...) }
}

// about returns a problem at a dependency's spec, whose message opens with the entry as written.
func about(m *workspace.Member, dep *manifest.Dependency, format string, args ...any) problem {
	entry := document.Quote(dep.Name) + ": " + document.Quote(dep.Spec)
	return problem{
		member: m, dependency: dep.Name, subject: string(dep.Field) + " " + dep.Spec,
		at: dep.Doc.Position(dep.Node.Start), message: entry + " " + fmt.Sprintf(format, args...),
	}
}
