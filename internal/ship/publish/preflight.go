package publish

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"towline/internal/js/manifest"
	"towline/internal/js/npm"
	"towline/internal/js/spec"
	"towline/internal/ship/pack"
	"towline/internal/workspace"
)

// requirement is a package's dependency on a member, which the package's consumers will have to download.
type requirement struct {
	member *workspace.Member
	// name is the member's name on the registry, and wanted is the range that the package asks for.
	name, wanted string
	onJSR        bool
	// isLinked is set if the package was built against the local member.
	isLinked bool
	isPeer   bool
	// isOptional is set if consumers can do without the member. It then affects only the upload order.
	isOptional bool
}

// preflight holds the indexes with which one target is checked against the other targets.
type preflight struct {
	*Publisher
	stamps          map[*workspace.Member]string
	packed          map[*workspace.Member]pack.Package
	targetsOf       map[*workspace.Member][]*Target
	byPublishedName map[string]*workspace.Member
	// withoutToken leaves out the checks that need a token, or depend on where the run happens.
	withoutToken bool
}

func newPreflight(p *Publisher, plan Plan, packed []pack.Package) preflight {
	c := preflight{
		Publisher:       p,
		stamps:          plan.VersionsFromTag,
		packed:          map[*workspace.Member]pack.Package{},
		targetsOf:       map[*workspace.Member][]*Target{},
		byPublishedName: map[string]*workspace.Member{},
	}
	for _, pkg := range packed {
		c.packed[pkg.Member] = pkg
	}
	for _, t := range plan.Targets {
		c.targetsOf[t.Member] = append(c.targetsOf[t.Member], t)
	}
	for _, m := range p.Workspace.Releasable() {
		if m.Package == nil || m.Package.Name == "" {
			continue
		}
		// If members share a name, the name refers to the member that is not private.
		name := pack.PublishedName(p.Workspace, m)
		if c.byPublishedName[name] == nil || !m.Private {
			c.byPublishedName[name] = m
		}
	}
	return c
}

// Preflight returns every reason to refuse the run. packed holds the tarballs of the npm targets.
// It also records each target's tarball and dependencies, so it must run before Upload.
func (p *Publisher) Preflight(ctx context.Context, plan Plan, packed []pack.Package) ([]Fault, error) {
	check := newPreflight(p, plan, packed)
	checked := filterTargets(plan.Targets, func(t *Target) bool { return t.Status == Planned || p.NeedsTarball(t.Package) })
	faultsByTarget := make([][]Fault, len(checked))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(max(2, runtime.GOMAXPROCS(0)))
	for i, t := range checked {
		group.Go(func() (err error) {
			faultsByTarget[i], err = check.checkTarget(ctx, t)
			return err
		})
	}
	err := group.Wait()
	faults := slices.Concat(faultsByTarget...)
	return append(faults, duplicateFaults(plan.pending())...), err
}

// duplicateFaults returns a fault for each target that has the same registry, name and version as an earlier target.
func duplicateFaults(targets []*Target) []Fault {
	var faults []Fault
	seen := map[[3]string]*Target{}
	for _, t := range targets {
		key := [3]string{t.Registry, t.Name, t.Version}
		if earlier := seen[key]; earlier != nil {
			faults = append(faults, t.fault("%s and %s would both be published as %s@%s. Rename one, or make it private.", earlier.Dir, t.Dir, t.Name, t.Version))
		}
		seen[key] = t
	}
	return faults
}

// checkTarget returns the faults of one target: problems with its contents, and dependencies that consumers could not install.
func (c preflight) checkTarget(ctx context.Context, t *Target) ([]Fault, error) {
	inspect := c.inspectTarball
	if t.JSR {
		inspect = c.inspectForJSR
	} else if t.Status == Exists {
		inspect = c.inspectExisting
	}
	messages, requirements, err := inspect(ctx, t)
	if err != nil {
		return nil, err
	}
	var faults []Fault
	for _, message := range messages {
		faults = append(faults, t.fault("%s", message))
	}
	for _, req := range requirements {
		unmet, err := c.checkRequirement(ctx, t, req)
		if err != nil {
			return nil, err
		}
		faults = append(faults, unmet...)
	}
	return faults, nil
}

