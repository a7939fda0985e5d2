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

// source is where a step's command comes from.
type source int

const (
	absent source = iota
	fromPackage
	fromDeno
	// fromRoot is a task that a Deno member inherits. Deno runs it in the root's folder whichever
	// member asks, so it runs once for all of them, as under `deno task --recursive`.
	fromRoot
	fromCommand
)

// fansOut matches a root task that itself runs the members' tasks.
var fansOut = regexp.MustCompile(`\bdeno\s+task\b[^&|;]*\s(-r|--recursive|-[fF]|--filter|--members)\b`)

// findScript says what a script's exact name means in a member.
func findScript(ws *workspace.Workspace, m *workspace.Member, name string) source {
	isDeno := ws.Manager.Kind.UsesDenoJSON()
	if own, _ := ownScript(m, name, isDeno); own != absent {
		return own
	}
	inherited, command := ownScript(ws.Root, name, true)
	switch {
	case inherited == absent, fansOut.MatchString(command):
		return absent
	case !isDeno && (m.Package != nil || inherited != fromDeno):
		return absent
	case strings.Contains(command, "INIT_CWD"):
		// The task acts on the folder from which it was asked for.
		return fromDeno
	}
	return fromRoot
}

// ownScript prefers the manifest of the repository's manager, where both have the name.
func ownScript(m *workspace.Member, name string, denoFirst bool) (source, string) {
	task, isTask := m.Deno.Task(name)
	script, isScript := m.Package.Script(name)
	switch {
	case isTask && (denoFirst || !isScript):
		return fromDeno, task.Command
	case isScript:
		return fromPackage, script
	}
	return absent, ""
}

// checkScript returns an error where no member of the workspace has a script.
func checkScript(ws *workspace.Workspace, name string, withRoot bool) error {
	has := func(m *workspace.Member) bool { return findScript(ws, m, name) != absent }
	switch {
	case slices.ContainsFunc(ws.Members, has), withRoot && has(ws.Root):
		return nil
	case has(ws.Root):
		return fmt.Errorf("only the root has the script %q, and the root is left out by default. Add --include-workspace-root to run it there.", name)
	}
	// An empty script is no script.
	known := slices.DeleteFunc(ScriptNames(ws), func(other string) bool { return other == name })
	return fmt.Errorf("no member has the script %q.%s Correct the name, or leave it out. In a terminal, --if-present passes it over.",
		name, suggest.Hint(name, known))
}

// ScriptNames returns the names of the scripts and tasks of the members and the root, sorted.
func ScriptNames(ws *workspace.Workspace) []string {
	known := map[string]bool{}
	for _, m := range ws.All() {
		var fields []document.Node
		if m.Package != nil {
			fields = append(fields, m.Package.Root.Get("scripts").Fields()...)
		}
		if m.Deno != nil {
			fields = append(fields, m.Deno.Root.Get("tasks").Fields()...)
		}
		for _, field := range fields {
			known[field.Key] = true
		}
	}
	return slices.Sorted(maps.Keys(known))
}
