// Package lockgen writes a package-lock.json that installs what another lockfile pins.
package lockgen

import (
	"towline/internal/js/lockfile"
	"towline/internal/js/pkgmanager"
	"towline/internal/platform/document"
)

// Project is a package whose folder is in the new tree: its root, or one that is linked.
type Project struct {
	// Dir is the folder in the new tree; the root's is ".".
	Dir string
	// Importer is the folder under which the source lockfile knows it.
	Importer string
	// Manifest is its package.json, in which other projects are relative file: specs.
	// Build changes it where npm would otherwise refuse the lockfile.
	Manifest *document.Node
	// Pins are its dependencies that are not projects, by name.
	Pins map[string]*lockfile.Package
}

// Override replaces the spec of a dependency. Parent and Range narrow it, and may be "".
type Override struct {
	Parent, Name, Range, Spec string
}

// Traits are what npm needs to know of a package and most lockfiles leave out.
type Traits struct {
	// Integrity is a subresource integrity string, or "".
	Integrity        string
	Bin              map[string]string
	OS, CPU, Libc    []string
	Engines          map[string]string
	HasInstallScript bool
	// Scripts says whether the workspace runs its install scripts.
	Scripts pkgmanager.Permission
	// Bundled are the dependencies that come inside its tarball.
	Bundled []string
	// Peers maps each peer to its range.
	Peers         map[string]string
	OptionalPeers []string
}

// Input is a tree of projects, and what they resolve.
type Input struct {
	// Projects start with the root.
	Projects  []Project
	Overrides []Override
	Traits    map[*lockfile.Package]Traits
	// Moved maps a file: source's path in the source lockfile to its path in the new tree.
	Moved map[string]string
}

// Output is a lockfile.
type Output struct {
	JSON []byte
	// Packages is how many third-party packages it pins.
	Packages int
	// Inexact names each pin that could not be kept, and why. npm has to resolve those anew.
	Inexact []string
	// Notices name the overrides that were left out, and the sources that need more than a plain `npm ci`.
	Notices []string
}
