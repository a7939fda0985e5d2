package check

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"

	"towline/internal/js/manifest"
	"towline/internal/js/spec"
	"towline/internal/platform/suggest"
	"towline/internal/workspace"
)

// faults finds the dependencies that linking gave one cause.
func faults(cause workspace.Cause, describe func(*workspace.Workspace, *workspace.Member, workspace.Fault) problem) finder {
	return func(ws *workspace.Workspace) []problem {
		var found []problem
		for _, m := range ws.All() {
			for _, fault := range m.Faults {
				if fault.Cause != cause {
					continue
				}
				if p := describe(ws, m, fault); p.message != "" {
					found = append(found, p)
				}
			}
		}
		return found
	}
}

func rangeMismatch(ws *workspace.Workspace, m *workspace.Member, f workspace.Fault) problem {
	source, target := f.Effective.Source, *f.Target
	if f.Effective.Kind == spec.JSR && target.Deno != nil {
		target.Version = target.Deno.Version
	}
	if _, err := spec.ParseVersion(target.Version); err != nil {
		return about(m, source, `cannot match %s, which has no valid "version", so %s would download %s instead of linking it. Give it a version.`,
			target.Dir, ws.Manager.Kind, target.Name)
	}
	wanted := fittingRange(f.Effective.Range, target.Version)
	if f.Field == manifest.PeerDependencies && !downloadsPeer(ws, m, f.Name) {
		p := about(m, source, "excludes the local %s, so nobody could install the two together as they are here. Use %q.",
			target.Version, f.Effective.Range+" || "+wanted)
		p.mild = true
		return p
	}
	if f.Field == manifest.Imports {
		wanted = strings.Replace(source.Spec, "@"+f.Effective.Range, "@"+wanted, 1)
	} else if !ws.Rules.Ranges && source == f.Dependency {
		wanted = protocolFor(f.Effective.Range)
	}
	p := about(m, source, "excludes the local %s, so %s would download %s instead of linking %s. Use %q.",
		target.Version, ws.Manager.Kind, target.Name, target.Dir, wanted)
	return p.fixedIfSimple(f, wanted)
}

// downloadsPeer reports whether the manager would act on a peer's range.
func downloadsPeer(ws *workspace.Workspace, m *workspace.Member, name string) bool {
	provided := slices.ContainsFunc(m.Package.Dependencies, func(d manifest.Dependency) bool {
		return d.Name == name && d.Field != manifest.PeerDependencies
	})
	return ws.Rules.InstallsPeers && !provided && !m.Package.OptionalPeer(name)
}

// fittingRange returns a range for the version in the style of the old one.
func fittingRange(old, version string) string {
	version = strings.TrimLeft(version, "v= ")
	if _, err := spec.ParseVersion(old); err == nil {
		return version
	}
	if strings.HasPrefix(old, "~") {
		return "~" + version
	}
	return "^" + version
}

// protocolFor returns the workspace: spec that is published in the style of a plain range.
func protocolFor(old string) string {
	if _, err := spec.ParseVersion(old); err == nil {
		return "workspace:*"
	}
	if strings.HasPrefix(old, "~") {
		return "workspace:~"
	}
	return "workspace:^"
}

// fixedIfSimple leaves alone a wide range, and a peer's, which is a promise to consumers.
func (p problem) fixedIfSimple(f workspace.Fault, replacement string) problem {
	source := f.Effective.Source
	if !isSimple(f.Effective.Range) || f.Field == manifest.PeerDependencies || spec.Parse(source.Spec).Kind == spec.Patch {
		return p
	}
	return p.fixedBy(source, replacement)
}

func notLinked(ws *workspace.Workspace, m *workspace.Member, f workspace.Fault) problem {
	if f.Field == manifest.PeerDependencies && !downloadsPeer(ws, m, f.Name) {
		return problem{}
	}
	wanted := protocolFor(f.Effective.Range)
	p := about(m, f.Dependency, "fits the local %s, but %s links only workspace: specs and would download %s. Use %q, or set linkWorkspacePackages.",
		cmp.Or(f.Target.Version, f.Target.Dir), ws.Manager.Kind, f.Target.Name, wanted)
	if f.Effective.Source != f.Dependency {
		return p
	}
	return p.fixedIfSimple(f, wanted)
}

