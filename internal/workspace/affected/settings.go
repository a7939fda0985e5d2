package affected

import (
	"fmt"
	"slices"
	"strings"

	"towline/internal/js/manifest"
	"towline/internal/js/pkgmanager"
	"towline/internal/platform/document"
	"towline/internal/workspace"
)

var denoKeys = []string{"workspace", "imports", "catalog", "catalogs"}

// narrowKeys are, for each root file, the keys whose effect is worked out member by member.
// A change to any other key affects all.
var narrowKeys = map[string][]string{
	"package.json": {
		"workspaces", "catalog", "catalogs", "overrides", "resolutions", "patchedDependencies", "pnpm.overrides", "pnpm.patchedDependencies",
	},
	// The last two only decide what may enter the lockfile.
	"pnpm-workspace.yaml": {"packages", "catalog", "catalogs", "overrides", "patchedDependencies", "minimumReleaseAgeExclude", "trustPolicyExclude"},
	".yarnrc.yml":         {"catalog", "catalogs"},
	"deno.json":           denoKeys,
	"deno.jsonc":          denoKeys,
}

// markSettingsUsers reads the root's changed files by their meaning.
func (s *search) markSettingsUsers() {
	ws := s.Workspace
	if ws.Single() {
		return
	}
	anyChanged := false
	for _, file := range s.files {
		keys := narrowKeys[file.Path]
		if file.Path == ws.ImportMapFile {
			keys = []string{"imports"}
		}
		if keys != nil && s.differsOnlyIn(file.Path, keys) {
			s.understood[file.Path], anyChanged = true, true
		}
	}
	if !anyChanged {
		return
	}
	if base := s.base(s.loadBaseRoot); base != nil {
		s.markSpecUsers(base)
		s.markImportUsers(base)
		s.markOverrideUsers(base)
	}
}

func (s *search) differsOnlyIn(name string, keys []string) bool {
	before, beforeErr := document.Read(s.BaseFS, name)
	after, afterErr := document.Read(s.Workspace.FS, name)
	if beforeErr != nil || afterErr != nil {
		return false
	}
	if !before.Root.Equal(after.Root) {
		s.mark(s.Workspace.Root, Reason{File, name + " changed"})
	}
	for _, key := range []string{"packages", "workspace"} {
		s.patternsChanged = s.patternsChanged || !before.Root.Get(key).Equal(after.Root.Get(key))
	}
	// Yarn 1's nohoist changes the layout of every install.
	return without(before.Root, keys).Equal(without(after.Root, keys)) &&
		before.Root.Get("workspaces", "nohoist").Equal(after.Root.Get("workspaces", "nohoist"))
}

// without returns a copy of an object less some keys, where "a.b" is b inside a.
func without(object *document.Node, keys []string) *document.Node {
	rest := object.Clone()
	for _, key := range keys {
		outer, inner, nested := strings.Cut(key, ".")
		if holder := rest.Get(outer); nested && holder.Is(document.Object) {
			if holder.Delete(inner); len(holder.Children) == 0 {
				rest.Delete(outer)
			}
		} else if !nested && holder != nil {
			rest.Delete(outer)
		}
	}
	return rest
}

// markSpecUsers marks the members for which a catalog or an override now gives another spec.
func (s *search) markSpecUsers(base *workspace.Workspace) {
	for _, m := range s.Workspace.All() {
		deps := m.Dependencies()
		for i := range deps {
			before, after := base.Effective(m, &deps[i]).Source.Spec, s.Workspace.Effective(m, &deps[i]).Source.Spec
			if before == after {
				continue
			}
			reason := Reason{Lockfile, fmt.Sprintf("an override takes %s from %s to %s", deps[i].Name, before, after)}
			if strings.HasPrefix(deps[i].Spec, "catalog:") {
				reason = Reason{Catalog, fmt.Sprintf("the catalog's %s went from %s to %s", deps[i].Name, before, after)}
			}
			s.markUser(m, reason)
		}
	}
}

// markImportUsers marks the Deno members that use a changed entry of the root's import map.
func (s *search) markImportUsers(base *workspace.Workspace) {
	before, after := base.RootImports, s.Workspace.RootImports
	for _, entry := range slices.Concat(after, before) {
		old, now := importSpec(before, entry.Name), importSpec(after, entry.Name)
		if old == now {
			continue
		}
		for _, m := range s.Workspace.Members {
			if m.UsesImport(entry.Name) {
				s.mark(m, Reason{Catalog, fmt.Sprintf("the root's import %s went from %s to %s", entry.Name, old, now)})
			}
		}
	}
}

func importSpec(entries []manifest.Dependency, key string) string {
	if i := slices.IndexFunc(entries, func(entry manifest.Dependency) bool { return entry.Name == key }); i >= 0 {
		return entries[i].Spec
	}
	return "nothing"
}

// markOverrideUsers covers deeper dependencies. Where the lockfile changed too, it shows them exactly.
func (s *search) markOverrideUsers(base *workspace.Workspace) {
	if s.changedFile(s.Workspace.Manager.Lockfile) {
		return
	}
	for _, sides := range [][2][]pkgmanager.Override{{base.Overrides, s.Workspace.Overrides}, {s.Workspace.Overrides, base.Overrides}} {
		for _, o := range sides[0] {
			if !slices.ContainsFunc(sides[1], func(other pkgmanager.Override) bool {
				return o.Parent == other.Parent && o.Name == other.Name && o.Range == other.Range && o.Node.Equal(other.Node)
			}) {
				s.markPackageUsers(o.Name, "", "the override of "+o.Name+" changed")
			}
		}
	}
}
