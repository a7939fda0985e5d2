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

// This file has the rules about specs that do not link as they seem meant to. The package
// workspace records each as a Fault while it links the members; the functions here word them.

// describer turns a member's fault into a problem. It returns the zero problem for a harmless fault.
type describer func(*workspace.Workspace, *workspace.Member, workspace.Fault) problem

// findFaults returns a finder that describes every fault with the cause.
func findFaults(cause workspace.Cause, describe describer) finder {
	return func(ws *workspace.Workspace) []problem {
		var found []problem
		for _, m := range ws.All() {
			for _, fault := range m.Faults {
				if fault.Cause != cause {
					continue
				}
				p := describe(ws, m, fault)
				if p.message != "" {
					found = append(found, p)
				}
			}
		}
		return found
	}
}

// describeRangeMismatch describes a plain range that excludes the local member's version.
func describeRangeMismatch(ws *workspace.Workspace, m *workspace.Member, f workspace.Fault) problem {
	source := f.Effective.Source
	target := f.Target
	version := target.Version
	if f.Effective.Kind == spec.JSR && target.Deno != nil {
		version = target.Deno.Version // It may differ from the version in package.json.
	}
	if !isVersion(version) {
		return problemAtSpec(m, source, `cannot match %s, which has no valid "version", so %s would download %s instead of linking it. Give it a version.`,
			target.Dir, ws.Manager.Kind, target.Name)
	}
	suggestion := rangeLike(f.Effective.Range, version)
	if isPeerNotDownloaded(ws, m, f) {
		p := problemAtSpec(m, source, "excludes the local %s, so nobody could install the two together as they are here. Use %q.",
			version, f.Effective.Range+" || "+suggestion)
		p.alwaysWarning = true
		return p
	}
	switch {
	case f.Field == manifest.Imports:
		// The range is the end of a spec such as "jsr:@acme/lib@^1.0.0".
		suggestion = strings.Replace(source.Spec, "@"+f.Effective.Range, "@"+suggestion, 1)
	case !ws.Rules.Ranges && source == f.Dependency:
		// The manager would not link even a range that fits.
		suggestion = workspaceSpecLike(f.Effective.Range)
	}
	p := problemAtSpec(m, source, "excludes the local %s, so %s would download %s instead of linking %s. Use %q.",
		version, ws.Manager.Kind, target.Name, target.Dir, suggestion)
	p.fix = replaceSimpleSpec(f, suggestion)
	return p
}

// isPeerNotDownloaded reports whether a fault is in a peer's range that the manager does not install from.
func isPeerNotDownloaded(ws *workspace.Workspace, m *workspace.Member, f workspace.Fault) bool {
	if f.Field != manifest.PeerDependencies {
		return false
	}
	inAnotherField := slices.ContainsFunc(m.Package.Dependencies, func(dep manifest.Dependency) bool {
		return dep.Name == f.Name && dep.Field != manifest.PeerDependencies
	})
	return !ws.Rules.InstallsPeers || inAnotherField || m.Package.OptionalPeer(f.Name)
}

// isVersion reports whether text is one semantic version.
func isVersion(text string) bool {
	_, err := spec.ParseVersion(text)
	return err == nil
}

// rangeLike returns a range for the version in the style of oldRange: exact, with ~, or else with ^.
func rangeLike(oldRange, version string) string {
	version = strings.TrimLeft(version, "v= ")
	switch {
	case isVersion(oldRange):
		return version
	case strings.HasPrefix(oldRange, "~"):
		return "~" + version
	}
	return "^" + version
}

// workspaceSpecLike returns the workspace: spec that is published in the style of oldRange.
func workspaceSpecLike(oldRange string) string {
	switch {
	case isVersion(oldRange):
		return "workspace:*"
	case strings.HasPrefix(oldRange, "~"):
		return "workspace:~"
	}
	return "workspace:^"
}

// describeNotLinked describes a plain range that fits the member, under a manager that links only workspace: specs.
func describeNotLinked(ws *workspace.Workspace, m *workspace.Member, f workspace.Fault) problem {
	if isPeerNotDownloaded(ws, m, f) {
		return problem{}
	}
	suggestion := workspaceSpecLike(f.Effective.Range)
	p := problemAtSpec(m, f.Dependency, "fits the local %s, but %s links only workspace: specs and would download %s. Use %q, or set linkWorkspacePackages.",
		cmp.Or(f.Target.Version, f.Target.Dir), ws.Manager.Kind, f.Target.Name, suggestion)
	// A range from a catalog or an override serves other members too, so it gets no fix.
	if f.Effective.Source == f.Dependency {
		p.fix = replaceSimpleSpec(f, suggestion)
	}
	return p
}

