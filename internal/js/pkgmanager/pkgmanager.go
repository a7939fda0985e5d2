// Package pkgmanager holds what differs between npm, pnpm, Yarn, Bun and Deno. Other packages ask
// it for a rule, such as LinkRules.Ranges, and do not test which manager a repository uses.
//
// Each file covers one topic, most with a table that has a row for each manager: detect.go,
// members.go, links.go, overrides.go, settings.go (catalogs), lockfile.go, relock.go, install.go,
// script.go, publish.go, runtime.go and distribution.go. Two things live elsewhere: the readers of
// lockfiles in internal/js/lockfile, and the dialects of workspace patterns in internal/js/glob.
package pkgmanager

// Kind is a package manager. Yarn 1 and later Yarns share only their name.
type Kind int

// The package managers.
const (
	NPM Kind = iota
	PNPM
	Yarn1
	Yarn4
	Bun
	Deno
)

// Kinds lists every manager.
var Kinds = []Kind{NPM, PNPM, Yarn1, Yarn4, Bun, Deno}

// Manager is the package manager of a repository.
type Manager struct {
	Kind Kind
	// Version is what the repository pins, exact or as a range, or "".
	Version string
	// Assumed is set where the repository shows no sign of any manager, so npm is assumed.
	Assumed bool
	// Lockfile is the name of the manager's lockfile at the root, or "" where there is none.
	Lockfile string
}

// Name is the manager's command, and its name in JSON.
func (k Kind) Name() string {
	return [...]string{"npm", "pnpm", "yarn", "yarn", "bun", "deno"}[k]
}

// String is the manager's name in messages.
func (k Kind) String() string {
	return [...]string{"npm", "pnpm", "Yarn 1", "Yarn", "Bun", "Deno"}[k]
}
