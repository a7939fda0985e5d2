package lockgen

import (
	"path"
	"slices"
	"strings"

	"towline/internal/js/manifest"
	"towline/internal/js/spec"
	"towline/internal/platform/document"
)

// edge is a need as npm reads it. at is nil where nothing is installed for it.
type edge struct {
	need
	at *place
}

// flags are kinds of edge.
type flags uint8

const (
	dev flags = 1 << iota
	optional
	devOrOptional
	peer
	// reached is not a kind of edge, so every path does without it.
	reached
)

func (e edge) flags() flags {
	switch {
	case e.field == manifest.DevDependencies:
		return dev | devOrOptional
	case e.field == manifest.OptionalDependencies:
		return optional | devOrOptional
	case e.optionalPeer:
		return peer | optional | devOrOptional
	case e.isPeer():
		return peer
	}
	return 0
}

// installed returns the places that something needs, sorted by location, with their edges and flags.
func installed(root *place) []*place {
	var places []*place
	var optionalPeers []*edge
	seen := map[*place]bool{nil: true}
	var visit func(p *place)
	visit = func(p *place) {
		if seen[p] {
			return
		}
		seen[p], places = true, append(places, p)
		if p.target != nil {
			visit(p.target)
			return
		}
		p.listEdges()
		for i, e := range p.edges {
			if e.optionalPeer {
				optionalPeers = append(optionalPeers, &p.edges[i])
			} else {
				visit(e.at)
			}
		}
	}
	visit(root)
	for i := 0; i < len(optionalPeers); i++ {
		// npm removes what only optional peers lead to.
		if e := optionalPeers[i]; !seen[e.at] {
			e.field, e.optionalPeer = manifest.OptionalDependencies, false
			visit(e.at)
		}
	}
	for _, p := range places {
		for i, e := range p.edges {
			// npm holds even a peer that nothing provides against whatever is in sight.
			if inSight := p.visible(e.name); e.isOpenPeer() && seen[inSight] {
				p.edges[i].at = inSight
			}
		}
	}
	root.reach(dev | optional | devOrOptional | peer | reached)
	slices.SortFunc(places, func(a, b *place) int { return strings.Compare(a.location, b.location) })
	return places
}

func (p *place) listEdges() {
	for _, n := range p.needs {
		if n.inherited {
			continue
		}
		e := edge{n, p.found[n.name]}
		switch {
		case e.isOpenPeer():
			e.optionalPeer = true
		case e.isPeer() && p.dir == "" && e.at.parent == p:
			// npm refuses a peer in the package's own node_modules.
			e.field = manifest.Dependencies
			if e.optionalPeer {
				e.field, e.optionalPeer = manifest.OptionalDependencies, false
			}
		}
		p.edges = append(p.edges, e)
	}
}

// reach records a path from the root that does without some kinds of edge.
func (p *place) reach(without flags) {
	if p == nil || without&^p.without == 0 {
		return
	}
	p.without |= without
	p.target.reach(p.without)
	for _, e := range p.edges {
		e.at.reach(p.without &^ e.flags())
	}
}

// writeSpecs gives each edge a spec that npm finds met, in a project's manifest too.
func (p *place) writeSpecs() {
	for i := range p.edges {
		e := &p.edges[i]
		if e.at != nil {
			e.spec = p.specFor(*e)
		}
		if p.manifest == nil {
			continue
		}
		if p.manifest.Get(string(e.field), e.name).Scalar() != e.spec || !e.isPeer() {
			object(p.manifest, string(e.field)).Set(e.name, document.NewString(e.spec))
		}
		if e.optionalPeer {
			object(object(p.manifest, "peerDependenciesMeta"), e.name).Set("optional", document.Node{Kind: document.Bool, Text: "true"})
		}
	}
}

// object returns the object under a key, which it adds if need be.
func object(parent *document.Node, key string) *document.Node {
	if !parent.Get(key).Is(document.Object) {
		parent.Set(key, document.Node{Kind: document.Object})
	}
	return parent.Get(key)
}

func (p *place) specFor(e edge) string {
	to, s := e.at.unit, spec.Parse(e.spec)
	file, isTarball := strings.CutPrefix(to.resolved, "file:")
	if !isTarball {
		file = to.dir
	}
	switch {
	case file != "" && p.dir != "" && s.Kind == spec.Path && s.Protocol == "file" && path.Join(p.dir, s.Path) == file:
		return e.spec
	case e.isPeer() && s.Kind == spec.Plain && satisfies(to, e.spec):
		return e.spec
	case e.to == nil, file != "" && (p.dir == "" || e.isPeer()):
		return "*"
	case file != "":
		return "file:" + strings.Repeat("../", strings.Count(path.Join(p.dir, "x"), "/")) + file
	case to.resolved != "":
		return to.resolved
	case e.spec != "" && satisfies(to, e.spec) && (s.Kind == spec.Alias || to.name == e.name):
		return e.spec
	case to.name != e.name:
		return "npm:" + to.name + "@" + to.version
	}
	return to.version
}

// satisfies reports whether npm takes a unit for a range or an alias. It cannot hold a dist-tag against a lockfile.
func satisfies(u *unit, text string) bool {
	s := spec.Parse(text)
	if s.Kind != spec.Plain && (s.Kind != spec.Alias || s.Name != u.name) {
		return false
	}
	if s.Range == "*" || s.Range == "" {
		return true
	}
	wanted, rangeErr := spec.ParseLooseRange(s.Range)
	version, versionErr := spec.ParseVersion(u.version)
	return rangeErr == nil && versionErr == nil && wanted.Contains(version)
}
