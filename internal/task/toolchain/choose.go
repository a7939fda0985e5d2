package toolchain

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"towline/internal/js/npm"
	"towline/internal/js/spec"
)

// choice is the version that serves a pin. It is nil where there is none.
type choice struct {
	version *spec.Version
	fetched bool
}

// choose settles one pin. atHand is nil where no such tool runs.
func (p *preparation) choose(ctx context.Context, t tool, pin *pin, atHand *spec.Version) (choice, error) {
	kept := choice{version: atHand}
	if p.serves(t, pin, atHand) {
		p.note(t, pin, kept)
		return kept, nil
	}
	version, err := p.resolve(ctx, t, pin)
	if err == nil && atHand != nil && (version.Equal(atHand) || pin.newest && version.LessThan(atHand)) {
		p.warnOfStandIn(t, pin, atHand)
		p.note(t, pin, kept)
		return kept, nil
	}
	if err == nil {
		err = p.fetch(ctx, t, pin, version)
	}
	if err != nil {
		return kept, p.doWithout(ctx, t, pin, atHand, err)
	}
	fetched := choice{version, true}
	p.warnOfStandIn(t, pin, version)
	p.note(t, pin, fetched)
	return fetched, nil
}

func (p *preparation) serves(t tool, pin *pin, atHand *spec.Version) bool {
	switch {
	case atHand == nil || pin.newest:
		return false
	case pin.versions.Contains(atHand):
		return true
	case p.Policy == Pinned || t.name == node.name:
		return false
	case t.name == npmTool.name:
		// Every npm reads every lockfile, and only devEngines makes it refuse to run.
		return !pin.enforced
	}
	return pin.sharesMajor(atHand)
}

// resolve picks the newest release that the pin allows or, for an exact one that the registry lacks, the nearest.
func (p *preparation) resolve(ctx context.Context, t tool, pin *pin) (*spec.Version, error) {
	if pin.unusable != nil {
		return nil, pin.unusable
	}
	if pin.exact && p.store.has(t, pin.floor, pin.hash) {
		return pin.floor, nil
	}
	client, err := p.store.client(ctx)
	if err != nil {
		return nil, err
	}
	releases, err := client.Releases(ctx, t.pkg)
	if err != nil {
		return nil, err
	}
	allowed := matching(releases, func(r npm.Release) bool { return pin.versions.Contains(r.Version) })
	if running := matching(allowed, func(r npm.Release) bool { return runsOn(r.Node, p.fetchedNode) }); len(running) > 0 {
		allowed = running
	}
	if len(allowed) > 0 {
		return allowed[len(allowed)-1].Version, nil
	}
	near := matching(releases, func(r npm.Release) bool { return pin.sharesMajor(r.Version) && r.Version.Prerelease() == "" })
	if !pin.exact || pin.strict || len(near) == 0 {
		return nil, fmt.Errorf("%s has no such version of %s", client.Registry(t.pkg, nil), t.pkg)
	}
	if next := slices.IndexFunc(near, func(r npm.Release) bool { return r.Version.GreaterThan(pin.floor) }); next >= 0 {
		return near[next].Version, nil
	}
	return near[len(near)-1].Version, nil
}

func matching(releases []npm.Release, keep func(npm.Release) bool) []npm.Release {
	return slices.DeleteFunc(slices.Clone(releases), func(r npm.Release) bool { return !keep(r) })
}

// runsOn reports whether a package's engines.node allows a Node.js. Whatever is unknown does.
func runsOn(engines string, nodeVersion *spec.Version) bool {
	versions, err := spec.ParseLooseRange(engines)
	return nodeVersion == nil || err != nil || versions.ContainsPrerelease(nodeVersion)
}

func (p *preparation) fetch(ctx context.Context, t tool, pin *pin, version *spec.Version) error {
	var hash checksum
	if pin.exact && version.Equal(pin.floor) {
		hash = pin.hash
	}
	dir, err := p.store.fetch(ctx, t, version, hash)
	if err != nil {
		return err
	}
	return p.use(t, dir)
}

// doWithout goes on with the tool at hand where that is close enough, and otherwise explains the failure.
func (p *preparation) doWithout(ctx context.Context, t tool, pin *pin, atHand *spec.Version, cause error) error {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	if _, differs := errors.AsType[*mismatch](cause); differs {
		return fmt.Errorf("%s pins %s %s, but %w. If the registry is to be trusted, write the pin anew with `corepack use %s@%[3]s`", pin.source, t.label, pin.text, cause, t.name)
	}
	problem := fmt.Sprintf("%s asks for %s %s, which cannot be fetched: %v.", pin.source, t.label, pin.text, cause)
	switch {
	case pin.source == "":
		// Nothing may need it, and whatever does will say what is missing.
		p.Warnings.Addf("%s is needed, as %s, but cannot be fetched: %v.", t.label, pin.text, cause)
		return nil
	case atHand != nil && !pin.strict && (pin.lenient || p.Policy == Complete || pin.sharesMajor(atHand)):
		p.Warnings.Addf("%s %s %s, which is at hand, stands in.", problem, t.label, atHand)
		return nil
	case t.name == node.name:
		return fmt.Errorf("%s Name a version that the registry has, let it serve %s, or set the input node-version to %s to use the Node.js at hand", problem, t.pkg, systemVersion)
	}
	return fmt.Errorf("%s Pin a version that the registry has, let it serve %s, or set up that version yourself and use the native action", problem, t.pkg)
}

func (p *preparation) warnOfStandIn(t tool, pin *pin, used *spec.Version) {
	if !pin.versions.Contains(used) {
		p.Warnings.Addf("%s asks for %s %s, but the registry lacks that version of %s. The nearest, %s, stands in.", pin.source, t.label, pin.text, t.pkg, used)
	}
}

func (p *preparation) note(t tool, pin *pin, c choice) {
	how, why := "at hand", "as "+pin.text
	if c.fetched {
		how = "fetched"
	}
	if pin.source != "" {
		why = fmt.Sprintf("for %s in %s", pin.text, pin.source)
	}
	p.choices = append(p.choices, fmt.Sprintf("%s %s (%s, %s)", t.label, c.version, how, why))
}
