package publish

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"path"
	"slices"

	"towline/internal/platform/warning"
	"towline/internal/ship/pack"
	"towline/internal/workspace"
)

// Target is a Package on its way. A member with both manifests has two.
type Target struct {
	Package
	Member *workspace.Member

	stamped bool
	// listed is false where the registry shows no version of the package.
	listed  bool
	tarball string
	// needs are the targets of this run that must be uploaded first.
	needs []edge
}

// edge leads to a needed target. A weak one, a peer, yields first in a cycle.
type edge struct {
	*Target
	weak bool
}

// Plan is what one run publishes.
type Plan struct {
	// Targets are in the order of their members.
	Targets []*Target
	// Stamps are the versions that a tag puts in place of the manifests' own.
	Stamps map[*workspace.Member]string
}

// NewPlan chooses among the selected members: those that a git tag names, or all without one.
// With stamp, the tag gives the version instead of having to match it.
// The warnings name members that were passed over, though they look meant for publishing.
func NewPlan(ws *workspace.Workspace, selected []*workspace.Member, gitTag string, stamp bool, warnings *warning.List) (Plan, error) {
	if stamp && gitTag == "" {
		return Plan{}, errors.New("the version is to come from the tag, but there is none. Give --git-tag, or run the action on a tag")
	}
	var plan Plan
	candidates := publishable(ws, ws.Members)
	if gitTag != "" {
		var err error
		if candidates, err = byTag(ws, candidates, gitTag, stamp); err != nil {
			return Plan{}, err
		}
	}
	if stamp {
		// Members that are not selected get the stamp too, since links to them must carry it.
		plan.Stamps = map[*workspace.Member]string{}
		for _, t := range candidates {
			plan.Stamps[t.Member] = t.Version
		}
	}
	byMember := map[*workspace.Member][]*Target{}
	for _, t := range candidates {
		byMember[t.Member] = append(byMember[t.Member], t)
	}
	for _, m := range selected {
		plan.add(m, byMember[m], warnings)
		if _, err := fs.Stat(ws.FS, path.Join(m.Dir, "jsr.json")); err == nil && m.Deno == nil && len(byMember[m]) > 0 {
			warnings.Addf("%s/jsr.json is not read, so %s does not go to JSR. Rename the file to deno.json.", m.Dir, m.Label())
		}
	}
	if gitTag != "" && len(plan.Targets) == 0 {
		return Plan{}, fmt.Errorf("the tag %q is for %s, which the selection leaves out. Change the filter, or the tag", gitTag, candidates[0].Name)
	}
	return plan, nil
}

func (p *Plan) add(m *workspace.Member, targets []*Target, warnings *warning.List) {
	for _, t := range targets {
		if t.Version == "" {
			warnings.Addf(`%s has no "version", so it is not published. Give it one, or make it private.`, m.Dir)
		} else {
			p.Targets = append(p.Targets, t)
		}
	}
	if m.Private && m.Deno.Publishable() {
		warnings.Addf(`%s is private in its package.json, so it does not go to JSR either. Remove "private", or set "publish": false in %s.`,
			m.Dir, m.Deno.Path)
	}
}

// publishable returns a target for each registry that a member has a name for.
func publishable(ws *workspace.Workspace, members []*workspace.Member) []*Target {
	var targets []*Target
	for _, m := range members {
		if m.Private {
			continue
		}
		if m.Package != nil && m.Package.Name != "" {
			targets = append(targets, &Target{Member: m, Package: Package{Name: pack.PublishedName(ws, m), Version: cmp.Or(pack.CleanVersion(m.Package.Version), m.Package.Version), Dir: m.Dir, Status: Planned}})
		}
		if m.Deno.Publishable() {
			targets = append(targets, &Target{Member: m, Package: Package{Name: m.Deno.Name, Version: m.Deno.Version, Dir: m.Dir, Status: Planned, JSR: true}})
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

// Members returns the members of the targets that pass a test, each once.
func (p Plan) Members(keep func(Package) bool) []*workspace.Member {
	var members []*workspace.Member
	for _, t := range p.Targets {
		if keep(t.Package) {
			members = append(members, t.Member)
		}
	}
	return slices.Compact(members)
}

// Skip gives up on all that is not uploaded yet.
func (p Plan) Skip(reason string) {
	for _, t := range p.pending() {
		t.Status, t.Detail = Skipped, reason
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

func (p Plan) pending() []*Target {
	return slices.DeleteFunc(slices.Clone(p.Targets), func(t *Target) bool { return t.Status != Planned })
}

func (t *Target) fault(format string, args ...any) Fault {
	return Fault{Name: t.Name, Dir: t.Dir, Message: fmt.Sprintf(format, args...)}
}
