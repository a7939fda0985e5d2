package affected

import (
	"slices"

	"towline/internal/js/manifest"
	"towline/internal/js/spec"
	"towline/internal/platform/document"
	"towline/internal/workspace"
	"towline/internal/workspace/gitdiff"
)

// changesIdentity reports whether a member may be gone, or have another name, version or members
// of its own. Only then is the whole base worth loading.
func (s *search) changesIdentity(file gitdiff.File) bool {
	if !manifest.IsFile(file.Path) || file.Status == gitdiff.Added {
		return false
	}
	before, beforeErr := document.Read(s.BaseFS, file.Path)
	after, afterErr := document.Read(s.Workspace.FS, file.Path)
	return beforeErr != nil || afterErr != nil || slices.ContainsFunc([]string{"name", "version", "workspaces"}, func(key string) bool {
		return !before.Root.Get(key).Equal(after.Root.Get(key))
	})
}

// inRemovedMember reports whether a file went away with the member that held it.
func (s *search) inRemovedMember(file gitdiff.File) bool {
	if file.Status != gitdiff.Deleted || !s.membershipMayDiffer() {
		return false
	}
	base := s.base(s.loadBase)
	return base != nil && base.Holder(file.Path) != base.Root
}

// markMembership marks new members, and those that lost a link, which the head's graph no longer shows.
func (s *search) markMembership() {
	if !s.membershipMayDiffer() {
		return
	}
	base := s.base(s.loadBase)
	if base == nil {
		return
	}
	for _, m := range s.Workspace.All() {
		before := base.At(m.Dir)
		if before == nil {
			s.mark(m, Reason{File, m.Dir + " became a member"})
			continue
		}
		for _, old := range before.Links {
			if !slices.ContainsFunc(m.Links, func(link workspace.Link) bool { return link.To.Dir == old.To.Dir }) {
				s.markLostLink(m, old)
			}
		}
	}
}

func (s *search) markLostLink(m *workspace.Member, old workspace.Link) {
	fate := "it no longer links to"
	now, named := s.Workspace.At(old.To.Dir), s.Workspace.Named(old.To.Name)
	switch {
	case now == nil && len(named) > 0:
		fate = "moved to " + named[0].Dir
	case now == nil:
		fate = "is no longer a member"
	case now.Name != old.To.Name:
		fate = "is now named " + now.Label()
	}
	s.markThrough(m, nil, "depended on "+old.To.Label()+", which "+fate)
	if len(named) == 0 && m.Package != nil && m.Package.Root.Get(string(old.Field), old.Name).Scalar() == old.Spec && spec.Parse(old.Spec).Kind == spec.Plain {
		s.Warnings.Addf("%s still depends on %s, which no member is named any more, so whatever the registry has under that name would be installed. "+
			"Remove the dependency, unless you mean that.", m.Label(), old.Name)
	}
}
