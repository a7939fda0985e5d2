package bump

import (
	"fmt"
	"maps"
	"slices"

	"towline/internal/js/lockfile"
	"towline/internal/workspace"
)

// verify fails where the manager has changed more than the release calls for.
func (r relocking) verify(old *lockfile.Lockfile, released []*workspace.Member) error {
	now, err := r.after.ReadLockfile()
	if err != nil {
		return err
	}
	kind := r.before.Manager.Kind
	if now == nil {
		return fmt.Errorf("%s removed %s. Run `%s install`, commit the result, and try again", kind, old.Path, kind.Name())
	}
	// A member may gain a link, but what was a link must not become a download.
	for dir, edges := range old.Importers {
		for _, edge := range edges {
			if edge.To != nil && leadsToAny(edge, released) {
				now.Importers[dir] = slices.DeleteFunc(now.Importers[dir], func(e lockfile.Edge) bool { return e.Name == edge.Name })
			}
		}
		old.Importers[dir] = slices.DeleteFunc(edges, func(e lockfile.Edge) bool { return leadsToAny(e, released) })
	}
	keepOutside(old, released)
	keepOutside(now, released)
	moved := lockfile.Compare(old, now)
	if len(moved) == 0 {
		return nil
	}
	dir := slices.Min(slices.Collect(maps.Keys(moved)))
	return fmt.Errorf("%s would change more than the members' versions in %s: for %q, %s. The lockfile is probably out of date. "+
		"Run `%s install`, commit the result, and try again", kind, old.Path, dir, moved[dir], kind.Name())
}

// keepOutside drops the links, and what outside packages take for a released member: that may have to become a published copy.
func keepOutside(lock *lockfile.Lockfile, released []*workspace.Member) {
	for _, p := range lockedPackages(lock) {
		p.Dependencies = slices.DeleteFunc(slices.Clone(p.Dependencies), func(e lockfile.Edge) bool { return leadsToAny(e, released) })
	}
	for dir, edges := range lock.Importers {
		lock.Importers[dir] = slices.DeleteFunc(edges, func(e lockfile.Edge) bool { return e.To == nil })
	}
}

// outsideUser names a locked package that depends on a released member, or is a copy of its folder.
func outsideUser(lock *lockfile.Lockfile, released []*workspace.Member) string {
	if lock == nil {
		return ""
	}
	for _, p := range lockedPackages(lock) {
		isCopy := slices.ContainsFunc(released, func(m *workspace.Member) bool { return p.Source == "file:"+m.Dir })
		if isCopy || slices.ContainsFunc(p.Dependencies, func(e lockfile.Edge) bool { return e.To == nil && leadsToAny(e, released) }) {
			return p.Name
		}
	}
	return ""
}

func leadsToAny(edge lockfile.Edge, members []*workspace.Member) bool {
	return slices.ContainsFunc(members, func(m *workspace.Member) bool {
		if edge.To != nil {
			return edge.To.Name == m.Name
		}
		return edge.Link == m.Dir || edge.Name == m.Name
	})
}

func lockedPackages(lock *lockfile.Lockfile) (packages []*lockfile.Package) {
	seen := map[*lockfile.Package]bool{nil: true}
	visit := func(edges []lockfile.Edge) {
		for _, edge := range edges {
			if !seen[edge.To] {
				seen[edge.To], packages = true, append(packages, edge.To)
			}
		}
	}
	for _, dir := range slices.Sorted(maps.Keys(lock.Importers)) {
		visit(lock.Importers[dir])
	}
	for i := 0; i < len(packages); i++ {
		visit(packages[i].Dependencies)
	}
	return packages
}
