package check

import (
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strings"

	"towline/internal/js/glob"
	"towline/internal/js/pkgmanager"
	"towline/internal/platform/document"
	"towline/internal/platform/textfile"
	"towline/internal/workspace"
)

// rootOnlyKeys are the options that Deno warns of in a member's deno.json.
var rootOnlyKeys = []string{
	"allowScripts", "catalog", "catalogs", "importMap", "links", "lint.report", "lock", "minimumDependencyAge",
	"nodeModulesDir", "preferPackageJson", "scopes", "unstable", "vendor",
}

func rootOnlyOptions(ws *workspace.Workspace) []problem {
	var found []problem
	for _, m := range ws.Members {
		if m == ws.Root || m.Deno == nil || !denoTakesMembers(ws) {
			continue
		}
		for _, key := range rootOnlyKeys {
			node := m.Deno.Root.Get(strings.Split(key, ".")...)
			if node == nil || node.Kind == document.Null || key == "unstable" && len(node.Children) == 0 {
				continue
			}
			outcome := fmt.Sprintf("ignores it here. Move it to %s, or remove it.", rootDenoPath(ws))
			if key == "importMap" {
				outcome = `warns of it on every run. Write its entries under "imports" here.`
			}
			found = append(found, problem{member: m, at: m.Deno.Position(node.KeyStart),
				message: fmt.Sprintf("%q belongs at the root of a workspace, so Deno %s", key, outcome)})
		}
	}
	return found
}

// denoTakesMembers reports whether Deno sees the workspace too. It does not read pnpm's list.
func denoTakesMembers(ws *workspace.Workspace) bool {
	return ws.Root.Deno != nil && ws.Root.Deno.Root.Get("workspace") != nil ||
		ws.Root.Package != nil && ws.Root.Package.Root.Get("workspaces") != nil
}

func rootDenoPath(ws *workspace.Workspace) string {
	if ws.Root.Deno == nil {
		return "a deno.json at the root"
	}
	return "the root's " + ws.Root.Deno.Path
}

func nestedWorkspaces(ws *workspace.Workspace) []problem {
	found := make([][]problem, len(ws.All()))
	ws.ForEach(func(m *workspace.Member) {
		if m != ws.Root {
			found[m.Index] = nestedWorkspacesOf(ws, m)
		}
	})
	return slices.Concat(found...)
}

func nestedWorkspacesOf(ws *workspace.Workspace, m *workspace.Member) (found []problem) {
	if m.Deno != nil && denoTakesMembers(ws) {
		found = append(found, ignoredList(ws, m, m.Deno.Document, pkgmanager.Deno, "workspace", "members")...)
	}
	if m.Package != nil && !ws.Manager.Kind.MemberRules().Nested {
		found = append(found, ignoredList(ws, m, m.Package.Document, ws.Manager.Kind, "workspaces", "packages")...)
	}
	file := m.Dir + "/pnpm-workspace.yaml"
	if ws.Manager.Kind != pkgmanager.PNPM || textfile.Lacks(ws.FS, file) {
		return found
	}
	// The root's install does not read this file, so one that cannot be read does no harm.
	if doc, err := document.Read(ws.FS, file); err == nil {
		found = append(found, ignoredList(ws, m, doc, pkgmanager.PNPM, "packages", "")...)
	}
	return found
}

// ignoredList reports a member's own list of members, which is under key, or under inner within it.
func ignoredList(ws *workspace.Workspace, m *workspace.Member, doc *document.Document, kind pkgmanager.Kind, key, inner string) []problem {
	field := doc.Root.Get(key)
	list := field
	if field.Is(document.Object) {
		list = field.Get(inner)
	}
	var patterns []string
	for _, item := range list.Items() {
		if path.Clean(item.Text) != "." {
			patterns = append(patterns, item.Text)
		}
	}
	// Deno warns of the field, whatever it holds.
	warned := key == "workspace" && field != nil && field.Kind != document.Null
	if !warned && (len(patterns) == 0 || matchesOnlyMembers(ws, m, patterns, kind)) {
		return nil
	}
	return []problem{{member: m, at: doc.Position(field.KeyStart), message: fmt.Sprintf(
		"%q starts a workspace inside the member %s. From the root, %s ignores it, so it adds no member. Move its patterns to the root's list, or take %s out of that list.",
		key, m.Dir, kind, m.Dir)}}
}

// matchesOnlyMembers reports whether the root already lists every package that a member's patterns
// match, as for an example that is meant to be copied out.
func matchesOnlyMembers(ws *workspace.Workspace, m *workspace.Member, patterns []string, kind pkgmanager.Kind) bool {
	sub, err := fs.Sub(ws.FS, m.Dir)
	if err != nil {
		return false
	}
	dirs, err := glob.Folders(sub, patterns, kind)
	dirs = slices.DeleteFunc(dirs, func(dir string) bool {
		_, err := fs.Stat(ws.FS, path.Join(m.Dir, dir, "package.json"))
		return err != nil
	})
	return err == nil && len(dirs) > 0 && !slices.ContainsFunc(dirs, func(dir string) bool { return ws.At(path.Join(m.Dir, dir)) == nil })
}
