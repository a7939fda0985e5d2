package publish

import (
	"cmp"
	"context"
	"errors"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"towline/internal/js/manifest"
	"towline/internal/js/npm"
	"towline/internal/js/spec"
	"towline/internal/ship/pack"
	"towline/internal/workspace"
)

// need is a member that a package's consumers will have to download.
type need struct {
	member       *workspace.Member
	name, wanted string
	// linked is set where the package was built against the local member.
	linked, onJSR bool
	// optional is set for a peer that consumers may leave out. It only decides the order.
	optional, peer bool
}

// preflight holds the indexes that checking one target against the others takes.
type preflight struct {
	*Publisher
	stamps   map[*workspace.Member]string
	packed   map[*workspace.Member]pack.Package
	inRun    map[*workspace.Member][]*Target
	byPublic map[string]*workspace.Member
}

// Preflight returns every reason to refuse the run. packed holds the tarballs of the npm targets.
func (p *Publisher) Preflight(ctx context.Context, plan Plan, packed []pack.Package) ([]Fault, error) {
	check := preflight{p, plan.Stamps, map[*workspace.Member]pack.Package{}, map[*workspace.Member][]*Target{}, map[string]*workspace.Member{}}
	for _, pkg := range packed {
		check.packed[pkg.Member] = pkg
	}
	for _, t := range plan.Targets {
		check.inRun[t.Member] = append(check.inRun[t.Member], t)
	}
	for _, m := range p.Workspace.Members {
		if m.Package != nil && m.Package.Name != "" {
			if name := pack.PublishedName(p.Workspace, m); check.byPublic[name] == nil || !m.Private {
				check.byPublic[name] = m
			}
		}
	}
	pending := plan.pending()
	faults := make([][]Fault, len(pending))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(max(2, runtime.GOMAXPROCS(0)))
	for i, t := range pending {
		group.Go(func() (err error) {
			faults[i], err = check.target(ctx, t)
			return err
		})
	}
	err := group.Wait()
	return slices.Concat(append(faults, twins(pending))...), err
}

func twins(targets []*Target) []Fault {
	var faults []Fault
	seen := map[[3]string]*Target{}
	for _, t := range targets {
		key := [3]string{t.Registry, t.Name, t.Version}
		if twin := seen[key]; twin != nil {
			faults = append(faults, t.fault("%s and %s would both be published as %s@%s. Rename one, or make it private.", twin.Dir, t.Dir, t.Name, t.Version))
		}
		seen[key] = t
	}
	return faults
}

func (c preflight) target(ctx context.Context, t *Target) ([]Fault, error) {
	inspect := c.inspectTarball
	if t.JSR {
		inspect = c.inspectForJSR
	}
	messages, needs, err := inspect(ctx, t)
	if err != nil {
		return nil, err
	}
	var faults []Fault
	for _, message := range messages {
		faults = append(faults, t.fault("%s", message))
	}
	for _, n := range needs {
		unmet, err := c.meet(ctx, t, n)
		if err != nil {
			return nil, err
		}
		faults = append(faults, unmet...)
	}
	return faults, nil
}

func (c preflight) inspectTarball(_ context.Context, t *Target) ([]string, []need, error) {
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
		messages = append(messages, "publishConfig.tag is "+t.DistTag+", which npm refuses as a dist-tag. Use a word such as next.")
	}
	if tag := pkg.Manifest.Root.Get("tag").Scalar(); tag != "" && tag != t.DistTag {
		messages = append(messages, `its top-level "tag" would make npm publish it as `+tag+", not "+t.DistTag+". Move it to publishConfig.tag.")
	}
	if c.Stage && !t.listed {
		messages = append(messages, "it is not on the registry yet, and only a package that exists can be staged. Publish its first version without staging.")
	}
	return messages, c.needsOf(t.Member, pkg.Manifest), nil
}

