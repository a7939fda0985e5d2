// Package pkgmanager holds what differs between the package managers.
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
	// Assumed is set where the repository shows no sign of any manager, so npm stands in.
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
