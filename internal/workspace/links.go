package workspace

import (
	"cmp"
	"io/fs"
	"math"
	"path"
	"slices"
	"strings"

	"github.com/Masterminds/semver/v3"

	"towline/internal/js/manifest"
	"towline/internal/js/pkgmanager"
	"towline/internal/js/spec"
	"towline/internal/platform/warning"
)

// Cause is what is wrong with a dependency.
type Cause int

// The causes of a Fault.
const (
	fine Cause = iota
	// OutOfRange: a plain range excludes the member's version.
	OutOfRange
	// NotLinked: the range fits, but the manager does not link plain ranges.
	NotLinked
	// NoSuchMember: a workspace: spec names no member.
	NoSuchMember
	// WorkspaceOutOfRange: a workspace: range excludes the member's version.
	WorkspaceOutOfRange
	// ProtocolUnsupported: the manager cannot install a workspace: spec.
	ProtocolUnsupported
	// NoCatalogEntry: a catalog: spec has no entry.
	NoCatalogEntry
	// Malformed: the spec for a member cannot be read.
	Malformed
)

// Fault is a dependency that does not resolve as it seems meant to.
type Fault struct {
	Cause Cause
	*manifest.Dependency
	Effective Effective
	// Target is the member that the dependency names, where there is one.
	Target *Member
}

// resolution is the member that a spec names, and whether the manager uses it.
type resolution struct {
	target *Member
	linked bool
	cause  Cause
	// innerPath is the InnerPath of the link.
	innerPath string
}

// link fills in each member's Links, Faults and LocalPaths.
func (w *Workspace) link(warnings *warning.List) {
	importMaps := w.denoMaps()
	// Members are linked in parallel, so their warnings wait here to keep one order.
	problems := make([]string, len(w.all))
	w.ForEach(func(m *Member) {
		m.Faults = w.linkDeclared(m, m.Dependencies())
		if !w.RunByDeno(m) {
			return
		}
		if w.IsSinglePackage() {
			m.ImportsUnknown = true // There is nothing to link to, so no source is read.
			return
		}
		problems[m.Index] = w.linkSources(m, importMaps)
		if m.ImportsUnknown && m != w.Root {
			w.linkDeclared(m, w.inheritedImports(m)) // Their faults are the root's.
		}
		slices.Sort(m.LocalPaths)
		m.LocalPaths = slices.Compact(m.LocalPaths)
	})
	for _, problem := range problems {
		if problem != "" {
			warnings.Add(problem)
		}
	}
}

// linkDeclared adds the links and local paths of dependencies to a member, and returns their faults.
func (w *Workspace) linkDeclared(m *Member, deps []manifest.Dependency) (faults []Fault) {
	for i := range deps {
		dep := &deps[i]
		e := w.Effective(m, dep)
		r := w.resolve(m, dep, e)
		if r.linked && r.target != m {
			m.Links = append(m.Links, Link{To: r.target, Dependency: dep, InnerPath: r.innerPath})
		}
		if e.Kind == spec.Path && !r.linked || r.innerPath != "" {
			m.LocalPaths = append(m.LocalPaths, path.Join(e.Base, e.Path))
		}
		// A member may depend on its own last release.
		if r.cause != fine && r.target != m {
			faults = append(faults, Fault{Cause: r.cause, Dependency: dep, Effective: e, Target: r.target})
		}
	}
	return faults
}

// resolve decides which member a dependency names, if any, and whether the manager would link it.
func (w *Workspace) resolve(m *Member, dep *manifest.Dependency, e Effective) resolution {
	switch {
	case e.Kind == spec.Catalog:
		return resolution{cause: NoCatalogEntry}
	case e.Kind == spec.Workspace:
		r := w.resolveWorkspaceSpec(m, dep, e)
		if !w.Rules.WorkspaceProtocol && dep.Field != manifest.Imports {
			r.cause = ProtocolUnsupported
		}
		return r
	case dep.Field == manifest.Imports:
		if e.Source != dep && e.Kind == spec.Plain {
			// A catalog's entry stands for the npm package of its name.
			e.Kind = spec.Alias
			e.Name = dep.Name
		}
		return w.resolveImport(e)
	case e.Kind == spec.Path && path.IsAbs(e.Path):
		return resolution{}
	case e.Kind == spec.Path:
		return w.resolvePath(m, path.Join(e.Base, e.Path))
	}
	return w.resolveByName(m, dep, e)
}

// resolveWorkspaceSpec finds the member that a workspace: spec names, by folder or by name and range.
// Such a spec never falls back on a registry, so it is a fault if no member fits.
func (w *Workspace) resolveWorkspaceSpec(m *Member, dep *manifest.Dependency, e Effective) resolution {
	if e.Path != "" {
		r := w.resolvePath(m, path.Join(e.Base, e.Path))
		if !r.linked || r.innerPath != "" && !w.Rules.InnerWorkspacePaths {
			return resolution{cause: NoSuchMember}
		}
		return r
	}
	// Yarn also takes a folder from the root under any name, as in "workspace:packages/ui".
	if target := w.byDir[path.Clean(e.Range)]; target != nil && e.Range != "" {
		return resolution{target: target, linked: true}
	}
	named := w.byName[cmp.Or(e.Name, dep.Name)]
	switch {
	case len(named) == 0:
		return resolution{cause: NoSuchMember}
	case e.Range == "" || e.Range == "*" || e.Range == "^" || e.Range == "~":
		return resolution{target: highest(named, nil), linked: true}
	}
	wanted, err := spec.ParseLooseRange(e.Range)
	if err != nil {
		return resolution{target: named[0], cause: Malformed}
	}
	if target := highest(named, matcher(wanted, w.Rules)); target != nil {
		return resolution{target: target, linked: true}
	}
	return resolution{target: highest(named, nil), cause: WorkspaceOutOfRange}
}

