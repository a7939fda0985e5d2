package lockgen

import (
	"cmp"
	"fmt"
	"path"
	"slices"
	"strings"
)

// maxPlaces stops a graph whose conflicts multiply beyond what anybody could install.
const maxPlaces = 200_000

// place is a folder or a link in the new tree.
type place struct {
	// unit is nil for what comes inside its parent's tarball.
	*unit
	// as is its name in node_modules, and location its path from the root.
	as, location string
	// parent is where Node looks next.
	parent *place
	depth  int
	// target is set for a link.
	target *place
	// children are in its node_modules, and passed are the names that something looks up through
	// that folder, which must therefore stay out of it. Both are keyed by slot.
	children map[string]*place
	passed   map[string]bool
	// found is what each need resolves to.
	found map[string]*place
	// edges are the needs as they are written, and without what it takes to reach it.
	edges   []edge
	without flags
}

// slot ignores case, as npm and some file systems do.
func slot(name string) string { return strings.ToLower(name) }

func newPlace(u *unit, as, location string, parent *place) *place {
	p := &place{unit: u, as: as, location: location, parent: parent, children: map[string]*place{}, passed: map[string]bool{}, found: map[string]*place{}}
	if parent != nil {
		p.depth = parent.depth + 1
	}
	return p
}

func (p *place) addChild(u *unit, name string) *place {
	child := newPlace(u, name, path.Join(p.location, "node_modules", name), p)
	p.children[slot(name)] = child
	return child
}

// visible returns what Node finds under a name.
func (p *place) visible(name string) *place {
	for ; p != nil; p = p.parent {
		if child := p.children[slot(name)]; child != nil {
			return child
		}
	}
	return nil
}

// rely records a resolution, so that nothing shadows it later.
func (p *place) rely(on *place) {
	p.found[on.as] = on
	for ; p != on.parent; p = p.parent {
		p.passed[slot(on.as)] = true
	}
}

type layout struct {
	folders map[*unit]*place
	queue   []*place
	// single has the peers of projects, each with its first copy in a linked folder.
	single map[*unit]*place
}

// layOut places packages breadth first, each as high as it can go. The first unit is the root.
func layOut(units []*unit) (*place, error) {
	root := newPlace(units[0], "", "", nil)
	l := &layout{folders: map[*unit]*place{units[0]: root}, queue: []*place{root}, single: map[*unit]*place{}}
	folders := slices.DeleteFunc(slices.Clone(units[1:]), func(u *unit) bool { return u.dir == "" })
	slices.SortFunc(folders, func(a, b *unit) int { return strings.Compare(a.dir, b.dir) })
	for _, u := range folders {
		parent := root
		for _, outer := range l.queue {
			if strings.HasPrefix(u.dir, outer.dir+"/") {
				parent = outer
			}
		}
		l.folders[u] = newPlace(u, "", u.dir, parent)
		l.queue = append(l.queue, l.folders[u])
		for _, n := range u.needs {
			if u.manifest.Get("peerDependencies", n.name) != nil {
				l.single[n.to] = nil
			}
		}
	}
	for i := 0; i < len(l.queue); i++ {
		if i == maxPlaces {
			return nil, fmt.Errorf("node_modules would need over %d folders to keep every version apart, such as those of %s. Remove duplicate versions from the lockfile", maxPlaces, l.queue[i].name)
		}
		l.settle(l.queue[i])
	}
	return root, nil
}

// choice is where a need is going to resolve: in the node_modules of the ancestor at a depth.
type choice struct {
	need
	depth int
	// existing is the copy that is there already, if any. A fixed one cannot be given up.
	existing *place
	fixed    bool
	// highest is the least depth at which a new copy shadows nothing.
	highest int
}

// settle resolves all needs of a place at once, as peers tie them to each other.
func (l *layout) settle(p *place) {
	var choices []*choice
	byName := map[string]*choice{}
	for _, n := range p.needs {
		if n.bundled {
			p.addChild(nil, n.name)
		} else if n.to != nil {
			byName[n.name] = p.choose(n)
			choices = append(choices, byName[n.name])
		}
	}
	sharedPeers := func(c *choice) (peers []*choice) {
		for _, n := range c.to.needs {
			if own := byName[n.name]; c.to.dir == "" && n.isPeer() && own != nil && own.to == n.to {
				peers = append(peers, own)
			}
		}
		return peers
	}
	// A package above its peer would not see the dependent's copy.
	for moved := true; moved; {
		moved = false
		for _, c := range choices {
			for _, peer := range sharedPeers(c) {
				if !c.fixed && c.depth < peer.depth {
					c.depth, c.existing, moved = max(c.highest, peer.depth), nil, true
				}
			}
		}
	}
	for _, c := range choices {
		p.rely(l.place(p, c))
	}
	for _, c := range choices {
		if added := p.found[c.name]; c.existing == nil && added.target == nil {
			for _, peer := range sharedPeers(c) {
				added.rely(p.found[peer.name])
			}
		}
	}
}

func (p *place) choose(n need) *choice {
	c := &choice{need: n, highest: p.depth}
	for above := p; above != nil && above.children[slot(n.name)] == nil && !above.passed[slot(n.name)]; above = above.parent {
		c.highest = above.depth
	}
	c.depth = c.highest
	if seen := p.visible(n.name); seen != nil && seen.unit == n.to && seen.as == n.name {
		c.existing, c.depth, c.fixed = seen, seen.parent.depth, seen == p || p.found[n.name] != nil
	}
	return c
}

// place returns the copy or link that a choice calls for, and adds it if it is new.
func (l *layout) place(from *place, c *choice) *place {
	if c.existing != nil {
		return c.existing
	}
	holder := from
	for holder.depth > c.depth {
		holder = holder.parent
	}
	added := holder.addChild(c.to, c.name)
	added.target = l.folders[c.to]
	// Where the root has another version, only a link lets two projects share a peer.
	if first, isPeer := l.single[c.to]; isPeer && added.target == nil && holder.dir != "" && holder.parent != nil {
		added.target, l.single[c.to] = first, cmp.Or(first, added)
	}
	// A copy inside a copy of itself would nest for ever. npm too ends that with a link.
	for above := holder; above != nil && added.target == nil; above = above.parent {
		if above.unit == c.to {
			added.target = above
		}
	}
	if added.target == nil {
		l.queue = append(l.queue, added)
	}
	return added
}
