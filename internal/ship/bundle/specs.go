package bundle

import (
	"cmp"
	"io/fs"
	"path"
	"slices"
	"strings"

	"towline/internal/js/lockfile"
	"towline/internal/js/manifest"
	"towline/internal/js/spec"
	"towline/internal/platform/document"
	"towline/internal/ship/lockgen"
	"towline/internal/workspace"
)

// followDependency returns the spec that npm needs for a dependency, and takes in what it resolves to.
func (p *Plan) followDependency(from *part, dep *manifest.Dependency) (string, error) {
	e, edge := p.ws.Effective(from.Member, dep), lockedEdge(from, dep.Name)
	link := p.link(from, dep, e, edge)
	if link.To != nil && p.takesWholeMember(link, edge) {
		return fileSpec(from.folder, p.include(link.To).folder), nil
	}
	if link.InnerPath != "" {
		e.Kind = spec.Path // Only that path is bundled, also for a workspace: spec.
	}
	refuse := func(cause string) (string, error) {
		return "", dep.Doc.Errorf(dep.Node.Start, "%q: %q cannot be bundled: %s", dep.Name, dep.Spec, cause)
	}
	text := forNPM(dep.Name, e.Source.Spec)
	switch e.Kind {
	case spec.Workspace, spec.Catalog, spec.Invalid:
		if dep.Field == manifest.PeerDependencies {
			return "*", nil
		}
		return refuse("it resolves to nothing. Run `towline check` for the cause and the fix.")
	case spec.Path:
		name := path.Join(e.Base, e.Path)
		if !fs.ValidPath(name) || path.IsAbs(e.Path) || strings.HasPrefix(e.Path, "~") {
			return refuse("it lies outside the workspace. Move it into the workspace, or use a version from a registry.")
		}
		_, err := fs.Stat(p.ws.FS, name)
		if err != nil && link.To != nil {
			return refuse(name + " does not exist. Build " + link.To.Label() + " first, or correct the path.")
		}
		if err != nil {
			return refuse(name + " does not exist. Correct the path.")
		}
		text = fileSpec(from.folder, p.move(name))
		p.checkLocalFolder(name, edge)
		p.checkInnerFolder(link)
	}
	p.pin(from, dep, e, edge)
	return text, nil
}

// takesWholeMember reports whether a link gives its member as a link by name would, not some folder or tarball in it.
func (p *Plan) takesWholeMember(link workspace.Link, edge lockfile.Edge) bool {
	if link.InnerPath == "" || edge.Link == link.To.Dir {
		return true
	}
	return link.To.Package != nil && link.InnerPath == p.source(link.To)
}

// checkInnerFolder looks at a folder of a member that is bundled without the member. In the workspace, its
// code finds the member's dependencies. In the bundle, only a package.json of its own can ask for them.
func (p *Plan) checkInnerFolder(link workspace.Link) {
	if link.InnerPath == "" || link.To.Package == nil {
		return
	}
	entries, err := fs.ReadDir(p.ws.FS, link.InnerPath)
	hasManifest := slices.ContainsFunc(entries, func(entry fs.DirEntry) bool { return entry.Name() == "package.json" })
	hasDependencies := len(link.To.Package.Root.Get(string(manifest.Dependencies)).Fields()) > 0
	if err == nil && !hasManifest && hasDependencies {
		p.inexact("%s has no package.json, so the bundle may lack the dependencies of %s. Depend on the member's own folder.", link.InnerPath, link.To.Label())
	}
}

// checkLocalFolder looks at a folder that is not a member. npm installs all that its manifest lists,
// and other managers lock none of that for link:, and no dev dependency for file:.
func (p *Plan) checkLocalFolder(name string, edge lockfile.Edge) {
	doc, err := document.Read(p.ws.FS, path.Join(name, "package.json"))
	if err != nil {
		return
	}
	for _, field := range manifest.PackageFields {
		for _, entry := range doc.Root.Get(string(field)).Fields() {
			if edge.To == nil || !slices.ContainsFunc(edge.To.Dependencies, func(e lockfile.Edge) bool { return e.Name == entry.Key && (e.To != nil || e.Link != "") }) {
				p.inexact("%s is not a member, so the lockfile does not pin its dependency %s. Add the folder to the workspace.", name, entry.Key)
				p.unpinned = true
			}
		}
	}
}