// resolveByName finds the member that a range, tag or alias names, and whether the manager would link
// it or download the package from a registry.
func (w *Workspace) resolveByName(m *Member, dep *manifest.Dependency, e Effective) resolution {
	name := dep.Name
	if e.Kind == spec.Alias {
		name = cmp.Or(e.Name, name)
	}
	named := w.byName[name]
	if len(named) == 0 || named[0].Package == nil && m.Deno == nil {
		return resolution{}
	}
	switch e.Kind {
	case spec.Invalid:
		return resolution{target: named[0], cause: Malformed}
	case spec.Tag:
		return resolution{target: highest(named, nil), linked: w.Rules.Tags}
	case spec.Alias:
		// An alias is how one asks for a published copy, so it is never a fault.
		r := fit(named, e.Range, w.Rules)
		return resolution{target: r.target, linked: r.linked && w.Rules.Aliases && w.Rules.Ranges}
	case spec.Plain:
		if w.Rules.RangesSwitchedOff || named[0] == w.Root && !w.rangeLinksRoot() {
			return resolution{}
		}
		r := fit(named, e.Range, w.Rules)
		if r.linked && !w.Rules.Ranges {
			r.linked = false
			r.cause = NotLinked
		}
		return r
	}
	return resolution{}
}

// resolveImport finds the member that an entry of a Deno import map points at, by path or by name.
func (w *Workspace) resolveImport(e Effective) resolution {
	if e.Kind == spec.Path {
		file := path.Join(e.Base, e.Path)
		target := w.MemberContaining(file)
		return resolution{target: target, linked: target != w.Root && fs.ValidPath(file)}
	}
	if e.Kind != spec.JSR && e.Kind != spec.Alias {
		return resolution{}
	}
	var named []*Member
	for _, m := range w.byName[e.Name] {
		namedOnJSR := m.Deno != nil && m.Deno.Name == e.Name
		namedOnNPM := m.Package != nil && m.Package.Name == e.Name
		if e.Kind == spec.JSR && namedOnJSR || e.Kind == spec.Alias && namedOnNPM {
			named = append(named, m)
		}
	}
	if len(named) == 0 {
		return resolution{}
	}
	if e.Kind == spec.JSR {
		named[0] = jsrSide(named[0])
	}
	r := fit(named, e.Range, pkgmanager.LinkRules{StarTakesAny: true, BoundsOnly: e.Kind == spec.Alias})
	r.linked = r.linked || named[0].Version == ""
	if r.linked {
		r.cause = fine
	}
	r.target = w.all[r.target.Index]
	return r
}

// jsrSide returns the member with the version of its deno.json, which may differ from npm's.
func jsrSide(m *Member) *Member {
	return &Member{Index: m.Index, Version: m.Deno.Version}
}

// fit chooses among members of one name by a plain range.
func fit(named []*Member, rangeText string, rules pkgmanager.LinkRules) resolution {
	if text := strings.TrimSpace(rangeText); rules.StarTakesAny && (text == "" || text == "*") {
		return resolution{target: highest(named, nil), linked: true}
	}
	wanted, err := spec.ParseLooseRange(rangeText)
	if err != nil {
		return resolution{target: named[0], cause: Malformed}
	}
	if target := highest(named, matcher(wanted, rules)); target != nil {
		return resolution{target: target, linked: true}
	}
	return resolution{target: highest(named, nil), cause: OutOfRange}
}

// matcher returns a range's test of a member's version, which is nil where the member has none.
func matcher(wanted spec.Range, rules pkgmanager.LinkRules) func(*spec.Version) bool {
	if !rules.BoundsOnly {
		return wanted.Contains
	}
	return func(v *spec.Version) bool {
		return v == nil || wanted.ContainsPrerelease(v) || wanted.Contains(releaseBefore(v))
	}
}

// releaseBefore returns the last possible release before a prerelease that opens a minor or major
// line, else nil. By bounds alone 2.0.0-beta is still in ^1.0.0, which ends at 2.0.0.
func releaseBefore(v *spec.Version) *spec.Version {
	const last = math.MaxInt32
	switch {
	case v.Prerelease() == "" || v.Patch() > 0:
		return nil
	case v.Minor() > 0:
		return semver.New(v.Major(), v.Minor()-1, last, "", "")
	case v.Major() > 0:
		return semver.New(v.Major()-1, last, last, "", "")
	}
	return nil
}

// highest returns the member with the highest version that a test accepts; a nil test takes any member.
func highest(named []*Member, accepts func(*spec.Version) bool) *Member {
	if len(named) == 1 && accepts == nil {
		return named[0]
	}
	var best *Member
	var bestVersion *spec.Version
	for _, m := range named {
		version, err := spec.ParseVersion(m.Version)
		if err != nil {
			version = nil
		}
		if accepts != nil && !accepts(version) {
			continue
		}
		if bestVersion == nil || version != nil && !version.LessThan(bestVersion) {
			best, bestVersion = m, version
		}
	}
	return best
}

// rangeLinksRoot reports whether a plain range may link to the root, as to a member.
func (w *Workspace) rangeLinksRoot() bool {
	rules := w.Manager.Kind.MemberRules()
	return rules.RootIsLinkable || (rules.ListedRootIsLinkable && w.Root.IsListed)
}
