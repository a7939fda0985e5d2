package workspace

import (
	"slices"
	"strings"
	"sync"

	"towline/internal/js/lockfile"
	"towline/internal/js/manifest"
	"towline/internal/js/spec"
)

// ReadLockfile reads the manager's lockfile. It returns nil where there is none.
func (w *Workspace) ReadLockfile() (*lockfile.Lockfile, error) {
	if w.Manager.Lockfile == "" {
		return nil, nil
	}
	if w.lockfileAhead != nil {
		return w.lockfileAhead()
	}
	return lockfile.Read(w.FS, w.Manager.Lockfile, w.Declared(w.Members))
}

// readLockfileAhead starts to parse the lockfile in the background while the members load, if its
// format can be parsed without them.
func (w *Workspace) readLockfileAhead() {
	if w.Manager.Lockfile == "" || !w.Manager.Kind.LockfileRules().SelfContained {
		return
	}
	fsys := w.FS
	name := w.Manager.Lockfile
	w.lockfileAhead = sync.OnceValues(func() (*lockfile.Lockfile, error) { return lockfile.Read(fsys, name, nil) })
	go w.lockfileAhead() //nolint:errcheck // ReadLockfile returns it.
}

// Declared returns what the members ask for under this root, for the lockfiles that do not record it.
func (w *Workspace) Declared(members []*Member) lockfile.Declared {
	declared := make(lockfile.Declared, len(members)+2)
	if w.Root.Package != nil {
		declared["."] = slices.Clip(w.Root.Package.Dependencies)
	}
	for _, m := range members {
		declared[m.Dir] = append(slices.Clip(m.Dependencies()), w.undeclaredImports(m)...)
		if w.Manager.Kind.LockfileRules().OmitsMembers {
			// The reader needs the name to tell that a dependency with no entry is a member.
			declared[m.Dir] = append(declared[m.Dir], manifest.Dependency{Field: "name", Name: m.Name})
		}
	}
	if len(w.RootImports) > 0 {
		// The root's import map serves its users, not every member, so it is not the root's own.
		declared[""] = w.RootImports
	}
	if pkg := w.Root.Package; pkg != nil {
		// A malformed entry is left to the manager to refuse.
		resolutions, _ := manifest.AppendDependencies(nil, pkg.Document, pkg.Root.Get("resolutions"), "resolutions")
		declared["."] = append(declared["."], resolutions...)
	}
	for name, catalog := range w.Catalogs {
		for _, entry := range catalog {
			declared["."] = append(declared["."], manifest.Dependency{Field: manifest.Field("catalog:" + name), Name: entry.Name, Spec: entry.Spec})
		}
	}
	return declared
}

// undeclaredImports returns what a Deno member takes from the root's import map, or names inline.
func (w *Workspace) undeclaredImports(m *Member) []manifest.Dependency {
	var used []manifest.Dependency
	for _, entry := range w.RootImports {
		if m.UsesImport(entry.Name) {
			used = append(used, entry)
		}
	}
	for _, specifier := range m.Specifiers {
		if kind := spec.Parse(specifier).Kind; kind == spec.JSR || kind == spec.Alias || isURL(specifier) {
			used = append(used, manifest.Dependency{Field: manifest.Imports, Name: specifier, Spec: specifier})
		}
	}
	return used
}

// UsesImport reports whether a member may use a key of the root's import map.
func (m *Member) UsesImport(key string) bool {
	return m.ImportsUnknown || slices.ContainsFunc(m.Specifiers, func(specifier string) bool { return MapsSpecifier(key, specifier) })
}

func isURL(specifier string) bool {
	return strings.HasPrefix(specifier, "https://") || strings.HasPrefix(specifier, "http://")
}
