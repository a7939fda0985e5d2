package pack

import (
	"os"
	"path"
	"path/filepath"
	"slices"

	"towline/internal/js/manifest"
	"towline/internal/platform/document"
	"towline/internal/workspace"
)

// completeBundle rewrites the manifests of bundled members, and adds a fault for each package that
// the bundle lacks. npm leaves those out in silence, and consumers' npm does not fetch them.
func (p *packing) completeBundle(result *Package, entries map[string]entry) {
	seen := map[string]bool{}
	var visit func(dir string, pkg *manifest.Package)
	visit = func(dir string, pkg *manifest.Package) {
		for _, dep := range pkg.Dependencies {
			if dep.Field != manifest.Dependencies && dep.Field != manifest.OptionalDependencies || dir == "." && !pkg.Bundles(dep.Name) {
				continue
			}
			e, found := installed(entries, dir, dep.Name)
			if !found && pkg.Root.Get(string(manifest.OptionalDependencies), dep.Name) == nil && !seen[dep.Name] {
				seen[dep.Name] = true
				result.faultf(`bundleDependencies needs %q in the tarball, but npm packs only what is installed in the member's own node_modules. `+
					`Install it there, without hoisting or links, or stop bundling it.`, dep.Name)
			}
			if !found || seen[e.name] {
				continue
			}
			seen[e.name] = true
			bundled := readBundled(e.source)
			if m := p.memberAt(filepath.Dir(e.source)); m != nil && m.Package != nil {
				var faults []string
				bundled, faults = Rewrite(p.ws, m, m.Package, p.VersionsFromTag)
				entries[e.name] = entry{name: e.name, data: bundled.Text}
				result.Faults = append(result.Faults, faults...)
			}
			if bundled != nil {
				visit(path.Dir(e.name), bundled)
			}
		}
	}
	visit(".", result.Manifest)
}

// installed returns the manifest that Node.js would find for a name from a folder of the tarball.
func installed(entries map[string]entry, dir, name string) (entry, bool) {
	for ; ; dir = path.Dir(dir) {
		if e, found := entries[path.Join(dir, "node_modules", name, manifestName)]; found || dir == "." {
			return e, found
		}
	}
}

// readBundled returns nil for a manifest that cannot be read: old packages have shapes that npm forgives.
func readBundled(file string) *manifest.Package {
	doc, err := document.Read(os.DirFS(filepath.Dir(file)), manifestName)
	if err != nil {
		return nil
	}
	pkg, _ := manifest.ParsePackage(doc)
	return pkg
}

// memberAt returns the member to which a folder in node_modules links, or nil.
func (p *packing) memberAt(dir string) *workspace.Member {
	target, targetErr := filepath.EvalSymlinks(dir)
	root, rootErr := filepath.EvalSymlinks(p.ws.Dir)
	if targetErr != nil || rootErr != nil {
		return nil
	}
	realDir, all := workspace.RelativePath(root, target), p.ws.All()
	if i := slices.IndexFunc(all, func(m *workspace.Member) bool { return m.RealDir == realDir }); i >= 0 {
		return all[i]
	}
	return nil
}
