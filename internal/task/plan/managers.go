package plan

// This file holds what the readers of the package managers' command lines share.

import (
	"cmp"
	"path"
	"slices"
	"strings"

	"github.com/bmatcuk/doublestar/v4"

	"towline/internal/js/glob"
	"towline/internal/js/pkgmanager"
	"towline/internal/task/taskgraph"
	"towline/internal/workspace"
)

// hasPackageScript reports whether a member's package.json has a script.
func hasPackageScript(m *workspace.Member, script string) bool {
	if m.Package == nil {
		return false
	}
	_, exists := m.Package.Script(script)
	return exists
}

// packageScriptsWhere returns the names of a member's package.json scripts that pass a test, in the order written.
func packageScriptsWhere(m *workspace.Member, keep func(script string) bool) []string {
	if m.Package == nil {
		return nil
	}
	var scripts []string
	for _, field := range m.Package.Root.Get("scripts").Fields() {
		if hasPackageScript(m, field.Key) && keep(field.Key) {
			scripts = append(scripts, field.Key)
		}
	}
	return scripts
}

// filterMembers returns the members that pass a test.
func filterMembers(members []*workspace.Member, keep func(*workspace.Member) bool) []*workspace.Member {
	var kept []*workspace.Member
	for _, m := range members {
		if keep(m) {
			kept = append(kept, m)
		}
	}
	return kept
}

// runScriptsIn is the meaning of a manager's command that runs scripts in one member, or in the root.
func runScriptsIn(ws *workspace.Workspace, tool pkgmanager.Kind, m *workspace.Member, scripts, args []string) (meaning, error) {
	result := meaning{}
	for _, script := range scripts {
		if !hasPackageScript(m, script) {
			return meaning{}, noSuchScript(m, script)
		}
		result.calls = append(result.calls, call{script: script, args: args})
	}
	targets := targetsOf([]*workspace.Member{m}, scripts...)
	if m != ws.Root {
		result = meaning{fanOut: &fanOut{targets: targets, args: args, concurrency: 1}}
	}
	return result, checkSameHooks(ws, tool, targets)
}

// runsNothing is the meaning of a command such as `npm run --if-present x` where there is no x.
func runsNothing() meaning {
	return meaning{fanOut: &fanOut{}}
}

func noSuchScript(m *workspace.Member, script string) error {
	return taskgraph.Unsupportedf("%s has no script %q", path.Join(m.Dir, "package.json"), script)
}

// checkAllHave returns a *taskgraph.Unsupported if a member lacks a script, for the tools that stop there.
func checkAllHave(members []*workspace.Member, script string) error {
	for _, m := range members {
		if !hasPackageScript(m, script) {
			return noSuchScript(m, script)
		}
	}
	return nil
}

// checkAnyHas returns a *taskgraph.Unsupported if no member has a script.
func checkAnyHas(members []*workspace.Member, script string) error {
	if slices.ContainsFunc(members, func(m *workspace.Member) bool { return hasPackageScript(m, script) }) {
		return nil
	}
	return taskgraph.Unsupportedf("no selected member has the script %q", script)
}

// checkSameHooks returns a *taskgraph.Unsupported if a tool would run pre or post scripts that the
// repository's own manager would not, or the reverse, as `npm run build` does in a Yarn 4 repository.
func checkSameHooks(ws *workspace.Workspace, tool pkgmanager.Kind, targets []taskgraph.Target) error {
	other := pkgmanager.Manager{Kind: tool}
	if tool == ws.Manager.Kind || other.RunsPreAndPostScripts(ws.FS) == ws.Manager.RunsPreAndPostScripts(ws.FS) {
		return nil
	}
	for _, target := range targets {
		if hasPackageScript(target.Member, "pre"+target.Script) || hasPackageScript(target.Member, "post"+target.Script) {
			return taskgraph.Unsupportedf("%s and %s differ on the pre and post scripts of %s", tool, ws.Manager.Kind, target)
		}
	}
	return nil
}

