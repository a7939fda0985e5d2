package manager

import (
	"io/fs"
	"slices"
	"strings"
)

// installRule holds a manager's arguments for an install.
type installRule struct {
	// frozen fails where the lockfile is out of date.
	frozen string
	// plain is for a repository with no lockfile. It overrides the freezing that CI=true
	// brings, and writes no lockfile, except under Yarn 4, which cannot run without one.
	plain string
}

var installRules = map[Kind]installRule{
	NPM:   {"ci --no-audit --no-fund", "install --no-package-lock --no-audit --no-fund"},
	PNPM:  {"install --frozen-lockfile", "install --no-frozen-lockfile --config.lockfile=false"},
	Yarn1: {"install --frozen-lockfile --non-interactive", "install --no-lockfile --non-interactive"},
	Yarn4: {"install --immutable", "install --no-immutable"},
	Bun:   {"install --frozen-lockfile", "install --no-save"},
	Deno:  {"install --frozen", "install --no-lock"},
}

// installMarks are the hidden entries that the managers leave in node_modules.
var installMarks = []string{".package-lock.json", ".modules.yaml", ".yarn-integrity", ".yarn-state.yml", ".bun", ".deno"}

// InstallArgs returns the arguments, after Command, that install the workspace's dependencies.
func (m Manager) InstallArgs() []string {
	if m.Lockfile != "" {
		return strings.Fields(installRules[m.Kind].frozen)
	}
	return strings.Fields(installRules[m.Kind].plain)
}

// IsInstalled reports whether the root holds an install. A node_modules with
// nothing but a restored .cache is none, and Deno's global cache cannot be told.
func (m Manager) IsInstalled(root fs.FS) bool {
	if hasPlugAndPlay(root) {
		// Yarn's loader may be committed without the packages that it points at.
		return m.Kind != Yarn4 || exists(root, ".yarn/install-state.gz")
	}
	entries, _ := fs.ReadDir(root, "node_modules")
	return slices.ContainsFunc(entries, func(entry fs.DirEntry) bool {
		return !strings.HasPrefix(entry.Name(), ".") || slices.Contains(installMarks, entry.Name())
	})
}

// LinksEveryBin reports whether scripts can call a member's programs without declaring the member.
func (m Manager) LinksEveryBin() bool {
	return m.Kind == NPM || m.Kind == Yarn1
}

func hasPlugAndPlay(root fs.FS) bool {
	return exists(root, ".pnp.cjs") || exists(root, ".pnp.js")
}