func fileSpec(from, to string) string {
	relative := workspace.RelativePath(from, to)
	if relative != "." && relative != ".." && !strings.HasPrefix(relative, "../") {
		relative = "./" + relative
	}
	return "file:" + relative
}

// forNPM turns the protocols of other managers into npm's.
func forNPM(name, text string) string {
	switch s := spec.Parse(text); {
	case s.Kind == spec.Patch && s.Name != name && spec.Parse(forNPM(s.Name, s.Range)).Kind == spec.Plain:
		return "npm:" + s.Name + "@" + forNPM(s.Name, s.Range)
	case s.Kind == spec.Patch:
		return forNPM(name, s.Range)
	case s.Kind == spec.Alias && s.Name == "":
		return s.Range
	case s.Kind == spec.JSR:
		return spec.JSRAlias(cmp.Or(s.Name, name), s.Range)
	}
	return text
}

func lockedEdge(from *part, name string) lockfile.Edge {
	if from.lock == nil {
		return lockfile.Edge{}
	}
	edges, known := from.lock.Importers[from.Dir]
	if !known {
		edges = from.lock.Importers[from.RealDir]
	}
	i := slices.IndexFunc(edges, func(e lockfile.Edge) bool { return e.Name == name && (e.To != nil || e.Link != "") })
	if i < 0 {
		return lockfile.Edge{}
	}
	return edges[i]
}

// link returns the link of a dependency to a member, or the zero Link.
func (p *Plan) link(from *part, dep *manifest.Dependency, e workspace.Effective, edge lockfile.Edge) workspace.Link {
	// Where a manager may prefer the registry's copy, the lockfile says what it did.
	if (e.Kind == spec.Tag || e.Kind == spec.Plain) && edge.To != nil && edge.To.Source == "" && fits(e, edge.To) {
		return workspace.Link{}
	}
	var found workspace.Link
	for _, link := range from.Links {
		// A peer's plain range is met by the link of a dev dependency too.
		if link.Name == dep.Name && (link.Field == dep.Field || found.To == nil && dep.Field == manifest.PeerDependencies) {
			found = link
		}
	}
	if found.To == nil && e.Kind == spec.Workspace && cmp.Or(e.Name, dep.Name) == from.Name && e.Path == "" {
		return workspace.Link{To: from.Member}
	}
	return found
}

// pin takes the locked package for a dependency, or says why there is none.
func (p *Plan) pin(from *part, dep *manifest.Dependency, e workspace.Effective, edge lockfile.Edge) {
	switch {
	case edge.To != nil && (fits(e, edge.To) || dep.Field == manifest.PeerDependencies):
		// Without its dev dependencies, a member takes a peer from those that use it.
		if dep.Field == manifest.PeerDependencies && p.production && (p.providesPeer(from, dep.Name, e) || mayDropPeer(dep, edge)) {
			return
		}
		from.pins[dep.Name] = edge.To
		p.reach(edge.To)
		return
	case dep.Field == manifest.PeerDependencies, e.Kind == spec.Path:
		return
	case from.lock == nil && p.hasMemberLockfiles:
		p.inexact("%s needs %s, and has no usable %s of its own to pin it. Run `pnpm install`, and commit the lockfile.", from.Label(), dep.Name, memberLockfile)
	case from.lock == nil && p.ws.Manager.Lockfile == "":
		p.inexact("%s needs %s, and the workspace has no lockfile to pin it. Run `%s install`, and commit the lockfile.", from.Label(), dep.Name, p.ws.Manager.Kind.Name())
	case from.lock == nil:
		p.inexact("%s needs %s, and %s cannot be read.", from.Label(), dep.Name, p.ws.Manager.Lockfile)
	case edge.To == nil && dep.Field == manifest.OptionalDependencies:
		return // The manager could not resolve it either.
	case edge.To == nil:
		p.inexact("%s needs %s, which is not in %s. Run `%s install`, and commit the lockfile.", from.Label(), dep.Name, from.lock.Path, p.ws.Manager.Kind.Name())
	default:
		p.inexact("%s asks for %s@%s, but %s has %s. Run `%s install`, and commit the lockfile.",
			from.Label(), dep.Name, e.Source.Spec, from.lock.Path, edge.To.Version, p.ws.Manager.Kind.Name())
	}
	p.unpinned = true
}

