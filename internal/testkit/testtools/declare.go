package testtools

import (
	"fmt"
	"strconv"
	"strings"

	"towline/internal/js/pkgmanager"
	"towline/internal/testkit/testrepo"
)

// Declare returns the root files of a workspace that belongs to a manager and has no lockfile yet.
func Declare(kind pkgmanager.Kind, patterns ...string) testrepo.Files {
	quoted := make([]string, len(patterns))
	for i, pattern := range patterns {
		quoted[i] = strconv.Quote(pattern)
	}
	list := "[" + strings.Join(quoted, ", ") + "]"
	root := fmt.Sprintf(`"name": "root", "private": true, "packageManager": "%s@%s"`, kind.Name(), Version(kind))

	files := testrepo.Files{".gitignore": "node_modules/\n.yarn/\n.pnp.*\n"}
	switch kind {
	case pkgmanager.Deno:
		files["deno.json"] = `{"workspace": ` + list + "}\n"
	case pkgmanager.PNPM:
		// pnpm asks the registry about the version in packageManager, even when that is its own.
		files["package.json"] = `{"name": "root", "private": true}` + "\n"
		files["pnpm-workspace.yaml"] = "packages: " + list + "\n"
	default:
		files["package.json"] = "{" + root + `, "workspaces": ` + list + "}\n"
	}
	return files
}