// inspectTarball returns the problems of an npm target's tarball, and the members that the tarball requires.
func (c preflight) inspectTarball(ctx context.Context, t *Target) ([]string, []requirement, error) {
	pkg := c.packed[t.Member]
	t.tarball = pkg.Tarball
	messages := slices.Clone(pkg.Faults)
	if pkg.Tarball == "" {
		return append(messages, "no tarball was written for it."), nil, nil
	}
	if pkg.Name != t.Name || pkg.Version != t.Version {
		messages = append(messages, "the packed manifest says "+pkg.Name+"@"+pkg.Version+", not "+t.Name+"@"+t.Version+
			". Make the scripts, or the manifest in publishConfig.directory, keep the name and version.")
	}
	if pkg.Manifest.Root.Get("private").Truthy() {
		messages = append(messages, `the packed manifest is private, so npm would refuse it. Keep "private" out of what the scripts write, or make the member private.`)
	}
	if t.DistTag != "" && !spec.ValidTag(t.DistTag) {
		messages = append(messages, "publishConfig.tag, or the manager's tag setting, is "+t.DistTag+", which npm refuses as a dist-tag. Use a word such as next.")
	}
	if tag := pkg.Manifest.Root.Get("tag").Scalar(); tag != "" && tag != t.DistTag {
		messages = append(messages, `its top-level "tag" would make npm publish it as `+tag+", not "+t.DistTag+". Move it to publishConfig.tag.")
	}
	misdirected, err := c.checkDestination(ctx, t, pkg.Manifest)
	return append(messages, misdirected...), c.packedRequirements(t.Member, pkg.Manifest), err
}

// inspectExisting returns a problem if the registry's package of this version is not the one that was packed.
func (c preflight) inspectExisting(ctx context.Context, t *Target) ([]string, []requirement, error) {
	pkg := c.packed[t.Member]
	t.tarball = pkg.Tarball
	if pkg.Tarball == "" {
		return pkg.Faults, nil, nil
	}
	if difference := c.compareWithRegistry(ctx, t); difference != "" {
		return []string{difference}, nil, nil
	}
	t.awaitsComparison = false
	return nil, nil, nil
}

// packedRequirements returns the other members that m's consumers will download.
// It reads the packed manifest and not the source manifest, since consumers get the packed manifest.
func (c preflight) packedRequirements(m *workspace.Member, packed *manifest.Package) []requirement {
	var requirements []requirement
	for i := range packed.Dependencies {
		dep := &packed.Dependencies[i]
		if dep.Field == manifest.DevDependencies || packed.Bundles(dep.Name) {
			continue
		}
		parsed := spec.Parse(dep.Spec)
		name := dep.Name
		switch parsed.Kind {
		case spec.Plain, spec.Tag:
		case spec.Alias:
			name = cmp.Or(parsed.Name, name)
		default:
			continue // It does not come from the registry.
		}
		req := requirement{
			member:     c.byPublishedName[name],
			name:       name,
			wanted:     parsed.Range,
			isPeer:     dep.Field == manifest.PeerDependencies,
			isOptional: !packed.NeedsAtRunTime(dep),
		}
		for _, link := range m.Links {
			if link.Name == dep.Name && link.Field == dep.Field && link.To.Package != nil {
				req.member = link.To
				req.isLinked = true
			}
		}
		if req.member != nil && req.member != m {
			requirements = append(requirements, req)
		}
	}
	return requirements
}

