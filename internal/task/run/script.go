package run

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"towline/internal/platform/document"
	"towline/internal/platform/suggest"
	"towline/internal/workspace"
)

// source says where a task's command is defined.
type source int

const (
	// noScript means that the member has no script of that name.
	noScript source = iota
	fromPackageJSON
	fromDenoJSON
	// fromRoot is a script that a Deno member inherits from the root. Deno runs it in the root's
	// folder for any member, so it runs once for all members, as under `deno task --recursive`.
	fromRoot
	// fromCommand is the command of a Request.
	fromCommand
	// fromRootScriptPart is one command of a script of the root.
	fromRootScriptPart
	// fromConfiguration is a command that a task configuration gives in place of a script.
	fromConfiguration
)

// runsMemberTasks matches a command that runs the members' tasks, such as `deno task -r build`.
var runsMemberTasks = regexp.MustCompile(`\bdeno\s+task\b[^&|;]*\s(-r|--recursive|-[fF]|--filter|--members)\b`)

// HasScript reports whether a member has or inherits a script.
func HasScript(ws *workspace.Workspace, m *workspace.Member, name string) bool {
	found, _ := findScript(ws, m, name)
	return found != noScript
}

// HasOwnScript reports whether one of a member's own manifests has a script.
func HasOwnScript(m *workspace.Member, name string) bool {
	found, _ := findOwnScript(m, name, false)
	return found != noScript
}

// ScriptLine returns the shell code of a script that a member has or inherits, or "".
func ScriptLine(ws *workspace.Workspace, m *workspace.Member, name string) string {
	_, line := findScript(ws, m, name)
	return line
}

// findScript returns where a member's script is defined, and its shell code. The name is matched exactly, not as a pattern.
func findScript(ws *workspace.Workspace, m *workspace.Member, name string) (source, string) {
	managerIsDeno := ws.Manager.Kind.UsesDenoJSON()
	ownSource, ownCommand := findOwnScript(m, name, managerIsDeno)
	if ownSource != noScript {
		return ownSource, ownCommand
	}
	rootSource, rootCommand := findOwnScript(ws.Root, name, true)
	// Under another manager, only a member without package.json inherits, and only from deno.json.
	canInherit := managerIsDeno || (m.Package == nil && rootSource == fromDenoJSON)
	switch {
	case rootSource == noScript, !canInherit:
		return noScript, ""
	case runsMemberTasks.MatchString(rootCommand):
		// Inheriting this script would run the members' tasks a second time.
		return noScript, ""
	case strings.Contains(rootCommand, "INIT_CWD"):
		// The script acts on the folder in which it was started, so each member must run it.
		return fromDenoJSON, rootCommand
	default:
		return fromRoot, rootCommand
	}
}

// findOwnScript looks for a script in a member's own manifests, and returns its source and command.
// If both package.json and deno.json have the script, preferDenoJSON decides.
func findOwnScript(m *workspace.Member, name string, preferDenoJSON bool) (source, string) {
	denoTask, inDenoJSON := m.Deno.Task(name)
	command, inPackageJSON := m.Package.Script(name)
	switch {
	case inDenoJSON && (preferDenoJSON || !inPackageJSON):
		return fromDenoJSON, denoTask.Command
	case inPackageJSON:
		return fromPackageJSON, command
	default:
		return noScript, ""
	}
}

// checkScriptExists returns an error if no member of the workspace has a script.
// The root counts only if it is selected.
func checkScriptExists(ws *workspace.Workspace, name string, rootIsSelected bool) error {
	hasScript := func(m *workspace.Member) bool { return HasScript(ws, m, name) }
	switch {
	case slices.ContainsFunc(ws.Members, hasScript), rootIsSelected && hasScript(ws.Root):
		return nil
	case hasScript(ws.Root):
		return fmt.Errorf("only the root has the script %q, and the root is left out by default. Add --include-workspace-root to run it there.", name)
	}
	// A manifest may list the name with an empty command, which counts as no script. Do not suggest that name.
	var otherNames []string
	for _, other := range ScriptNames(ws) {
		if other != name {
			otherNames = append(otherNames, other)
		}
	}
	return fmt.Errorf("no member has the script %q.%s Correct the name, or leave it out. In a terminal, --if-present passes it over.",
		name, suggest.Hint(name, otherNames))
}

// ScriptNames returns the names of the scripts and Deno tasks of the members and the root, sorted.
func ScriptNames(ws *workspace.Workspace) []string {
	names := map[string]bool{}
	for _, m := range ws.All() {
		for _, name := range OwnScriptNames(m) {
			names[name] = true
		}
	}
	return slices.Sorted(maps.Keys(names))
}

// OwnScriptNames returns the names of the scripts and Deno tasks in a member's own manifests.
func OwnScriptNames(m *workspace.Member) []string {
	var fields []document.Node
	if m.Package != nil {
		fields = m.Package.Root.Get("scripts").Fields()
	}
	if m.Deno != nil {
		fields = slices.Concat(fields, m.Deno.Root.Get("tasks").Fields())
	}
	names := make([]string, len(fields))
	for i, field := range fields {
		names[i] = field.Key
	}
	return names
}