// needsOf reads the packed manifest, since that is what consumers get.
func (c preflight) needsOf(m *workspace.Member, packed *manifest.Package) []need {
	var needs []need
	for i, dep := range packed.Dependencies {
		parsed, name := spec.Parse(dep.Spec), dep.Name
		switch {
		case dep.Field == manifest.DevDependencies || packed.Bundles(dep.Name):
			continue
		case parsed.Kind == spec.Alias:
			name = cmp.Or(parsed.Name, name)
		case parsed.Kind != spec.Plain && parsed.Kind != spec.Tag:
			continue
		}
		n := need{member: c.byPublic[name], name: name, wanted: parsed.Range}
		n.peer, n.optional = dep.Field == manifest.PeerDependencies, !packed.NeedsAtRunTime(&packed.Dependencies[i])
		for _, link := range m.Links {
			if link.Name == dep.Name && link.Field == dep.Field && link.To.Package != nil {
				n.member, n.linked = link.To, true
			}
		}
		if n.member != nil && n.member != m {
			needs = append(needs, n)
		}
	}
	return needs
}

func (c preflight) inspectForJSR(ctx context.Context, t *Target) ([]string, []need, error) {
	messages, err := c.JSR.Check(ctx, t.onJSR())
	if err != nil || len(messages) > 0 {
		return messages, nil, err
	}
	files, err := c.JSR.Needs(ctx, t.onJSR())
	var needs []need
	for _, file := range files {
		m := c.Workspace.Holder(file)
		if m == t.Member || slices.ContainsFunc(needs, func(n need) bool { return n.member == m }) {
			continue
		}
		// Deno publishes an import of a member as a caret range, on npm where it has no name on JSR.
		n := need{member: m, name: m.Name, wanted: m.Version, linked: true, onJSR: m.Deno != nil && m.Deno.Name != ""}
		if n.onJSR {
			n.name, n.wanted = m.Deno.Name, m.Deno.Version
		}
		if n.wanted = "^" + cmp.Or(c.stamps[m], n.wanted); n.name != "" {
			needs = append(needs, n)
		}
	}
	return nil, needs, err
}

// meet finds a needed version in this run, which then comes first, or on the registry.
func (c preflight) meet(ctx context.Context, t *Target, n need) ([]Fault, error) {
	for _, other := range c.inRun[n.member] {
		if other.JSR == n.onJSR && other.Name == n.name && accepts(n.wanted, other.Version) {
			t.needs = append(t.needs, edge{other, n.peer})
			return nil, nil
		}
	}
	if n.optional {
		return nil, nil
	}
	if n.linked && (n.member.Private || n.member == c.Workspace.Root || n.onJSR && !n.member.Deno.Publishable()) {
		return []Fault{t.fault("it needs %s at run time, but %s is private, so nobody could install it. Publish %s, bundle it, or make it a dev dependency.",
			n.name, n.member.Dir, n.name)}, nil
	}
	if !n.onJSR && c.NPM == nil {
		return []Fault{t.fault("it needs %s@%s from npm at run time, which is not in this run. Publish the two together.", n.name, n.wanted)}, nil
	}
	registry := c.registry(n.member, n.name, n.onJSR)
	known, err := c.lookup(ctx, n.member, n.name, registry, n.onJSR)
	if _, unreadable := errors.AsType[*npm.Unreadable](err); unreadable {
		return []Fault{t.fault("it needs %s@%s at run time, and whether that is published cannot be told: %v", n.name, n.wanted, err)}, nil
	}
	if err != nil || slices.ContainsFunc(known.Versions, func(version string) bool { return accepts(n.wanted, version) }) {
		return nil, err
	}
	return []Fault{t.fault("it needs %s@%s at run time, which is neither on %s nor in this run. Publish %s first, or with it. "+
		"If you just did, run again once the registry shows it.", n.name, n.wanted, registry, n.name)}, nil
}

// accepts reports whether a consumer's manager could pick a version. "*" and a dist-tag take any.
func accepts(wanted, version string) bool {
	versions, rangeErr := spec.ParseLooseRange(wanted)
	if rangeErr != nil || wanted == "" || wanted == "*" {
		return true
	}
	parsed, err := spec.ParseVersion(version)
	return err == nil && versions.Contains(parsed)
}