// checkSeesMembers returns a *taskgraph.Unsupported if a tool may find other members than the repository's own manager.
func checkSeesMembers(ws *workspace.Workspace, tool pkgmanager.Kind) error {
	readsPackageJSON := []pkgmanager.Kind{pkgmanager.NPM, pkgmanager.Yarn1, pkgmanager.Yarn4, pkgmanager.Bun}
	sameList := tool == ws.Manager.Kind || slices.Contains(readsPackageJSON, tool) && slices.Contains(readsPackageJSON, ws.Manager.Kind)
	switch {
	case ws.IsSinglePackage():
		return taskgraph.Unsupportedf("the command asks for members, and the repository has none")
	case !sameList:
		return taskgraph.Unsupportedf("%s may find other members than %s", tool, ws.Manager.Kind)
	default:
		return nil
	}
}

// memberInFolder returns the member or root in the folder that a flag such as --cwd names. "" is the root.
func memberInFolder(ws *workspace.Workspace, dir string) (*workspace.Member, error) {
	m := ws.At(path.Clean(dir))
	if m == nil {
		return nil, taskgraph.Unsupportedf("%s is not a member's folder", dir)
	}
	return m, nil
}

// startProgramIn is the meaning of a manager's command that starts a program, such as `pnpm exec tsc`.
func startProgramIn(ws *workspace.Workspace, m *workspace.Member, words []string) (meaning, error) {
	if len(words) == 0 {
		return meaning{}, nil
	}
	if m != ws.Root {
		return meaning{}, notAScript(words[0])
	}
	return meaning{wrapped: words}, nil
}

func notAScript(program string) error {
	return taskgraph.Unsupportedf("the command runs %s, which is no script, in members", program)
}

// membersInListedOrder returns the members in the order of the patterns in package.json, as npm and Yarn 1 visit them.
func membersInListedOrder(ws *workspace.Workspace) []*workspace.Member {
	var members []*workspace.Member
	isListed := map[*workspace.Member]bool{}
	for _, pattern := range ws.Manager.Kind.ListInPackageJSON().Find(ws.Settings.Package).Items() {
		// Loading the workspace has reported any error, and has applied the patterns that exclude.
		dirs, _ := glob.Folders(ws.FS, []string{pattern.Text}, ws.Manager.Kind)
		slices.SortFunc(dirs, compareAsJavaScript)
		for _, dir := range dirs {
			m := ws.At(dir)
			if m != nil && !isListed[m] {
				isListed[m] = true
				members = append(members, m)
			}
		}
	}
	return members
}

// punctuationFirst gives the punctuation of names and folders the ranks that it has in English collation.
var punctuationFirst = strings.NewReplacer("_", "\x01", "-", "\x02", ".", "\x03", "@", "\x04", "/", "\x05")

// compareAsJavaScript orders names and folders as localeCompare does.
func compareAsJavaScript(a, b string) int {
	rank := func(text string) string { return punctuationFirst.Replace(strings.ToLower(text)) }
	return cmp.Or(strings.Compare(rank(a), rank(b)), strings.Compare(b, a))
}

// checkPlainGlobs returns a *taskgraph.Unsupported for a glob that matchesPlainGlob cannot match, such as !(a|b).
func checkPlainGlobs(patterns ...string) error {
	for _, pattern := range patterns {
		if strings.ContainsAny(pattern, `!()|\`) || strings.Contains(pattern, "..") || !doublestar.ValidatePattern(pattern) || glob.Check(pattern) != nil {
			return taskgraph.Unsupportedf("Towline cannot read the pattern %q", pattern)
		}
	}
	return nil
}

// matchesPlainGlob matches as JavaScript's glob libraries do: a wildcard passes over what starts with a dot.
func matchesPlainGlob(pattern, text string) bool {
	pattern = strings.TrimPrefix(pattern, "./")
	hasDotPart := strings.Contains("/"+text, "/.")
	namesDotPart := strings.Contains("/"+pattern, "/.") || strings.Contains(pattern, "{.") || strings.Contains(pattern, ",.")
	return (namesDotPart || !hasDotPart) && doublestar.MatchUnvalidated(pattern, text)
}

// endsAfterScript is a syntax's endsAfter for a tool whose own arguments end at the first word that is none of these.
func endsAfterScript(subcommands ...string) func(words []string) bool {
	return func(words []string) bool {
		return len(words) > 1 || !slices.Contains(subcommands, words[0])
	}
}

// withoutLeadingSeparator drops a "--" from the start of a script's arguments.
func withoutLeadingSeparator(args []string) []string {
	if len(args) > 0 && args[0] == "--" {
		return args[1:]
	}
	return args
}
