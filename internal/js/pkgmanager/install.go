package pkgmanager

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"regexp"
	"runtime"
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

// Target is a member that a partial install is for. The root's Dir is ".".
type Target struct {
	Name, Dir string
}

// Partial is how to install for some members only. Both are arguments after Command.
type Partial struct {
	Args []string
	// Relock is set where Args would accept a stale lockfile. It rewrites one that is stale, and installs nothing.
	Relock []string
}

// unnamedYarnRoot is what Yarn calls a root without a name.
const unnamedYarnRoot = "root-workspace-0b6124"

// plainSelector is a name or folder that no manager reads as a flag, a glob or a selector's operator.
var plainSelector = regexp.MustCompile(`^[\pL\pN_@.]([\pL\pN_@./ -]*[\pL\pN_])?$`)

// PartialInstall installs from the lockfile for the targets, which must hold the root and all that they link to.
// An error says why only a whole install will do.
func (m Manager) PartialInstall(targets []Target) (Partial, error) {
	partial := Partial{Args: m.InstallArgs()}
	major, _ := m.Major()
	switch {
	case m.Kind == Yarn1 || m.Kind == Deno:
		return Partial{}, fmt.Errorf("%s cannot install for some members only", m.Kind)
	case m.Lockfile == "":
		return Partial{}, errors.New("there is no lockfile")
	case m.Kind == Yarn4 && major < 4:
		return Partial{}, errors.New("packageManager does not name Yarn 4 or later, which has `workspaces focus` built in")
	case m.Kind == Yarn4:
		partial = Partial{Args: []string{"workspaces", "focus"}, Relock: []string{"install", "--mode=update-lockfile"}}
	}
	for _, target := range targets {
		arg, ok := m.selectArg(target)
		if !ok {
			return Partial{}, fmt.Errorf("%s cannot select the member in %s exactly", m.Kind, target.Dir)
		}
		partial.Args = append(partial.Args, arg)
	}
	if len(strings.Join(partial.Args, " ")) > longestArgs() {
		return Partial{}, fmt.Errorf("%d members do not fit on a command line", len(targets)-1)
	}
	return partial, nil
}

func (m Manager) selectArg(target Target) (arg string, ok bool) {
	switch isRoot := target.Dir == "."; {
	case m.Kind == Yarn4:
		if isRoot {
			target.Name = cmp.Or(target.Name, unnamedYarnRoot)
		}
		return target.Name, plainSelector.MatchString(target.Name)
	case m.Kind == NPM && isRoot:
		return "--include-workspace-root", true
	case m.Kind == NPM:
		return "--workspace=./" + target.Dir, plainSelector.MatchString(target.Dir)
	case isRoot:
		return "--filter=./", true
	}
	return "--filter=./" + target.Dir, plainSelector.MatchString(target.Dir)
}

// longestArgs leaves room below the 8,191 characters of cmd.exe, and the 256 KiB that older macOS shares with the environment.
func longestArgs() int {
	if runtime.GOOS == "windows" {
		return 7000
	}
	return 100_000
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

// HasLoader reports whether the root has Yarn's loader, which a repository may commit and every install rewrites.
func (m Manager) HasLoader(root fs.FS) bool {
	return m.Kind == Yarn4 && hasPlugAndPlay(root)
}

func hasPlugAndPlay(root fs.FS) bool {
	return exists(root, ".pnp.cjs") || exists(root, ".pnp.js")
}
