package testtools

import (
	"fmt"
	"path/filepath"
)

// Peer is a tool that Towline is compared with. Each has an install of its own, so only those who use it wait for it.
type Peer struct {
	Package, Version string
}

// Changesets is the reference for the versions that change files lead to.
var Changesets = Peer{"@changesets/cli", "3.2.0"}

// Install returns the folder of the peer's package, which it installs on first use. Its
// dependencies lie beside it, and no install script has run.
func (p Peer) Install() (string, error) {
	dir, err := install([]tool{{command: p.Package, pkg: p.Package, version: p.Version}}, func(string) error { return nil })
	if err != nil {
		return "", fmt.Errorf("%s could not be installed. It needs Node.js, npm and its registry: %w", p.Package, err)
	}
	return filepath.Join(dir, "node_modules", filepath.FromSlash(p.Package)), nil
}
