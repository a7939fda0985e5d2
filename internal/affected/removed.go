package affected

import (
	"path"
	"slices"

	"towline/internal/change"
	"towline/internal/document"
	"towline/internal/workspace"
)

func isManifest(file string) bool {
	return slices.Contains([]string{"package.json", "package.json5", "package.yaml", "deno.json", "deno.jsonc"}, path.Base(file))
}

// inRemovedMember reports whether a file went away with the member that held it.
func (s *search) inRemovedMember(file change.File) bool {
	if file.Status != change.Deleted || !s.identityChanged() {
		return false
	}
	base := s.baseWorkspace()
	return base != nil && base.Holder(file.Path) != base.Root
}

// markFormerDependents marks the members that lost a link, which the head's graph no longer shows.
func (s *search) markFormerDependents() {
	if !s.identityChanged() {
		return
	}
	base := s.baseWorkspace()
	if base == nil {
		return
	}
	for _, before := range base.All() {
		m := s.Workspace.At(before.Dir)
		if m == nil {
			continue
		}
		for _, old := range before.DependsOn() {
			if !slices.ContainsFunc(m.Links, func(link workspace.Link) bool { return link.To.Dir == old.Dir }) {
				s.mark(m, Reason{Dependency, "depended on " + old.Label() + ", which " + s.fate(old)})
			}
		}
	}
}

func (s *search) fate(old *workspace.Member) string {
	switch now, named := s.Workspace.At(old.Dir), s.Workspace.Named(old.Name); {
	case now == nil && len(named) > 0:
		return "moved to " + named[0].Dir
	case now == nil:
		return "was deleted"
	case now.Name != old.Name:
		return "is now named " + now.Label()
	}
	return "it no longer links to"
}

// anyIdentityChanged reports whether a member may be gone, or have another name or version.
// Only then is the whole base worth loading.
func (s *search) anyIdentityChanged() bool {
	return slices.ContainsFunc(s.Change.Files, func(file change.File) bool {
		if !isManifest(file.Path) || file.Status == change.Added {
			return false
		}
		before, beforeErr := document.Read(s.BaseFS, file.Path)
		after, afterErr := document.Read(s.Workspace.FS, file.Path)
		return beforeErr != nil || afterErr != nil ||
			!before.Root.Get("name").Equal(after.Root.Get("name")) || !before.Root.Get("version").Equal(after.Root.Get("version"))
	})
}
