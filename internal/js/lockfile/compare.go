package lockfile

import (
	"cmp"
	"fmt"
	"iter"
	"maps"
	"slices"
	"strings"
)

// Difference is the nearest place at which what a member resolves has changed.
type Difference struct {
	// Summary names the package and both versions.
	Summary string
	// Through names the dependencies that lead to it, outermost first.
	Through []string
}

func (d Difference) String() string {
	if len(d.Through) == 0 {
		return d.Summary
	}
	return d.Summary + ", through " + strings.Join(d.Through, " > ")
}

// pair is one dependency as each lockfile resolves it. Walking both graphs in step finds a
// difference at any depth, and is blind to hoisting and order.
type pair struct {
	name          string
	before, after []Edge
	dependents    []*pair
	// summary is set where the pair itself differs, and next where one below it does.
	summary string
	next    *pair
}

// Compare returns, for each importer that resolves something else than it did, how that differs.
// A loose pin that both lockfiles have counts as the root's.
func Compare(before, after *Lockfile) map[string]Difference {
	importers := map[string]*pair{}
	var queue, differing []*pair
	dirs := slices.AppendSeq(slices.AppendSeq([]string{"."}, maps.Keys(before.Importers)), maps.Keys(after.Importers))
	slices.Sort(dirs)
	for _, dir := range slices.Compact(dirs) {
		importers[dir] = &pair{before: byName(before.Importers[dir]), after: byName(after.Importers[dir])}
		queue = append(queue, importers[dir])
	}
	root := importers["."]
	for old, now := range inStep(before.Loose, after.Loose) {
		if old.To != nil && now.To != nil {
			root.before, root.after = append(root.before, old), append(root.after, now)
		}
	}
	root.before, root.after = byName(root.before), byName(root.after)
	pairs := map[[2]*Package]*pair{}
	for ; len(queue) > 0; queue = queue[1:] {
		p := queue[0]
		for old, now := range inStep(p.before, p.after) {
			key := [2]*Package{old.To, now.To}
			below := pairs[key]
			if below == nil {
				if p.summary = describe(old, now); p.summary != "" {
					differing = append(differing, p)
					break
				}
				if now.To == nil {
					continue
				}
				below = &pair{name: now.To.Name, before: old.To.Dependencies, after: now.To.Dependencies}
				pairs[key], queue = below, append(queue, below)
			}
			below.dependents = append(below.dependents, p)
		}
	}
	for ; len(differing) > 0; differing = differing[1:] {
		for _, dependent := range differing[0].dependents {
			if dependent.summary == "" && dependent.next == nil {
				dependent.next = differing[0]
				differing = append(differing, dependent)
			}
		}
	}
	return differences(importers)
}

func differences(importers map[string]*pair) map[string]Difference {
	found := map[string]Difference{}
	for dir, p := range importers {
		var through []string
		for ; p.next != nil; p = p.next {
			through = append(through, p.next.name)
		}
		if p.summary != "" {
			found[dir] = Difference{p.summary, through}
		}
	}
	return found
}

// byName sorts a member's edges, and keeps one of each name: one that resolves, if there is one.
func byName(edges []Edge) []Edge {
	edges = slices.DeleteFunc(slices.Clone(edges), func(e Edge) bool { return e.To == nil && e.Link == "" })
	slices.SortStableFunc(edges, func(a, b Edge) int { return strings.Compare(a.Name, b.Name) })
	return slices.CompactFunc(edges, func(a, b Edge) bool { return a.Name == b.Name && a.To == b.To })
}

// inStep pairs two sorted lists by name. An edge that one side lacks has only its name there.
func inStep(before, after []Edge) iter.Seq2[Edge, Edge] {
	return func(yield func(old, now Edge) bool) {
		for len(before)+len(after) > 0 {
			var old, now Edge
			takeOld := len(after) == 0 || len(before) > 0 && before[0].Name <= after[0].Name
			takeNow := len(before) == 0 || len(after) > 0 && after[0].Name <= before[0].Name
			if takeOld {
				old, before = before[0], before[1:]
			}
			if takeNow {
				now, after = after[0], after[1:]
			}
			old.Name, now.Name = cmp.Or(old.Name, now.Name), cmp.Or(now.Name, old.Name)
			if !yield(old, now) {
				return
			}
		}
	}
}

// describe returns "" where an edge leads to the same package on both sides.
func describe(old, now Edge) string {
	a, b := old.To, now.To
	switch {
	case a == nil && b == nil && old.Link == now.Link:
		return ""
	case a == nil && old.Link == "":
		return fmt.Sprintf("%s %s was added", now.Name, now.target())
	case b == nil && now.Link == "":
		return fmt.Sprintf("%s %s was removed", now.Name, old.target())
	case old.target() != now.target():
		return fmt.Sprintf("%s went from %s to %s", now.Name, old.target(), now.target())
	case a == nil || b == nil || a.Source != b.Source:
		return fmt.Sprintf("%s %s comes from another source", now.Name, now.target())
	case a.Patch != b.Patch:
		return fmt.Sprintf("the patch of %s %s changed", now.Name, now.target())
	case !sameContent(a.Integrity, b.Integrity):
		return fmt.Sprintf("the integrity of %s %s changed", now.Name, now.target())
	}
	return ""
}

func (e Edge) target() string {
	switch {
	case e.To == nil:
		return "the local " + e.Link
	case e.To.Name != e.Name:
		return e.To.Name + "@" + e.To.Version
	}
	return cmp.Or(e.To.Version, e.To.Source)
}

// sameContent accepts two integrity strings that share a hash, as when one gains a stronger hash.
func sameContent(a, b string) bool {
	return a == b || slices.ContainsFunc(strings.Fields(a), func(hash string) bool { return slices.Contains(strings.Fields(b), hash) })
}

// Users returns the folders that resolve a package of the name, at any depth, in a version that fits.
func (l *Lockfile) Users(name string, fits func(version string) bool) []string {
	dependents := map[*Package][]*Package{}
	importers := map[*Package]string{}
	var queue, users []*Package
	for dir, edges := range l.Importers {
		importer := &Package{Dependencies: edges}
		importers[importer], queue = dir, append(queue, importer)
	}
	for ; len(queue) > 0; queue = queue[1:] {
		for _, edge := range queue[0].Dependencies {
			if edge.To == nil && edge.Name == name || edge.To != nil && (edge.Name == name || edge.To.Name == name) && fits(edge.To.Version) {
				users = append(users, queue[0])
			}
			if edge.To != nil {
				if dependents[edge.To] == nil {
					queue = append(queue, edge.To)
				}
				dependents[edge.To] = append(dependents[edge.To], queue[0])
			}
		}
	}
	var dirs []string
	for ; len(users) > 0; users = users[1:] {
		if dir, isImporter := importers[users[0]]; isImporter {
			dirs = append(dirs, dir)
		}
		users = append(users, dependents[users[0]]...)
		delete(dependents, users[0])
	}
	slices.Sort(dirs)
	return slices.Compact(dirs)
}
