package lockgen

import (
	"fmt"
	"slices"

	"towline/internal/js/manifest"
)

// dependentsOf maps each unit to the units that need it.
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
	root *scope
	// open holds the names of the peers, in or below a unit, that its dependents must provide.
	open     map[*unit][]string
	variants map[string]*unit
	units    []*unit
}

// bindPeers returns the variants that the root reaches, starting with the root. Peers that nothing provides are left out of packages.
func bindPeers(units []*unit) []*unit {
	b := &binder{root: &scope{owner: units[0]}, open: map[*unit][]string{}, variants: map[string]*unit{}}
	dependents := dependentsOf(units)
	// leaveOpen records a peer as open in a unit and in its dependents, up to those that provide it.
	var leaveOpen func(u *unit, name string)
	leaveOpen = func(u *unit, name string) {
		n := u.need(name)
		providesIt := u.name == name || n != nil && n.to != nil
		if u.dir != "" || providesIt || slices.Contains(b.open[u], name) {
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
	b.variantOf(units[0], nil)
	return b.units
}

// variantOf returns a copy of a unit whose open peers are filled by its chain of dependents, and whose
// dependencies are variants too. Chains that provide the same peers share one copy, which also ends cycles.
func (b *binder) variantOf(u *unit, outer *scope) *unit {
	if u.dir != "" {
		// A folder has one copy, whoever links to it.
		outer = b.root
	}
	key := string(b.appendProviders(fmt.Appendf(nil, "%p", u), u, outer, map[*unit]bool{u: true}))
	if known := b.variants[key]; known != nil {
		return known
	}
	variant := new(*u)
	variant.needs = nil
	b.variants[key] = variant
	b.units = append(b.units, variant)

	inner := &scope{owner: u, outer: outer}
	for _, n := range u.needs {
		via := inner
		if n.isOpenPeer() && u.dir == "" {
			n.to, via = inner.find(n.name)
			if n.to == nil {
				continue
			}
		}
		if n.to != nil {
			n.to = b.variantOf(n.to, via)
		}
		variant.needs = append(variant.needs, n)
	}
	return variant
}

// appendProviders appends to key the units that fill the open peers of a unit, and theirs in turn.
func (b *binder) appendProviders(key []byte, u *unit, outer *scope, seen map[*unit]bool) []byte {
	for _, name := range b.open[u] {
		provider, via := outer.find(name)
		key = fmt.Appendf(key, " %p", provider)
		if provider != nil && !seen[provider] {
			seen[provider] = true
			key = b.appendProviders(key, provider, via, seen)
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
