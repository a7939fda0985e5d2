package lockgen

import (
	"fmt"
	"slices"

	"towline/internal/js/manifest"
)

func dependentsOf(units []*unit) map[*unit][]*unit {
	dependents := map[*unit][]*unit{}
	for _, u := range units {
		for _, n := range u.needs {
			if n.to != nil {
				dependents[n.to] = append(dependents[n.to], u)
			}
		}
	}
	return dependents
}

// lendPeers settles the open peers of folders, which have one copy whoever links to them.
func lendPeers(units []*unit) {
	dependents := dependentsOf(units)
	for changed := true; changed; {
		changed = false
		for _, u := range units {
			for i, n := range u.needs {
				if u.dir != "" && n.isOpenPeer() {
					u.needs[i].to = offered(n, slices.Concat(dependents[u], units[:1]))
					changed = changed || u.needs[i].to != nil
				}
			}
		}
	}
}

// offered returns the first of the lenders' dependencies that fits a peer, or else the first of all.
func offered(peer need, lenders []*unit) *unit {
	var first *unit
	for _, lender := range lenders {
		var offer *unit
		if n := lender.need(peer.name); n != nil {
			offer = n.to
		} else if lender.name == peer.name {
			offer = lender
		}
		if offer != nil && satisfies(offer, peer.spec) {
			return offer
		}
		if first == nil {
			first = offer
		}
	}
	return first
}

// scope is a chain of dependents, the nearest first.
type scope struct {
	owner *unit
	outer *scope
}

// find returns what the chain provides under a name, and the chain through which that is reached.
func (s *scope) find(name string) (*unit, *scope) {
	for ; s != nil; s = s.outer {
		if n := s.owner.need(name); n != nil && n.to != nil {
			return n.to, s
		}
		if s.owner.name == name {
			return s.owner, s.outer
		}
	}
	return nil, nil
}

// binder makes a variant of a unit for each way in which its dependents fill the open peers in and below it.
type binder struct {
	root     *scope
	open     map[*unit][]string
	variants map[string]*unit
	units    []*unit
}

// bindPeers returns the variants that the root reaches, starting with the root. Peers that nothing provides are left out of packages.
func bindPeers(units []*unit) []*unit {
	b := &binder{root: &scope{owner: units[0]}, open: map[*unit][]string{}, variants: map[string]*unit{}}
	dependents := dependentsOf(units)
	var leaveOpen func(u *unit, name string)
	leaveOpen = func(u *unit, name string) {
		if n := u.need(name); u.dir != "" || u.name == name || n != nil && n.to != nil || slices.Contains(b.open[u], name) {
			return
		}
		b.open[u] = append(b.open[u], name)
		for _, dependent := range dependents[u] {
			leaveOpen(dependent, name)
		}
	}
	for _, u := range units {
		for _, n := range u.needs {
			if n.isOpenPeer() {
				leaveOpen(u, n.name)
			}
		}
	}
	b.variant(units[0], nil)
	return b.units
}

func (b *binder) variant(u *unit, outer *scope) *unit {
	if u.dir != "" {
		outer = b.root
	}
	key := string(b.describe(fmt.Appendf(nil, "%p", u), u, outer, map[*unit]bool{u: true}))
	if known := b.variants[key]; known != nil {
		return known
	}
	v, inner := new(*u), &scope{u, outer}
	v.needs = nil
	b.variants[key], b.units = v, append(b.units, v)
	for _, n := range u.needs {
		via := inner
		if n.isOpenPeer() && u.dir == "" {
			if n.to, via = inner.find(n.name); n.to == nil {
				continue
			}
		}
		if n.to != nil {
			n.to = b.variant(n.to, via)
		}
		v.needs = append(v.needs, n)
	}
	return v
}

// describe appends what fills the open peers of a unit, and theirs in turn.
func (b *binder) describe(key []byte, u *unit, outer *scope, seen map[*unit]bool) []byte {
	for _, name := range b.open[u] {
		provider, via := outer.find(name)
		key = fmt.Appendf(key, " %p", provider)
		if provider != nil && !seen[provider] {
			seen[provider] = true
			key = b.describe(key, provider, via, seen)
		}
	}
	return key
}

// inheritPeers passes each peer up to the dependent that provides it, so that all between them see one copy.
func inheritPeers(units []*unit) {
	dependents := dependentsOf(units)
	var pass func(from *unit, peer need)
	pass = func(from *unit, peer need) {
		if from.dir != "" || from == peer.to {
			return
		}
		for _, dependent := range dependents[from] {
			if dependent.need(peer.name) == nil && (dependent.name != peer.name || dependent == peer.to || dependent.dir != "") {
				dependent.needs = append(dependent.needs, peer)
				pass(dependent, peer)
			}
		}
	}
	for _, u := range units {
		for _, n := range u.needs {
			if n.isPeer() && n.to != nil && !n.inherited {
				pass(u, need{name: n.name, field: manifest.PeerDependencies, to: n.to, inherited: true})
			}
		}
	}
}