// inspectForJSR returns the problems that Deno finds in a JSR target, or else the members that the target imports.
func (c preflight) inspectForJSR(ctx context.Context, t *Target) ([]string, []requirement, error) {
	messages, err := c.JSR.Check(ctx, t.jsrPackage())
	if err != nil || len(messages) > 0 {
		return messages, nil, err
	}
	importedFiles, err := c.JSR.Needs(ctx, t.jsrPackage())
	var requirements []requirement
	seen := map[*workspace.Member]bool{t.Member: true}
	for _, file := range importedFiles {
		m := c.Workspace.MemberContaining(file)
		if seen[m] {
			continue
		}
		seen[m] = true
		if req := c.importRequirement(m); req.name != "" {
			requirements = append(requirements, req)
		}
	}
	return nil, requirements, err
}

// importRequirement returns what Deno publishes for an import of a member: a caret range on
// its version, on JSR if the member has a name there and otherwise on npm.
func (c preflight) importRequirement(m *workspace.Member) requirement {
	req := requirement{member: m, name: m.Name, isLinked: true}
	version := m.Version
	if config := m.JSRManifest(); config != nil && config.Name != "" {
		req.onJSR = true
		req.name = config.Name
		version = config.Version
	}
	req.wanted = "^" + cmp.Or(c.stamps[m], version)
	return req
}

// checkRequirement returns a fault unless a version that meets the requirement is in this run or on the registry.
// If the version is in this run, its target becomes a dependency of t, and is uploaded first.
func (c preflight) checkRequirement(ctx context.Context, t *Target, req requirement) ([]Fault, error) {
	for _, other := range c.targetsOf[req.member] {
		if other.JSR == req.onJSR && other.Name == req.name && rangeAccepts(req.wanted, other.Version) {
			slog.Debug("dependency is in this run", "package", t.Name, "dependency", other.Name, "version", other.Version, "peer", req.isPeer)
			t.dependencies = append(t.dependencies, dependency{target: other, isPeer: req.isPeer})
			return nil, nil
		}
	}
	if req.isOptional {
		return nil, nil
	}
	isNeverPublished := req.member.Private || !c.Workspace.IsReleasable(req.member) || (req.onJSR && !req.member.JSRManifest().Publishable())
	if req.isLinked && isNeverPublished {
		return []Fault{t.fault("it needs %s at run time, but %s is private, so nobody could install it. Publish %s, bundle it, or make it a dev dependency.",
			req.name, req.member.Dir, req.name)}, nil
	}
	if !req.onJSR && c.NPM == nil {
		return []Fault{t.fault("it needs %s@%s from npm at run time, which is not in this run. Publish the two together.", req.name, req.wanted)}, nil
	}
	registry, err := c.registryURL(req.member, req.name, req.onJSR)
	if err != nil {
		return nil, err
	}
	packument, err := c.lookup(ctx, req.member, req.name, registry, req.onJSR)
	if _, unreadable := errors.AsType[*npm.Unreadable](err); unreadable && !c.withoutToken {
		return []Fault{t.fault("it needs %s@%s at run time, and whether that is published cannot be told: %v", req.name, req.wanted, err)}, nil
	}
	if err != nil {
		return nil, err
	}
	if slices.ContainsFunc(packument.Versions, func(version string) bool { return rangeAccepts(req.wanted, version) }) {
		slog.Debug("dependency is on the registry", "package", t.Name, "dependency", req.name, "range", req.wanted, "registry", registry)
		return nil, nil
	}
	return []Fault{t.fault("it needs %s@%s at run time, which is neither on %s nor in this run. Publish %s first, or with it. "+
		"If you just did, run again once the registry shows it.", req.name, req.wanted, registry, req.name)}, nil
}

// rangeAccepts reports whether a consumer's manager could pick a version. "*" and a dist-tag accept every version.
func rangeAccepts(wanted, version string) bool {
	versions, rangeErr := spec.ParseLooseRange(wanted)
	if rangeErr != nil || wanted == "" || wanted == "*" {
		return true
	}
	parsed, err := spec.ParseVersion(version)
	return err == nil && versions.Contains(parsed)
}
