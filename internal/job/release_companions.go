package job

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"towline/internal/ship/publish"
	"towline/internal/versioning/bump"
	"towline/internal/versioning/commitlog"
	"towline/internal/workspace"
)

// companions returns the versions that go out with a release of some members, though no release set
// them: those that it needs at run time, and first versions that have a changelog section.
func (r *releasing) companions(ws *workspace.Workspace, released []*workspace.Member) []commitlog.Version {
	going := slices.Clone(released)
	candidates := map[*workspace.Member]commitlog.Version{}
	for _, v := range r.others {
		m := counterpart(ws, v.Member)
		if v.Tag != "" || m == nil || m.Private || slices.Contains(released, m) {
			continue
		}
		if candidates[m] = v; r.hasSection(v.Member) && !r.isPlanned(v.Member) {
			going = append(going, m)
		}
	}
	for i := 0; i < len(going); i++ {
		for _, link := range going[i].Links {
			if needsAtRunTime(going[i], link) && !slices.Contains(going, link.To) && candidates[link.To].Member != nil {
				going = append(going, link.To)
			}
		}
	}
	var companions []commitlog.Version
	for _, m := range going[len(released):] {
		companions = append(companions, candidates[m])
	}
	return companions
}

func needsAtRunTime(m *workspace.Member, link workspace.Link) bool {
	return !m.Private && (m.Deno != nil && !link.Weak() || m.Package != nil && m.Package.NeedsAtRunTime(link.Dependency))
}

// counterpart returns the member of a workspace that has m's name and version, or nil.
func counterpart(ws *workspace.Workspace, m *workspace.Member) *workspace.Member {
	for _, other := range append([]*workspace.Member{ws.At(m.Dir)}, ws.Named(m.Name)...) {
		if other != nil && other.Label() == m.Label() && other.Version == m.Version {
			return other
		}
	}
	return nil
}

func counterparts(ws *workspace.Workspace, versions []commitlog.Version) []*workspace.Member {
	var members []*workspace.Member
	for _, v := range versions {
		if m := counterpart(ws, v.Member); m != nil {
			members = append(members, m)
		}
	}
	return members
}

func (r *releasing) isPlanned(m *workspace.Member) bool {
	return slices.ContainsFunc(r.next.Releases, func(next bump.Release) bool { return next.Member == m })
}

// companionNote tells those who merge the release pull request what else it publishes, or is "".
func (r *releasing) companionNote() string {
	var planned []*workspace.Member
	for _, next := range r.next.Releases {
		planned = append(planned, next.Member)
	}
	var names []string
	for _, v := range r.companions(r.ws, planned) {
		if tag := commitlog.TagName(v.Member); !slices.Contains(r.result.Tags, tag) {
			names = append(names, tag)
		}
	}
	if len(planned) == 0 || len(names) == 0 {
		return ""
	}
	return fmt.Sprintf("This release also publishes, unless the registry has them: %s.", strings.Join(names, ", "))
}

// withoutUnasked keeps companions from going out where the release itself is out, as is one
// from before the bot that only lacks its tags.
func (r *releasing) withoutUnasked(ctx context.Context, p *project, released, companions []*workspace.Member) ([]*workspace.Member, error) {
	if len(companions) == 0 {
		return nil, nil
	}
	plan, err := publish.NewPlan(p.ws, slices.Concat(released, companions), "", false, nil)
	if err != nil {
		return nil, err
	}
	flow := &publishing{project: p, opts: r.opts.Publishing, plan: plan}
	defer flow.disconnect()
	if err = flow.connect(ctx); err == nil {
		flow.publisher.Warnings = nil // The publish asks again.
		err = flow.publisher.Survey(ctx, plan)
	}
	lacking := plan.Members(func(p publish.Package) bool { return p.Status == publish.Planned })
	if slices.ContainsFunc(released, func(m *workspace.Member) bool { return slices.Contains(lacking, m) }) {
		return companions, err
	}
	return slices.DeleteFunc(companions, func(m *workspace.Member) bool { return slices.Contains(lacking, m) }), err
}
