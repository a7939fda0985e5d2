package affected

import (
	"slices"

	"towline/internal/js/manifest"
	"towline/internal/js/spec"
	"towline/internal/platform/document"
	"towline/internal/workspace"
	"towline/internal/workspace/gitdiff"
)

// membershipKeys are the keys of a manifest that decide which members exist and which link to them.
var membershipKeys = []string{"name", "version", "workspaces"}

// markMembershipChanges marks the folders that became members, and the members that lost a link.
// The head's graph no longer shows a lost link, so markDependents cannot find such a member.
func (f *finder) markMembershipChanges() {
	if !f.membershipMayDiffer() {
		return
	}
	base := f.baseOrGiveUp(f.loadBase)
	if base == nil {
		return
	}
	for _, m := range f.Workspace.All() {
		atBase := base.At(m.Dir)
		if atBase == nil {
			f.affected.mark(m, Reason{File, m.Dir + " became a member"})
			continue
		}
		for _, oldLink := range atBase.Links {
			if !linksToFolder(m, oldLink.To.Dir) {
				f.markLostLink(m, oldLink)
			}
		}
	}
}

func linksToFolder(m *workspace.Member, dir string) bool {
	return slices.ContainsFunc(m.Links, func(link workspace.Link) bool { return link.To.Dir == dir })
}

// markLostLink marks a member that had oldLink at the base and lacks it at the head.
// It warns if the manager would now install a third-party package of the same name instead.
func (f *finder) markLostLink(m *workspace.Member, oldLink workspace.Link) {
	oldTarget := oldLink.To
	f.affected.markDependent(m, nil, "depended on "+oldTarget.Label()+", which "+f.whatBecameOf(oldTarget))

	nameIsGone := len(f.Workspace.Named(oldTarget.Name)) == 0
	if nameIsGone && stillDeclaresPlainRange(m, oldLink) {
		f.Warnings.Addf("%s still depends on %s, which no member is named any more, so whatever the registry has under that name would be installed. "+
			"Remove the dependency, unless you mean that.", m.Label(), oldLink.Name)
	}
}

// whatBecameOf says what happened to the target of a lost link. The text follows the word "which".
func (f *finder) whatBecameOf(oldTarget *workspace.Member) string {
	inSameFolder := f.Workspace.At(oldTarget.Dir)
	withSameName := f.Workspace.Named(oldTarget.Name)
	switch {
	case inSameFolder == nil && len(withSameName) > 0:
		return "moved to " + withSameName[0].Dir
	case inSameFolder == nil:
		return "is no longer a member"
	case inSameFolder.Name != oldTarget.Name:
		return "is now named " + inSameFolder.Label()
	default:
		return "it no longer links to"
	}
}

// stillDeclaresPlainRange reports whether a member's package.json still has the dependency behind
// oldLink, with a spec such as "^1.0.0". Unlike "workspace:*", a registry can satisfy such a spec.
func stillDeclaresPlainRange(m *workspace.Member, oldLink workspace.Link) bool {
	if m.Package == nil {
		return false
	}
	specNow := m.Package.Root.Get(string(oldLink.Field), oldLink.Name).Scalar()
	return specNow == oldLink.Spec && spec.Parse(specNow).Kind == spec.Plain
}

// wasDeletedWithItsMember reports whether a file was deleted, and belonged to a member at the base.
// Once the member is gone, its files would otherwise look like global files.
func (f *finder) wasDeletedWithItsMember(file changedFile) bool {
	if file.Status != gitdiff.Deleted || !f.membershipMayDiffer() {
		return false
	}
	base := f.baseOrGiveUp(f.loadBase)
	return base != nil && base.MemberContaining(file.Path) != base.Root
}

// changeTouchesMembership reports whether the base may have other members or links than the head.
// Only then is it worth loading every member of the base. Call it through f.membershipMayDiffer,
// and after markRootSettingsUsers, which sets f.memberPatternsChanged.
func (f *finder) changeTouchesMembership() bool {
	return f.memberPatternsChanged || slices.ContainsFunc(f.files, f.changesMembershipKey)
}

// changesMembershipKey reports whether a file is a manifest that was deleted, cannot be read,
// or differs in one of the membershipKeys. An added manifest marks its own member already.
func (f *finder) changesMembershipKey(file changedFile) bool {
	if !manifest.IsFile(file.Path) || file.Status == gitdiff.Added {
		return false
	}
	before, after, ok := f.readBothDocuments(file.Path)
	return !ok || differInAny(before, after, membershipKeys)
}

// readBothDocuments parses a JSON or YAML file at the base and at the head.
// ok is false if the file is missing or malformed in either state.
func (f *finder) readBothDocuments(file string) (before, after *document.Node, ok bool) {
	atBase, baseErr := document.Read(f.BaseFS, file)
	atHead, headErr := document.Read(f.Workspace.FS, file)
	if baseErr != nil || headErr != nil {
		return nil, nil, false
	}
	return atBase.Root, atHead.Root, true
}

// differInAny reports whether two objects have different values for one of the keys.
func differInAny(before, after *document.Node, keys []string) bool {
	return slices.ContainsFunc(keys, func(key string) bool { return !before.Get(key).Equal(after.Get(key)) })
}
