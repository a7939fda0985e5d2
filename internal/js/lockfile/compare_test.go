package lockfile_test

import (
	"fmt"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"towline/internal/js/lockfile"
	"towline/internal/testkit/testrepo"
)

// build makes a graph, cycles included, from adjacency lists. With copies, each member gets
// packages of its own, as if nothing were hoisted.
func build(deps [][]int, members [][]int, bumped int, copies bool) *lockfile.Lockfile {
	lock := &lockfile.Lockfile{Importers: map[string][]lockfile.Edge{}}
	var packages []*lockfile.Package
	edges := func(targets []int) (list []lockfile.Edge) {
		for _, i := range slices.Compact(slices.Sorted(slices.Values(targets))) {
			list = append(list, lockfile.Edge{Name: packages[i].Name, To: packages[i]})
		}
		return list
	}
	for m, targets := range members {
		if copies || m == 0 {
			packages = nil
			for i := range deps {
				packages = append(packages, &lockfile.Package{Name: fmt.Sprint("p", i), Version: fmt.Sprint(i == bumped)})
			}
			for i := range deps {
				packages[i].Dependencies = edges(deps[i])
			}
		}
		lock.Importers[fmt.Sprint("m", m)] = edges(targets)
	}
	return lock
}

func TestABumpReachesExactlyItsUsersWhateverTheHoisting(t *testing.T) {
	testrepo.Property(t, func(t *rapid.T) {
		const n = 8
		targets := rapid.SliceOfN(rapid.IntRange(0, n-1), 0, 2)
		deps, members := rapid.SliceOfN(targets, n, n).Draw(t, "deps"), rapid.SliceOfN(targets, 1, 4).Draw(t, "members")
		bumped := rapid.IntRange(-1, n-1).Draw(t, "bumped")
		after := build(deps, members, bumped, true)
		differences := lockfile.Compare(build(deps, members, -1, false), after)
		users := after.Users(fmt.Sprint("p", bumped), func(string) bool { return true })
		for m, reach := range members {
			for range n {
				for _, i := range reach {
					reach = append(slices.Clip(reach), deps[i]...)
				}
				reach = slices.Compact(slices.Sorted(slices.Values(reach)))
			}
			dir, want := fmt.Sprint("m", m), slices.Contains(reach, bumped)
			if _, got := differences[dir]; got != want || slices.Contains(users, dir) != want {
				t.Fatalf("%s: differs %v, users %v, want %v", dir, got, users, want)
			}
		}
	})
}
