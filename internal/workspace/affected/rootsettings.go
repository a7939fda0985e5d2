package affected

import (
	"fmt"
	"slices"
	"strings"

	"towline/internal/js/manifest"
	"towline/internal/js/pkgmanager"
	"towline/internal/platform/document"
	"towline/internal/workspace"
	"towline/internal/workspace/globalfile"
)

// memberPatternKeys list the member folders in pnpm-workspace.yaml and in deno.json.
// The "workspaces" key of package.json is among the membershipKeys.
var memberPatternKeys = []string{"packages", "workspace"}

// markRootSettingsUsers handles changes to the root's package.json, pnpm-workspace.yaml and the like.
// If only catalogs, overrides, imports or the list of members changed in such a file, it marks just
// the members concerned. The version, and scripts that the job does not reach, concern none.
// Otherwise the file stays unexplained, and so affects every member.
func (f *finder) markRootSettingsUsers() {
	if f.Workspace.IsSinglePackage() {
		return
	}
	anyExplained := false
	for _, file := range f.files {
		keys := f.perMemberKeys(file.Path)
		if keys == nil {
			continue
		}
		before, after, ok := f.readBothDocuments(file.Path)
		if !ok {
			continue
		}
		if !before.Equal(after) {
			f.affected.mark(f.Workspace.Root, Reason{File, file.Path + " changed"})
		}
		if differInAny(before, after, memberPatternKeys) {
			f.memberPatternsChanged = true
		}
		keys = slices.Concat(keys, f.keysThatAffectNoMember(file.Path, before, after))
		if differOnlyIn(before, after, keys) {
			f.explained[file.Path] = true
			anyExplained = true
		}
	}
	if !anyExplained {
		return
	}
	base := f.baseOrGiveUp(f.loadBaseRoot)
	if base == nil {
		return
	}
	f.markMembersWithChangedSpecs(base)
	f.markRootImportUsers(base)
	f.markOverrideUsers(base)
}

// perMemberKeys returns the keys of a file whose effect can be worked out member by member, or nil.
func (f *finder) perMemberKeys(file string) []string {
	if file == f.Workspace.ImportMapFile {
		return []string{"imports"}
	}
	return globalfile.PerMemberKeys(file)
}

// differOnlyIn reports whether two states of a settings file are equal apart from the given keys.
func differOnlyIn(before, after *document.Node, keys []string) bool {
	// Yarn 1's nohoist lies inside "workspaces", but it changes the layout of the whole install.
	if !before.Get("workspaces", "nohoist").Equal(after.Get("workspaces", "nohoist")) {
		return false
	}
	return globalfile.WithoutKeys(before, keys).Equal(globalfile.WithoutKeys(after, keys))
}

// markMembersWithChangedSpecs marks the members with a direct dependency to which a catalog
// or an override gives another spec than at the base.
func (f *finder) markMembersWithChangedSpecs(base *workspace.Workspace) {
	for _, m := range f.Workspace.All() {
		dependencies := m.Dependencies()
		for i := range dependencies {
			dependency := &dependencies[i]
			before := base.Effective(m, dependency).Source.Spec
			after := f.Workspace.Effective(m, dependency).Source.Spec
			if before != after {
				f.markInstallChanged(m, changedSpecReason(dependency, before, after))
			}
		}
	}
}

// changedSpecReason names the catalog or the override that took a dependency from one spec to another.
func changedSpecReason(dependency *manifest.Dependency, before, after string) Reason {
	if strings.HasPrefix(dependency.Spec, "catalog:") {
		return Reason{Catalog, fmt.Sprintf("the catalog's %s went from %s to %s", dependency.Name, before, after)}
	}
	return Reason{Lockfile, fmt.Sprintf("an override takes %s from %s to %s", dependency.Name, before, after)}
}

// markRootImportUsers marks the Deno members that use a changed entry of the root's import map.
func (f *finder) markRootImportUsers(base *workspace.Workspace) {
	for _, entry := range slices.Concat(f.Workspace.RootImports, base.RootImports) {
		before := importSpec(base.RootImports, entry.Name)
		after := importSpec(f.Workspace.RootImports, entry.Name)
		if before == after {
			continue
		}
		reason := Reason{Catalog, fmt.Sprintf("the root's import %s went from %s to %s", entry.Name, before, after)}
		for _, m := range f.Workspace.Members {
			if m.UsesImport(entry.Name) {
				f.affected.mark(m, reason)
			}
		}
	}
}

// importSpec returns what an import map gives for a name. If the map lacks the name, it returns
// the word "nothing", which reads well in a reason.
func importSpec(importMap []manifest.Dependency, name string) string {
	for _, entry := range importMap {
		if entry.Name == name {
			return entry.Spec
		}
	}
	return "nothing"
}

// markOverrideUsers marks the members that install, at any depth, a package whose override was added,
// edited or removed. If the lockfile changed too, markLockfileUsers finds them more exactly.
func (f *finder) markOverrideUsers(base *workspace.Workspace) {
	if f.hasChanged(f.Workspace.Manager.Lockfile) {
		return
	}
	onlyAtBase := overridesMissingFrom(f.Workspace.Overrides, base.Overrides)
	onlyAtHead := overridesMissingFrom(base.Overrides, f.Workspace.Overrides)
	for _, override := range slices.Concat(onlyAtBase, onlyAtHead) {
		f.markPackageUsers(override.Name, "", "the override of "+override.Name+" changed")
	}
}

// overridesMissingFrom returns the candidates that have no equal override in list.
func overridesMissingFrom(list, candidates []pkgmanager.Override) []pkgmanager.Override {
	var missing []pkgmanager.Override
	for _, candidate := range candidates {
		isEqual := func(other pkgmanager.Override) bool {
			sameTarget := candidate.Parent == other.Parent && candidate.Name == other.Name && candidate.Range == other.Range
			return sameTarget && candidate.Node.Equal(other.Node)
		}
		if !slices.ContainsFunc(list, isEqual) {
			missing = append(missing, candidate)
		}
	}
	return missing
}