func noSuchMember(ws *workspace.Workspace, m *workspace.Member, f workspace.Fault) problem {
	if f.Effective.Path != "" {
		return about(m, f.Effective.Source, "points at no member's folder, so the install would fail. Correct the path, or add the folder to the workspace's patterns.")
	}
	return about(m, f.Effective.Source, "names no member, so the install would fail.%s Correct the name, add its folder to the workspace's patterns, or remove the dependency.",
		suggest.Hint(cmp.Or(f.Effective.Name, f.Name), ws.Names()))
}

func workspaceOutOfRange(_ *workspace.Workspace, m *workspace.Member, f workspace.Fault) problem {
	prefix := strings.TrimSuffix(f.Effective.Source.Spec, f.Effective.Range)
	if _, err := spec.ParseVersion(f.Target.Version); err != nil {
		return about(m, f.Effective.Source, `cannot match %s, which has no valid "version", so the install would fail. Use %q.`, f.Target.Dir, prefix+"*")
	}
	wanted := prefix + fittingRange(f.Effective.Range, f.Target.Version)
	return about(m, f.Effective.Source, "excludes the local %s of %s, so the install would fail. Use %q.",
		f.Target.Version, f.Target.Dir, wanted).fixedIfSimple(f, wanted)
}

func workspaceUnsupported(ws *workspace.Workspace, m *workspace.Member, f workspace.Fault) problem {
	const message = `uses a protocol that %s does not know, so the install would fail. Use %s, or name your manager in the root's "packageManager".`
	if f.Target == nil {
		return about(m, f.Effective.Source, message, ws.Manager.Kind, "a plain range")
	}
	wanted := plainSpec(f)
	return about(m, f.Effective.Source, message, ws.Manager.Kind, strconv.Quote(wanted)).fixedBy(f.Effective.Source, wanted)
}

// plainSpec returns the spec that links to a fault's target without the workspace: protocol.
func plainSpec(f workspace.Fault) string {
	version, err := spec.ParseVersion(f.Target.Version)
	written, rangeErr := spec.ParseRange(f.Effective.Range)
	switch {
	case f.Target.Name != f.Name:
		return "file:" + workspace.RelativePath(f.Effective.Base, f.Target.Dir)
	case err != nil:
		return "*"
	case rangeErr == nil && written.Contains(version) && strings.Trim(f.Effective.Range, "*") != "":
		return f.Effective.Range
	}
	return fittingRange(f.Effective.Range, f.Target.Version)
}

func catalogMissing(ws *workspace.Workspace, m *workspace.Member, f workspace.Fault) problem {
	source, name, file := f.Effective.Source, f.Effective.Name, ws.Manager.CatalogFile()
	catalog, exists := ws.Catalogs[name]
	switch {
	case file == "":
		return about(m, source, "needs a catalog, and %s has none, so the install would fail. Write the range itself.", ws.Manager.Kind)
	case !exists:
		return about(m, source, "needs the catalog %q, which does not exist, so the install would fail.%s Add it to %s.",
			name, suggest.Hint(name, slices.Sorted(maps.Keys(ws.Catalogs))), file)
	}
	return about(m, source, "has no entry in the catalog %q, so the install would fail.%s Add %s to the catalog in %s.",
		name, suggest.Hint(f.Name, slices.Sorted(maps.Keys(catalog))), f.Name, file)
}

func malformedSpec(ws *workspace.Workspace, m *workspace.Member, f workspace.Fault) problem {
	wanted := "*"
	if _, err := spec.ParseVersion(f.Target.Version); err == nil {
		wanted = fittingRange("^", f.Target.Version)
	}
	if f.Effective.Kind == spec.Workspace || !ws.Rules.Ranges {
		wanted = "workspace:^"
	}
	return about(m, f.Effective.Source, "is no valid range, so %s could not link %s. Use %q.", ws.Manager.Kind, f.Target.Dir, wanted)
}
