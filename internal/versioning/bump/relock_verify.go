package bump

import (
	"fmt"
	"maps"
	"slices"

	"towline/internal/js/lockfile"
	"towline/internal/workspace"
)

// verify fails if the manager changed more in the lockfile than the release requires, such as
// upgrading a third-party package. It removes the expected differences from both lockfiles, old
// included, and compares the rest.
func (r lockfileUpdate) verify(old *lockfile.Lockfile, bumped []*workspace.Member) error {
	now, err := r.after.ReadLockfile()
	if err != nil {
		return err
	}
	kind := r.before.Manager.Kind
	if now == nil {
		return fmt.Errorf("%s removed %s. Run `%s install`, commit the result, and try again", kind, old.Path, kind.Name())
	}
	// A downloaded copy of a bumped member may become a link, so ignore that dependency on both sides.
	// A link must not become a download, so that case stays in the new lockfile and shows as a difference.
	for dir, edges := range old.Importers {
		for _, edge := range edges {
			if edge.To != nil && pointsToAny(edge, bumped) {
				now.Importers[dir] = slices.DeleteFunc(now.Importers[dir], func(e lockfile.Edge) bool { return e.Name == edge.Name })
			}
		}
		old.Importers[dir] = slices.DeleteFunc(edges, func(e lockfile.Edge) bool { return pointsToAny(e, bumped) })
	}
	keepOnlyThirdParty(old, bumped)
	keepOnlyThirdParty(now, bumped)
	differences := lockfile.Compare(old, now)
	if len(differences) == 0 {
		return nil
	}
	dir := slices.Min(slices.Collect(maps.Keys(differences)))
	return fmt.Errorf("%s would change more than the members' versions in %s: for %q, %s. The lockfile is probably out of date. "+
		"Run `%s install`, commit the result, and try again", kind, old.Path, dir, differences[dir], kind.Name())
}

// keepOnlyThirdParty removes the members' links from a lockfile. It also removes third-party packages'
// dependencies on bumped members, since the manager may have to switch them to a published copy.
func keepOnlyThirdParty(lock *lockfile.Lockfile, bumped []*workspace.Member) {
	for _, p := range lockedPackages(lock) {
		var kept []lockfile.Edge
		for _, edge := range p.Dependencies {
			if !pointsToAny(edge, bumped) {
				kept = append(kept, edge)
			}
		}
		p.Dependencies = kept
	}
	for dir, edges := range lock.Importers {
		lock.Importers[dir] = slices.DeleteFunc(edges, func(e lockfile.Edge) bool { return e.To == nil })
	}
}

// thirdPartyDependent returns the name of a locked package that links a bumped member or is a "file:" copy
// of its folder, or "". The lockfile's entry for such a package may change with the member's version.
func thirdPartyDependent(lock *lockfile.Lockfile, bumped []*workspace.Member) string {
	if lock == nil {
		return ""
	}
	for _, p := range lockedPackages(lock) {
		isCopy := slices.ContainsFunc(bumped, func(m *workspace.Member) bool { return p.Source == "file:"+m.Dir })
		linksMember := slices.ContainsFunc(p.Dependencies, func(e lockfile.Edge) bool { return e.To == nil && pointsToAny(e, bumped) })
		if isCopy || linksMember {
			return p.Name
		}
	}
	return ""
}

// pointsToAny reports whether a locked dependency is one of the members, as a link or as a downloaded copy.
func pointsToAny(edge lockfile.Edge, members []*workspace.Member) bool {
	return slices.ContainsFunc(members, func(m *workspace.Member) bool {
		if edge.To != nil {
			return edge.To.Name == m.Name
		}
		return edge.Link == m.Dir || edge.Name == m.Name
	})
}

// lockedPackages returns every package that the members depend on, directly or not, in a stable order.
func lockedPackages(lock *lockfile.Lockfile) (packages []*lockfile.Package) {
	seen := map[*lockfile.Package]bool{nil: true} // A link has no package.
	visit := func(edges []lockfile.Edge) {
		for _, edge := range edges {
			if !seen[edge.To] {
				seen[edge.To] = true
				packages = append(packages, edge.To)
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
