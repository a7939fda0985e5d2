package workspace

import (
	"io/fs"
	"path"
	"slices"
	"strings"
)

// This file has the dependencies that name a path, such as "link:../lib" or "workspace:../lib/dist".

// resolvePath resolves a dependency of m on a path from the root. It links the member whose folder is,
// or holds, the path.
func (w *Workspace) resolvePath(m *Member, name string) resolution {
	if target := w.byDir[name]; target != nil {
		return resolution{target: target, linked: true}
	}
	// A manager unpacks a tarball as any other package. What is installed in a member is not made by it.
	if !fs.ValidPath(name) || isTarball(name) || slices.Contains(strings.Split(name, "/"), "node_modules") {
		return resolution{}
	}
	target := w.MemberContaining(name)
	if target == w.Root || target == m {
		return resolution{}
	}
	return resolution{target: target, linked: true, innerPath: name}
}

// PackageAt returns the member whose own package a dependency of m gets from a path, or nil. That is so for
// the member's folder, its publishConfig.directory, and any folder in it that is asked for by its name.
// Another folder in a member may hold any package, so it never stands for the member's version.
func (w *Workspace) PackageAt(m *Member, dependency, name string) *Member {
	r := w.resolvePath(m, name)
	if r.innerPath == "" {
		return r.target
	}
	if r.target.Package == nil {
		return nil
	}
	publishDir := r.target.Package.Root.Get("publishConfig", "directory").Scalar()
	if dependency == r.target.Name || name == path.Join(r.target.Dir, publishDir) {
		return r.target
	}
	return nil
}

func isTarball(name string) bool {
	return strings.HasSuffix(name, ".tgz") || strings.HasSuffix(name, ".tar.gz") || strings.HasSuffix(name, ".tar")
}
