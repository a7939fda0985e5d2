package check

import (
	"fmt"
	"io/fs"
	"path"
	"slices"

	"towline/internal/js/glob"
	"towline/internal/js/pkgmanager"
	"towline/internal/platform/document"
	"towline/internal/platform/textfile"
	"towline/internal/workspace"
)

// findNestedWorkspaces reports each member that lists members of its own, where the manager ignores that list.
func findNestedWorkspaces(ws *workspace.Workspace) []problem {
	byMember := make([][]problem, len(ws.All()))
	ws.ForEach(func(m *workspace.Member) {
		if m != ws.Root {
			byMember[m.Index] = nestedWorkspacesOf(ws, m)
		}
	})
	return slices.Concat(byMember...)
}

// nestedWorkspacesOf checks the three files in which a member could list members.
func nestedWorkspacesOf(ws *workspace.Workspace, m *workspace.Member) []problem {
	var found []problem
	rules := ws.Manager.Kind.MemberRules()
	if m.Deno != nil && denoSeesMembers(ws) {
		found = append(found, checkNestedList(ws, m, m.Deno.Document, pkgmanager.ListInDenoJSON)...)
	}
	if m.Package != nil && !rules.Nested {
		found = append(found, checkNestedList(ws, m, m.Package.Document, ws.Manager.Kind.ListInPackageJSON())...)
	}
	yamlPath := m.Dir + "/pnpm-workspace.yaml"
	if rules.ReadsWorkspaceYAML && !textfile.Lacks(ws.FS, yamlPath) {
		// The root's install does not read this file, so a broken file does no harm.
		if doc, err := document.Read(ws.FS, yamlPath); err == nil {
			found = append(found, checkNestedList(ws, m, doc, pkgmanager.ListInWorkspaceYAML)...)
		}
	}
	return found
}

// checkNestedList returns one problem if a member's file has a list of members, and none if the list is absent or harmless.
func checkNestedList(ws *workspace.Workspace, m *workspace.Member, doc *document.Document, list pkgmanager.MemberList) []problem {
	field := doc.Root.Get(list.Key)
	if !isSet(field) {
		return nil
	}
	var patterns []string
	for _, item := range list.Find(doc).Items() {
		if path.Clean(item.Text) != "." {
			patterns = append(patterns, item.Text)
		}
	}
	// Deno warns of the field, whatever it holds.
	managerWarns := list == pkgmanager.ListInDenoJSON
	if !managerWarns && (len(patterns) == 0 || matchesOnlyMembers(ws, m, patterns, list.Reader)) {
		return nil
	}
	message := fmt.Sprintf(
		"%q starts a workspace inside the member %s. From the root, %s ignores it, so it adds no member. Move its patterns to the root's list, or take %s out of that list.",
		list.Key, m.Dir, list.Reader, m.Dir)
	return []problem{{member: m, position: doc.Position(field.KeyStart), message: message}}
}

// matchesOnlyMembers reports whether a member's patterns match some packages, all of which the root
// lists too. Such a list loses nothing, and is common in an example that is meant to be copied out.
func matchesOnlyMembers(ws *workspace.Workspace, m *workspace.Member, patterns []string, reader pkgmanager.Kind) bool {
	memberFS, err := fs.Sub(ws.FS, m.Dir)
	if err != nil {
		return false
	}
	dirs, err := glob.Folders(memberFS, patterns, reader)
	if err != nil {
		return false
	}
	matchesAny := false
	for _, dir := range dirs {
		fromRoot := path.Join(m.Dir, dir)
		if _, err := fs.Stat(ws.FS, path.Join(fromRoot, "package.json")); err != nil {
			continue
		}
		if ws.At(fromRoot) == nil {
			return false
		}
		matchesAny = true
	}
	return matchesAny
}
