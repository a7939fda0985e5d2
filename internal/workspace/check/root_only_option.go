package check

import (
	"fmt"
	"strings"

	"towline/internal/workspace"
)

// rootOnlyKeys are the options that Deno warns of in a member's deno.json.
var rootOnlyKeys = []string{
	"allowScripts", "catalog", "catalogs", "importMap", "links", "lint.report", "lock", "minimumDependencyAge",
	"nodeModulesDir", "preferPackageJson", "scopes", "unstable", "vendor",
}

// findRootOnlyOptions reports each option in a member's deno.json that belongs in the root's.
func findRootOnlyOptions(ws *workspace.Workspace) []problem {
	if !denoSeesMembers(ws) {
		return nil
	}
	var found []problem
	for _, m := range ws.Members {
		if m == ws.Root || m.Deno == nil {
			continue
		}
		for _, key := range rootOnlyKeys {
			node := m.Deno.Root.Get(strings.Split(key, ".")...)
			if !isSet(node) {
				continue
			}
			if key == "unstable" && len(node.Children) == 0 {
				continue // An empty list switches nothing on.
			}
			found = append(found, problem{member: m, position: m.Deno.Position(node.KeyStart), message: rootOnlyMessage(ws, key)})
		}
	}
	return found
}

// rootOnlyMessage says what Deno does with a root-only option in a member, and where to put it.
func rootOnlyMessage(ws *workspace.Workspace, key string) string {
	start := fmt.Sprintf("%q belongs at the root of a workspace, so Deno ", key)
	if key == "importMap" {
		return start + `warns of it on every run. Write its entries under "imports" here.`
	}
	destination := "a deno.json at the root"
	if ws.Root.Deno != nil {
		destination = "the root's " + ws.Root.Deno.Path
	}
	return start + fmt.Sprintf("ignores it here. Move it to %s, or remove it.", destination)
}

// denoSeesMembers reports whether the root lists its members in a file that Deno reads.
// Deno does not read pnpm-workspace.yaml.
func denoSeesMembers(ws *workspace.Workspace) bool {
	inDenoJSON := ws.Root.Deno != nil && ws.Root.Deno.Root.Get("workspace") != nil
	inPackageJSON := ws.Root.Package != nil && ws.Root.Package.Root.Get("workspaces") != nil
	return inDenoJSON || inPackageJSON
}
