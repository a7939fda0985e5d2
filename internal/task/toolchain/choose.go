package toolchain

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"

	"towline/internal/js/npm"
	"towline/internal/js/spec"
)

// choice is the version that serves a pin. It is nil where there is none.
type choice struct {
	version *spec.Version
	fetched bool
}

// choose picks the version of a tool for a pin: the installed version if that will do, else one
// from the registry. installed is nil where no such tool runs.
func (p *preparation) choose(ctx context.Context, t tool, pin *pin, installed *spec.Version) (choice, error) {
	kept := choice{version: installed}
	if ok, reason := p.installedWillDo(t, pin, installed); ok {
		p.record(t, pin, kept, reason)
		return kept, nil
	}
	version, err := p.resolve(ctx, t, pin)
	if err != nil {
		return kept, p.fallBackOrFail(ctx, t, pin, installed, err)
	}
	if installed != nil && (version.Equal(installed) || pin.newest && version.LessThan(installed)) {
		p.warnIfOutsidePin(t, pin, installed)
		p.record(t, pin, kept, "the registry has no better version")
		return kept, nil
	}
	if err := p.fetch(ctx, t, pin, version); err != nil {
		return kept, p.fallBackOrFail(ctx, t, pin, installed, err)
	}
	fetched := choice{version: version, fetched: true}
	p.warnIfOutsidePin(t, pin, version)
	p.record(t, pin, fetched, fmt.Sprintf("the installed version (%s) will not do", versionOrNone(installed)))
	return fetched, nil
}

func versionOrNone(version *spec.Version) string {
	if version == nil {
		return "none"
	}
	return version.String()
}

// installedWillDo reports whether the installed version can be kept without asking the registry, and if so why.
func (p *preparation) installedWillDo(t tool, pin *pin, installed *spec.Version) (ok bool, reason string) {
	switch {
	case installed == nil || pin.newest:
		return false, ""
	case pin.versions.Contains(installed):
		return true, "it meets the pin"
	case p.Policy == Pinned || t.name == node.name:
		return false, ""
	case t.AnyVersionWorks:
		// Only devEngines makes such a manager refuse to run.
		return !pin.enforced, "any version reads the lockfile"
	}
	return pin.sharesMajor(installed), "it has the pin's major version"
}

// resolve picks the newest release that the pin allows. If the registry lacks an exactly pinned
// version, it picks the nearest release of the same major version.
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
	releases, err := client.Releases(ctx, t.Package)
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
		return nil, fmt.Errorf("%s has no such version of %s", client.Registry(t.Package, nil), t.Package)
	}
	if next := slices.IndexFunc(near, func(r npm.Release) bool { return r.Version.GreaterThan(pin.floor) }); next >= 0 {
		return near[next].Version, nil
	}
	return near[len(near)-1].Version, nil
}

func matching(releases []npm.Release, keep func(npm.Release) bool) []npm.Release {
	var kept []npm.Release
	for _, release := range releases {
		if keep(release) {
			kept = append(kept, release)
		}
	}
	return kept
}

// runsOn reports whether a package's engines.node allows a Node.js. An unknown version or an unreadable range counts as allowed.
func runsOn(engines string, nodeVersion *spec.Version) bool {
	versions, err := spec.ParseLooseRange(engines)
	return nodeVersion == nil || err != nil || versions.ContainsPrerelease(nodeVersion)
}

// fetch downloads a version of a tool, checks it against the pin's hash, and puts it on PATH.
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

// fallBackOrFail handles a tool that cannot be fetched. It warns and returns nil where the installed
// version is close enough, and otherwise returns an error with the remedy.
func (p *preparation) fallBackOrFail(ctx context.Context, t tool, pin *pin, installed *spec.Version, cause error) error {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	if _, differs := errors.AsType[*mismatch](cause); differs {
		return fmt.Errorf("%s pins %s %s, but %w. If the registry is to be trusted, write the pin anew with `corepack use %s@%[3]s`", pin.source, t.Label, pin.text, cause, t.name)
	}
	problem := fmt.Sprintf("%s asks for %s %s, which cannot be fetched: %v.", pin.source, t.Label, pin.text, cause)
	switch {
	case pin.source == "":
		// Nothing may need it, and whatever does will say what is missing.
		p.Warnings.Addf("%s is needed, as %s, but cannot be fetched: %v.", t.Label, pin.text, cause)
		return nil
	case installed != nil && !pin.strict && (pin.lenient || p.Policy == FillGaps || pin.sharesMajor(installed)):
		p.Warnings.Addf("%s %s %s is installed, and is used instead.", problem, t.Label, installed)
		return nil
	case t.name == node.name:
		return fmt.Errorf("%s Name a version that the registry has, let it serve %s, or set the input node-version to %s to use the installed Node.js", problem, t.Package, systemVersion)
	}
	return fmt.Errorf("%s Pin a version that the registry has, let it serve %s, or set up that version yourself and use the native action", problem, t.Package)
}

// warnIfOutsidePin warns where the nearest version is used because the registry lacks the pinned version.
func (p *preparation) warnIfOutsidePin(t tool, pin *pin, used *spec.Version) {
	if !pin.versions.Contains(used) {
		p.Warnings.Addf("%s asks for %s %s, but the registry lacks that version of %s. The nearest version, %s, is used instead.", pin.source, t.Label, pin.text, t.Package, used)
	}
}

// record adds a choice to the notice, and writes it with its reason to the debug log.
func (p *preparation) record(t tool, pin *pin, c choice, reason string) {
	slog.Debug("chose a tool's version", "tool", t.name, "version", versionOrNone(c.version), "fetched", c.fetched,
		"pin", pin.text, "pinnedIn", pin.source, "reason", reason)
	how := "installed"
	if c.fetched {
		how = "fetched"
	}
	why := "as " + pin.text
	if pin.source != "" {
		why = fmt.Sprintf("for %s in %s", pin.text, pin.source)
	}
	p.choices = append(p.choices, fmt.Sprintf("%s %s (%s, %s)", t.Label, c.version, how, why))
}
