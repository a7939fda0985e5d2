// Package workspace finds the members of a monorepo and the links between them.
package workspace

import (
	"io/fs"

	"towline/internal/manager"
	"towline/internal/manifest"
)

// Workspace is a root and its members, as one state of the files has them.
type Workspace struct {
	// FS holds the files, from the root down.
	FS fs.FS
	// Dir is the root's absolute path, or "" where FS is not the work tree.
	Dir     string
	Manager manager.Manager
	Root    *Member
	// Members are sorted by folder. The root is among them only where it stands alone.
	Members []*Member
}

// Member is a package of the workspace, or its root. It has one manifest or both.
type Member struct {
	// Dir is relative to the root, with slashes; the root's is ".".
	Dir           string
	Name, Version string
	Private       bool
	Package       *manifest.Package
	Deno          *manifest.Deno
	// Links has one entry for each dependency that resolves to another member or the root.
	Links []Link
}

// Link is a dependency for which the manager uses a local member.
type Link struct {
	To *Member
	*manifest.Dependency
}

// Label is the member's name, or its folder where it has none.
func (m *Member) Label() string {
	if m.Name == "" {
		return m.Dir
	}
	return m.Name
}
