package releasebot

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"towline/internal/job/project"
	"towline/internal/job/publishing"
	"towline/internal/versioning/commitlog"
	"towline/internal/workspace"
)

// findCompanions returns the companions of some released members. A companion is an untagged version
// that no release set, but that goes out with one: a released member needs it at run time, or it is
// a first version that has a changelog section. The root never is one: only a release of its own publishes it.
// ws may be of an older commit than others.
func (b bot) findCompanions(ws *workspace.Workspace, released []*workspace.Member, others []commitlog.Version) []commitlog.Version {
	candidates := map[*workspace.Member]commitlog.Version{}
	goingOut := slices.Clone(released)
	for _, v := range others {
		m := sameMemberIn(ws, v.Member)
		if v.Tag != "" || m == nil || m.Private || m.IsRootOfMonorepo() || slices.Contains(released, m) {
			continue
		}
		candidates[m] = v
		if b.hasChangelogSection(v.Member) && !b.isInNextRelease(v.Member) {
			goingOut = append(goingOut, m)
		}
	}
	// The list grows as it is walked, since a companion has dependencies of its own.
	for i := 0; i < len(goingOut); i++ {
		for _, link := range goingOut[i].Links {
			_, isCandidate := candidates[link.To]
			if isCandidate && needsAtRunTime(goingOut[i], link) && !slices.Contains(goingOut, link.To) {
				goingOut = append(goingOut, link.To)
			}
		}
	}
	var companions []commitlog.Version
	for _, m := range goingOut[len(released):] {
		companions = append(companions, candidates[m])
	}
	return companions
}

// needsAtRunTime reports whether those who install a member also need the target of one of its links.
func needsAtRunTime(m *workspace.Member, link workspace.Link) bool {
	if m.Private {
		return false
	}
	onJSR := m.JSRManifest() != nil && !link.Weak()
	onNPM := m.Package != nil && m.Package.NeedsAtRunTime(link.Dependency)
	return onJSR || onNPM
}

// sameMemberIn returns the member of another state of the workspace that has m's name and version, or nil.
func sameMemberIn(ws *workspace.Workspace, m *workspace.Member) *workspace.Member {
	for _, other := range append([]*workspace.Member{ws.At(m.Dir)}, ws.Named(m.Name)...) {
		if other != nil && other.Label() == m.Label() && other.Version == m.Version {
			return other
		}
	}
	return nil
}

// sameMembersIn is sameMemberIn for each version's member. It drops those that ws lacks.
func sameMembersIn(ws *workspace.Workspace, versions []commitlog.Version) []*workspace.Member {
	var members []*workspace.Member
	for _, v := range versions {
		m := sameMemberIn(ws, v.Member)
		if m != nil {
			members = append(members, m)
		}
	}
	return members
}

// companionNote tells those who merge the release pull request what else it publishes, or is "".
// newTags are the tags that this run has made.
func (b bot) companionNote(current currentVersions, newTags []string) string {
	var planned []*workspace.Member
	for _, next := range b.next.Releases {
		if !b.isLeftOut(next.Member) {
			planned = append(planned, next.Member)
		}
	}
	var names []string
	for _, v := range b.findCompanions(b.project.Workspace, planned, current.others) {
		tag := b.source.Folder.Settings.Tags.TagName(v.Member)
		if !slices.Contains(newTags, tag) {
			names = append(names, v.Member.Label()+"@"+v.Member.Version)
		}
	}
	if len(planned) == 0 || len(names) == 0 {
		return ""
	}
	return fmt.Sprintf("This release also publishes, unless the registry has them: %s.", strings.Join(names, ", "))
}

// companionsToPublish returns the companions that this run takes along. If every released version is
// on the registry already, this run only adds missing tags, so it drops the companions that would need an upload.
func companionsToPublish(ctx context.Context, p *project.Project, released, companions []*workspace.Member, registries publishing.Registries) ([]*workspace.Member, error) {
	if len(companions) == 0 {
		return nil, nil
	}
	missing, err := publishing.Missing(ctx, p, slices.Concat(released, companions), registries)
	if err != nil {
		return nil, err
	}
	isMissing := func(m *workspace.Member) bool { return slices.Contains(missing, m) }
	if slices.ContainsFunc(released, isMissing) {
		return companions, nil
	}
	return slices.DeleteFunc(companions, isMissing), nil
}
