// Package workspace finds the members of a monorepo and the links between them, as the
// repository's package manager would, with no install.
//
// FindRoot finds the root. Load then detects the manager, reads the folders that the patterns
// match, and resolves each dependency: one for which the manager would use a member becomes a
// Link, and one that is meant to but would not becomes a Fault.
package workspace

import (
	"io/fs"
	"path"
	"sync"

	"towline/internal/js/lockfile"
	"towline/internal/js/manifest"
	"towline/internal/js/pkgmanager"
	"towline/internal/js/tsconfig"
	"towline/internal/platform/graph"
)

// Workspace is a root and its members, as one state of the files has them.
type Workspace struct {
	// FS holds the files, from the root down.
	FS fs.FS
	// Dir is the root's absolute path, or "" where FS is not the work tree.
	Dir      string
	Manager  pkgmanager.Manager
	Settings pkgmanager.Settings
	Rules    pkgmanager.LinkRules
	Root     *Member
	// Members are sorted by folder. The root is among them only where it stands alone.
	Members   []*Member
	Catalogs  Catalogs
	Overrides []pkgmanager.Override
	// RootImports are the imports of the root's deno.json, or of its ImportMapFile.
	RootImports []manifest.Dependency
	// ImportMapFile is the file that the root's importMap names, or "".
	ImportMapFile string
	// TracksIgnored answers IsTracked. Whoever knows the repository sets it; it is called only for ignored paths that exist.
	TracksIgnored func(name string) bool

	// managerSign is the field or file that showed the manager.
	managerSign string

	all    []*Member
	byDir  map[string]*Member
	byName map[string][]*Member
	// listedByDeno holds the folders that deno.json's workspace matches.
	listedByDeno map[string]bool
	// lockfileAhead is set where the lockfile is read beside the members.
	lockfileAhead func() (*lockfile.Lockfile, error)
	// ignores maps a folder to its ignoreRules.
	ignores *sync.Map
	// scans has a place for each of all.
	scans     []scanOnce
	tsconfigs *tsconfig.Reader
	// leftOut has the files that MarkLeftOut named, and firstLeftOut one of them for each member.
	leftOut      map[string]bool
	firstLeftOut map[*Member]string
}

// All returns the members, then the root unless it is one of them.
func (w *Workspace) All() []*Member {
	return w.all
}

// IsSinglePackage reports whether the root stands alone, as its own one member.
func (w *Workspace) IsSinglePackage() bool {
	return len(w.Members) == 1 && w.Members[0] == w.Root
}

// ListRoot records that a release tool's settings list the root among the packages, so that it can be released.
func (w *Workspace) ListRoot() {
	w.Root.IsListed = true
}

// Releasable returns what may get a version and be published: the members, then the root if it is listed.
// A listed root is still no member, so no command selects it by default.
func (w *Workspace) Releasable() []*Member {
	if w.Root.IsListed {
		return w.all
	}
	return w.Members
}

// IsReleasable reports whether Releasable has a member. It is false only for a root that is not listed.
func (w *Workspace) IsReleasable(m *Member) bool {
	return m != w.Root || w.Root.IsListed || w.IsSinglePackage()
}

// At returns the member or root in a folder, or nil.
func (w *Workspace) At(dir string) *Member {
	return w.byDir[dir]
}

// Named returns the members, and the root, that have a name. Only pnpm allows several.
func (w *Workspace) Named(name string) []*Member {
	return w.byName[name]
}

// Names returns the members' names.
func (w *Workspace) Names() []string {
	var names []string
	for _, m := range w.Members {
		if m.Name != "" {
			names = append(names, m.Name)
		}
	}
	return names
}

// MemberContaining returns the deepest member that holds a path, or else the root.
func (w *Workspace) MemberContaining(name string) *Member {
	for ; name != "." && name != "/"; name = path.Dir(name) {
		if m := w.byDir[name]; m != nil {
			return m
		}
	}
	return w.Root
}

// Graph returns the links, over the indexes of All.
func (w *Workspace) Graph() graph.Graph {
	g := make(graph.Graph, len(w.all))
	for i, m := range w.all {
		g[i] = make([]graph.Edge, len(m.Links))
		for j, link := range m.Links {
			g[i][j] = graph.Edge{To: link.To.Index, Weak: link.Weak()}
		}
	}
	return g
}

// InOrder returns the members that pass the test, dependencies first. The root is tested too.
func (w *Workspace) InOrder(keep func(*Member) bool) []*Member {
	ordered := []*Member{}
	for _, i := range w.Graph().Order() {
		if keep(w.all[i]) {
			ordered = append(ordered, w.all[i])
		}
	}
	return ordered
}
