// Package lockfile reads every manager's lockfile into one model: a graph of what is installed.
package lockfile

import (
	"towline/internal/js/manifest"
)

// MaxSize is the largest lockfile that Read accepts.
const MaxSize = 128 << 20

// MaxValues is how many values a lockfile may have.
const MaxValues = 5_000_000

// Lockfile says what each member's dependencies resolve to, whatever the layout on disk.
type Lockfile struct {
	// Path is the file's name.
	Path string
	// Importers maps a member's folder, or "." for the root, to its direct dependencies.
	Importers map[string][]Edge
	// Loose are what a lockfile pins for nobody in particular, such as a URL that a Deno task
	// imports. They are sorted by Name, which is the whole specifier.
	Loose []Edge
	// Settings are the recorded values that may change any install, by name. Those whose whole
	// effect shows in the graph, such as overrides and catalogs, are not among them.
	Settings map[string]string
	// Recorded is what a frozen install holds against the manifests.
	Recorded Recorded
}

// Edge is one dependency of a member or a package.
type Edge struct {
	// Name is what the dependent calls it. For an alias it differs from the package's name.
	Name string
	// Spec is what was asked for, or "" where the format does not record that.
	Spec  string
	Field manifest.Field
	// OptionalPeer is set for a peer that may be left out.
	OptionalPeer bool
	// To is nil where nothing is installed for the dependency, or where it is a link.
	To *Package
	// Link is the folder, from the root, of the member that is used in place.
	Link string
}

// Package is one installed copy of a package. Two copies of one version differ in their edges.
type Package struct {
	Name, Version string
	// Integrity is a subresource integrity string, or the manager's own checksum, or "".
	Integrity string
	// Source is where a package that is not from an npm registry comes from: a git URL with its
	// commit, a tarball's URL, "file:" and a path from the root, or "jsr".
	Source string
	// Resolved is a registry tarball's URL, where the lockfile has it. It is not part of the identity.
	Resolved string
	// Patch identifies the patch that is applied: its hash where that is recorded, else its path.
	Patch string
	// Dependencies are sorted by name, each name once. Resolved peers are among them.
	Dependencies []Edge
}

// Declared maps a member's folder to what it asks for, with catalogs and overrides not applied.
// The formats that record no importers of their own are read through it.
type Declared map[string][]manifest.Dependency