// providesPeer reports whether the service has a version of a member's peer that fits.
func (p *Plan) providesPeer(from *part, name string, e workspace.Effective) bool {
	provided := p.parts[0].pins[name]
	return from != p.parts[0] && provided != nil && fits(e, provided)
}

// mayDropPeer reports whether a peer is optional, and is not one that the manager installs as a dependency.
func mayDropPeer(dep *manifest.Dependency, edge lockfile.Edge) bool {
	return edge.Field != manifest.Dependencies && dep.Doc.Root.Get("peerDependenciesMeta", dep.Name, "optional").Truthy()
}

// fits reports whether a locked package can stand for a spec.
func fits(e workspace.Effective, pkg *lockfile.Package) bool {
	if e.Kind != spec.Plain && e.Kind != spec.Alias && e.Kind != spec.JSR || pkg.Source != "" {
		return true
	}
	if e.Kind == spec.Alias && e.Name != "" && e.Name != pkg.Name {
		return false
	}
	wanted, rangeErr := spec.ParseLooseRange(e.Range)
	version, versionErr := spec.ParseVersion(pkg.Version)
	return rangeErr != nil || versionErr != nil || wanted.ContainsPrerelease(version)
}

// overrides returns the root's, as npm's specs. One that points at a member has become a link.
func (p *Plan) overrides() []lockgen.Override {
	var overrides []lockgen.Override
	for _, o := range p.ws.Overrides {
		text := o.Node.Text
		if name, isReference := strings.CutPrefix(text, "$"); isReference {
			own := p.ws.Root.Dependencies()
			i := slices.IndexFunc(own, func(d manifest.Dependency) bool { return d.Name == name })
			if i < 0 {
				continue
			}
			text = own[i].Spec
		}
		if s := spec.Parse(text); s.Kind == spec.Catalog && p.ws.Catalogs[s.Name][o.Name] != nil {
			text = p.ws.Catalogs[s.Name][o.Name].Spec
		}
		text = forNPM(o.Name, text)
		// "-" is how pnpm removes a dependency, which the lockfile shows already.
		if kind := spec.Parse(text).Kind; text != "-" && slices.Contains([]spec.Kind{spec.Plain, spec.Tag, spec.Alias, spec.Remote}, kind) {
			overrides = append(overrides, lockgen.Override{Parent: o.Parent, Name: o.Name, Range: o.Range, Spec: text})
		}
	}
	return overrides
}

// findPatches names the patched packages, as npm applies no patch.
func (p *Plan) findPatches() {
	patches := p.ws.Patches()
	for _, pkg := range p.Packages {
		file := pkg.Patch
		if strings.HasPrefix(file, "builtin:") {
			continue // Yarn's own patches only serve Plug'n'Play.
		}
		for _, patch := range patches {
			// patch-package leaves no trace in the lockfile. It still runs where the root is the service.
			unrecorded := patch.Range == "" && !patch.InMember && p.Service != p.ws.Root
			if patch.Name == pkg.Name && (pkg.Patch != "" && covers(patch.Range, pkg) || unrecorded) {
				file = patch.File
			}
		}
		if file != "" {
			p.inexact("%s@%s is patched (%s), and npm applies no patch. Publish the patched package and depend on that.", pkg.Name, pkg.Version, file)
		}
	}
}

func covers(versions string, pkg *lockfile.Package) bool {
	return versions == "" || fits(workspace.Effective{Spec: spec.Parse(versions)}, pkg)
}
