package workspace

import (
	"path"
	"slices"
	"strings"

	"towline/internal/js/manifest"
	"towline/internal/js/pkgmanager"
	"towline/internal/js/spec"
)

// Effective is the spec that the manager acts on, once overrides and catalogs are applied.
type Effective struct {
	spec.Spec
	// Source is where it is written: the dependency itself, an override or a catalog's entry.
	Source *manifest.Dependency
	// Base is the folder that a path in it starts from.
	Base string
}

// Effective returns what a member's dependency stands for. Its Kind is still Catalog where
// the entry is missing.
func (w *Workspace) Effective(m *Member, dep *manifest.Dependency) Effective {
	written := Effective{spec.Parse(dep.Spec), dep, m.Dir}
	if dep.Field == manifest.Imports && dep.Doc != nil {
		written.Base = path.Dir(dep.Doc.Path)
	}
	e := w.throughCatalog(written)
	if override := w.override(m, dep, e); override != nil {
		e = w.throughCatalog(Effective{spec.Parse(override.Spec), override, "."})
	}
	if e.Kind == spec.Patch {
		e.Spec = spec.Parse(e.Range)
	}
	return e
}

func (w *Workspace) throughCatalog(e Effective) Effective {
	if e.Kind == spec.Catalog {
		if entry := w.Catalogs[e.Name][e.Source.Name]; entry != nil {
			return Effective{spec.Parse(entry.Spec), entry, "."}
		}
	}
	return e
}

// override returns the replacement for a dependency; one that names the member beats a general one.
func (w *Workspace) override(m *Member, dep *manifest.Dependency, e Effective) *manifest.Dependency {
	if dep.Field == manifest.Imports || dep.Field == manifest.Source || dep.Field == manifest.PeerDependencies && !w.Rules.OverridesPeers {
		return nil
	}
	var best *pkgmanager.Override
	for i := range w.Overrides {
		o := &w.Overrides[i]
		if o.Name == dep.Name && (o.Parent == "" || o.Parent == m.Name) && selects(o.Range, e) &&
			(best == nil || best.Parent == "" || o.Parent != "") {
			best = o
		}
	}
	if best == nil {
		return nil
	}
	if name, isReference := strings.CutPrefix(best.Node.Text, "$"); isReference {
		own := w.Root.Dependencies()
		if i := slices.IndexFunc(own, func(d manifest.Dependency) bool { return d.Name == name }); i >= 0 {
			return &own[i]
		}
		return nil
	}
	return &manifest.Dependency{Field: dep.Field, Name: dep.Name, Spec: best.Node.Text, Doc: best.Doc, Node: best.Node}
}

// selects reports whether an override's range covers a spec: it is the same text, or it holds
// the version that the spec starts from.
func selects(selector string, e Effective) bool {
	if selector == "" || selector == e.Source.Spec {
		return true
	}
	wanted, rangeErr := spec.ParseLooseRange(selector)
	lowest, versionErr := spec.ParseVersion(strings.TrimLeft(e.Range, "^~>="))
	return e.Kind == spec.Plain && rangeErr == nil && versionErr == nil && wanted.Contains(lowest)
}
