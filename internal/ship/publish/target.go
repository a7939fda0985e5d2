package publish

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"path"
	"slices"

	"towline/internal/js/npm"
	"towline/internal/platform/warning"
	"towline/internal/ship/pack"
	"towline/internal/workspace"
)

// Target is a Package, and the state that it takes to upload it.
// A member with both a package.json and a deno.json or jsr.json may have two targets: npm and JSR.
type Target struct {
	Package
	Member *workspace.Member

	// versionFromTag is set if the version comes from the git tag, and not from the manifest.
	versionFromTag bool
	// destination is what the settings say of an npm target.
	destination npm.Destination
	// awaitsComparison is set for a version on the registry, until it has proved to be this checkout's.
	awaitsComparison bool
	// tarball is the path of the packed package. A JSR target has none.
	tarball string
	// dependencies are the targets of this run that must be uploaded first. Preflight fills them in.
	dependencies []dependency
}

// dependency is a target that another target needs at run time.
type dependency struct {
	target *Target
	// isPeer marks a peer dependency, which is the first to be ignored for ordering in a cycle.
	isPeer bool
}

// Plan is what one run publishes.
type Plan struct {
	// Targets are in the order of their members, until Upload sorts them dependencies first.
	Targets []*Target
	// VersionsFromTag holds the versions that come from the git tag and replace the versions in the manifests.
	VersionsFromTag map[*workspace.Member]string
}

// NewPlan returns a plan to publish the selected members. A git tag narrows them to the members that it names.
// The tag's version must match the manifests, unless stamp is set: then it replaces their version.
// The warnings name members that are left out although they look meant for publishing.
func NewPlan(ws *workspace.Workspace, selected []*workspace.Member, gitTag GitTag, stamp bool, warnings *warning.List) (Plan, error) {
	if stamp && gitTag.Name == "" {
		return Plan{}, errors.New("the version is to come from the tag, but there is none. Give --git-tag, or run the action on a tag")
	}
	var plan Plan
	members := ws.Members
	if slices.Contains(selected, ws.Root) || TagNamesRoot(ws, gitTag) {
		members = ws.Releasable()
	}
	candidates := possibleTargets(ws, members)
	if gitTag.Name != "" {
		var err error
		candidates, err = targetsForGitTag(ws, candidates, gitTag, stamp)
		if err != nil {
			return Plan{}, err
		}
	}
	if stamp {
		// Members that are not selected get the tag's version too, since their dependents' ranges must name it.
		plan.VersionsFromTag = map[*workspace.Member]string{}
		for _, t := range candidates {
			plan.VersionsFromTag[t.Member] = t.Version
		}
	}
	byMember := map[*workspace.Member][]*Target{}
	for _, t := range candidates {
		byMember[t.Member] = append(byMember[t.Member], t)
	}
	for _, m := range selected {
		plan.addTargets(m, byMember[m], warnings)
		if len(byMember[m]) == 0 {
			slog.Debug("member is not published", "member", m.Label(), "reason", reasonNoTarget(ws, m, gitTag.Name))
		} else if hasHiddenJSRManifest(ws, m) {
			warnings.Addf("Deno reads %s in place of the jsr.json beside it, so %s does not go to JSR. Move the contents of jsr.json there.", m.Deno.Path, m.Label())
		}
	}
	if gitTag.Name != "" && len(plan.Targets) == 0 {
		return Plan{}, fmt.Errorf("the tag %q is for %s, which the selection leaves out. Change the filter, or the tag", gitTag.Name, candidates[0].Name)
	}
	return plan, nil
}

// reasonNoTarget says, for the debug log, why a selected member has no target.
func reasonNoTarget(ws *workspace.Workspace, m *workspace.Member, gitTag string) string {
	switch {
	case !ws.IsReleasable(m):
		return "it is the workspace's root"
	case m.Private:
		return "it is private"
	case len(possibleTargets(ws, []*workspace.Member{m})) == 0:
		return "no manifest gives it a name to publish under"
	}
	return "the tag " + gitTag + " names another member or version"
}