// describeNoSuchMember describes a workspace: spec whose name or path is that of no member.
func describeNoSuchMember(ws *workspace.Workspace, m *workspace.Member, f workspace.Fault) problem {
	source := f.Effective.Source
	if f.Effective.Path != "" {
		return problemAtSpec(m, source, "points at no member's folder, so the install would fail. Correct the path, or add the folder to the workspace's patterns.")
	}
	hint := suggest.Hint(cmp.Or(f.Effective.Name, f.Name), ws.Names())
	return problemAtSpec(m, source, "names no member, so the install would fail.%s Correct the name, add its folder to the workspace's patterns, or remove the dependency.", hint)
}

// describeWorkspaceOutOfRange describes a workspace: range that excludes the member's version.
func describeWorkspaceOutOfRange(_ *workspace.Workspace, m *workspace.Member, f workspace.Fault) problem {
	source := f.Effective.Source
	prefix := strings.TrimSuffix(source.Spec, f.Effective.Range) // "workspace:" or "workspace:name@"
	if !isVersion(f.Target.Version) {
		return problemAtSpec(m, source, `cannot match %s, which has no valid "version", so the install would fail. Use %q.`, f.Target.Dir, prefix+"*")
	}
	suggestion := prefix + rangeLike(f.Effective.Range, f.Target.Version)
	p := problemAtSpec(m, source, "excludes the local %s of %s, so the install would fail. Use %q.", f.Target.Version, f.Target.Dir, suggestion)
	p.fix = replaceSimpleSpec(f, suggestion)
	return p
}

// describeUnsupportedProtocol describes a workspace: spec under a manager that cannot install it.
func describeUnsupportedProtocol(ws *workspace.Workspace, m *workspace.Member, f workspace.Fault) problem {
	const message = `uses a protocol that %s does not know, so the install would fail. Use %s, or name your manager in the root's "packageManager".`
	source := f.Effective.Source
	if f.Target == nil {
		return problemAtSpec(m, source, message, ws.Manager.Kind, "a plain range")
	}
	suggestion := specWithoutProtocol(f)
	p := problemAtSpec(m, source, message, ws.Manager.Kind, strconv.Quote(suggestion))
	p.fix = replaceSpec(source, suggestion)
	return p
}

// specWithoutProtocol returns a spec that links to a fault's target without the workspace: protocol.
func specWithoutProtocol(f workspace.Fault) string {
	if f.Target.Name != f.Name {
		// Only a path can link a member under another name.
		return "file:" + workspace.RelativePath(f.Effective.Base, f.Target.Dir)
	}
	version, err := spec.ParseVersion(f.Target.Version)
	if err != nil {
		return "*"
	}
	written, err := spec.ParseRange(f.Effective.Range)
	isWildcard := strings.Trim(f.Effective.Range, "*") == ""
	if err == nil && !isWildcard && written.Contains(version) {
		return f.Effective.Range
	}
	return rangeLike(f.Effective.Range, f.Target.Version)
}

// describeMissingCatalogEntry describes a catalog: spec whose catalog or entry does not exist.
func describeMissingCatalogEntry(ws *workspace.Workspace, m *workspace.Member, f workspace.Fault) problem {
	source := f.Effective.Source
	file := ws.Manager.CatalogFile()
	if file == "" {
		return problemAtSpec(m, source, "needs a catalog, and %s has none, so the install would fail. Write the range itself.", ws.Manager.Kind)
	}
	catalogName := f.Effective.Name
	catalog, exists := ws.Catalogs[catalogName]
	if !exists {
		hint := suggest.Hint(catalogName, slices.Sorted(maps.Keys(ws.Catalogs)))
		return problemAtSpec(m, source, "needs the catalog %q, which does not exist, so the install would fail.%s Add it to %s.", catalogName, hint, file)
	}
	hint := suggest.Hint(f.Name, slices.Sorted(maps.Keys(catalog)))
	return problemAtSpec(m, source, "has no entry in the catalog %q, so the install would fail.%s Add %s to the catalog in %s.", catalogName, hint, f.Name, file)
}

// describeMalformedSpec describes a dependency on a member whose spec is not a valid range.
func describeMalformedSpec(ws *workspace.Workspace, m *workspace.Member, f workspace.Fault) problem {
	suggestion := "*"
	switch {
	case f.Effective.Kind == spec.Workspace || !ws.Rules.Ranges:
		suggestion = "workspace:^"
	case isVersion(f.Target.Version):
		suggestion = rangeLike("^", f.Target.Version)
	}
	return problemAtSpec(m, f.Effective.Source, "is not a valid range, so %s could not link %s. Use %q.", ws.Manager.Kind, f.Target.Dir, suggestion)
}