// hasHiddenJSRManifest reports whether a member has a jsr.json beside a deno.json that publishes nothing.
func hasHiddenJSRManifest(ws *workspace.Workspace, m *workspace.Member) bool {
	if m.Deno == nil || m.Deno.Publishable() {
		return false
	}
	_, err := fs.Stat(ws.FS, path.Join(m.Dir, "jsr.json"))
	return err == nil
}

// addTargets adds those of a member's targets that have a version, and warns of what it cannot publish.
func (p *Plan) addTargets(m *workspace.Member, targets []*Target, warnings *warning.List) {
	for _, t := range targets {
		if t.Version == "" {
			warnings.Addf(`%s has no "version", so it is not published. Give it one, or make it private.`, m.Dir)
		} else {
			p.Targets = append(p.Targets, t)
		}
	}
	if m.Private && m.JSRManifest().Publishable() {
		warnings.Addf(`%s is private in its package.json, so it does not go to JSR either. Remove "private", or set "publish": false in %s.`,
			m.Dir, m.JSRManifest().Path)
	}
}

// possibleTargets returns a target for each registry on which a member has a name. A private member has none.
func possibleTargets(ws *workspace.Workspace, members []*workspace.Member) []*Target {
	var targets []*Target
	for _, m := range members {
		if m.Private {
			continue
		}
		if m.Package != nil && m.Package.Name != "" {
			// An invalid version is kept as written, so that Preflight can report it.
			version := cmp.Or(pack.CleanVersion(m.Package.Version), m.Package.Version)
			onNPM := Package{Name: pack.PublishedName(ws, m), Version: version, Dir: m.Dir, Status: Planned}
			targets = append(targets, &Target{Member: m, Package: onNPM})
		}
		if config := m.JSRManifest(); config.Publishable() {
			onJSR := Package{Name: config.Name, Version: config.Version, Dir: m.Dir, Status: Planned, JSR: true}
			targets = append(targets, &Target{Member: m, Package: onJSR})
		}
	}
	return targets
}

// UsesNPM reports whether a target goes to an npm registry.
func (p Plan) UsesNPM() bool {
	return slices.ContainsFunc(p.Targets, func(t *Target) bool { return !t.JSR })
}

// UsesJSR reports whether a target goes to JSR.
func (p Plan) UsesJSR() bool {
	return slices.ContainsFunc(p.Targets, func(t *Target) bool { return t.JSR })
}

// Members returns the members that have a target for which keep is true, each once.
func (p Plan) Members(keep func(Package) bool) []*workspace.Member {
	var members []*workspace.Member
	for _, t := range p.Targets {
		if keep(t.Package) {
			members = append(members, t.Member)
		}
	}
	return slices.Compact(members)
}

// SkipPending marks every target that is still Planned as Skipped, for a reason. It does the same to
// a version on the registry that has not proved to be this checkout's, so that nobody announces it.
func (p Plan) SkipPending(reason string) {
	for _, t := range p.Targets {
		if t.Status == Planned || t.awaitsComparison {
			t.skip(reason)
		}
	}
}

// Packages returns the state of every target.
func (p Plan) Packages() []Package {
	packages := make([]Package, len(p.Targets))
	for i, t := range p.Targets {
		packages[i] = t.Package
	}
	return packages
}

// pending returns the targets that are still to be uploaded.
func (p Plan) pending() []*Target {
	return filterTargets(p.Targets, func(t *Target) bool { return t.Status == Planned })
}

// filterTargets returns the targets for which keep is true.
func filterTargets(targets []*Target, keep func(*Target) bool) []*Target {
	var kept []*Target
	for _, t := range targets {
		if keep(t) {
			kept = append(kept, t)
		}
	}
	return kept
}

// skip marks the target as Skipped, for a reason that the user sees.
func (t *Target) skip(reason string) {
	slog.Debug("upload skipped", "package", t.Name, "version", t.Version, "reason", reason)
	t.Status = Skipped
	t.Detail = reason
}

// fault returns a Fault of this target, with a message formatted as by fmt.Sprintf.
func (t *Target) fault(format string, args ...any) Fault {
	return Fault{Name: t.Name, Dir: t.Dir, Message: fmt.Sprintf(format, args...)}
}
