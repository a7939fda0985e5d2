package lockgen

import (
	"fmt"
	"slices"
	"strings"

	"towline/internal/js/spec"
	"towline/internal/platform/document"
)

// writeOverrides gives the root the overrides that concern the tree, and that npm finds kept in it.
func (b *builder) writeOverrides(places []*place) {
	root, written := places[0], map[string]string{}
	for _, o := range b.Overrides {
		// npm would take a range in the parent's key for an override of the parent.
		parent, _ := spec.SplitName(o.Parent)
		key := strings.TrimSuffix(o.Name+"@"+o.Range, "@")
		o.Spec, _ = withoutCredentials(o.Spec)
		applies, cause := check(&o, root, below(places, parent))
		if !applies {
			continue
		}
		if other, taken := written[key]; cause == "" && taken && other != o.Spec {
			cause = "npm may find it in conflict with the override to " + other
		}
		if cause != "" {
			b.notice("The override of %s is left out of package.json, as %s. The lockfile pins the same versions without it.", strings.TrimPrefix(o.Parent+">"+key, ">"), cause)
			continue
		}
		written[key] = o.Spec
		rules := object(root.manifest, "overrides")
		if parent != "" {
			own := rules.Get(parent).Scalar()
			if rules = object(rules, parent); own != "" {
				rules.Set(".", document.NewString(own))
			}
		}
		if nested := rules.Get(key); nested.Is(document.Object) {
			rules, key = nested, "."
		}
		rules.Set(key, document.NewString(o.Spec))
	}
}

// below returns the places that npm applies a parent's overrides to: all that the parent leads to.
func below(places []*place, parent string) []*place {
	if parent == "" {
		return places
	}
	var found []*place
	seen := map[*place]bool{nil: true}
	add := func(p *place) {
		if !seen[p] {
			seen[p], found = true, append(found, p)
		}
	}
	for _, p := range places {
		if p.as == parent {
			add(p)
		}
	}
	for i := 0; i < len(found); i++ {
		add(found[i].target)
		for _, e := range found[i].edges {
			add(e.at)
		}
	}
	return found
}

// check reports whether an override concerns the places, and why npm would refuse it. It pins one that names an address.
func check(o *Override, root *place, places []*place) (applies bool, cause string) {
	_, rangeErr := spec.ParseRange(o.Range)
	// Below a package that a range selected, npm 10 applies the override to every version.
	inside := below(places, o.Name)
	for _, p := range places {
		i := slices.IndexFunc(p.edges, func(e edge) bool { return e.name == o.Name && !e.bundled })
		if i < 0 {
			continue
		}
		e := p.edges[i]
		if e.at != nil && !applies && spec.Parse(o.Spec).Kind == spec.Remote && spec.Parse(e.at.resolved).Kind == spec.Remote {
			o.Spec = e.at.resolved
		}
		kept := e.at == nil || satisfies(e.at.unit, o.Spec) || e.at.resolved == o.Spec
		selected := o.Range == "" || rangeErr != nil || mayIntersect(e.spec, o.Range) || slices.Contains(inside, p)
		// An edge that the override has changed may no longer match its range.
		applies = applies || selected || kept
		switch {
		case !selected || cause != "":
		case o.Range != "" && rangeErr != nil:
			cause = "npm cannot read its range"
		case !kept && spec.Parse(o.Spec).Kind == spec.Tag:
			cause = "npm cannot hold a dist-tag against a lockfile"
		case !kept:
			cause = fmt.Sprintf("npm would apply it to %s, which %s uses", e.at.label(), p.label())
		case p == root && e.spec != o.Spec && o.Spec != "*":
			cause = "npm allows none that differs from the spec of a direct dependency"
		}
	}
	return applies, cause
}

// mayIntersect reports whether npm may select a spec by a range. Two ranges that share a version
// share the greater of their lower bounds, which is a version that one names, or the next after it.
func mayIntersect(text, selector string) bool {
	s := spec.Parse(text)
	own, ownErr := spec.ParseLooseRange(s.Range)
	other, otherErr := spec.ParseLooseRange(selector)
	if s.Kind != spec.Plain && s.Kind != spec.Alias || ownErr != nil || otherErr != nil || strings.Contains(s.Range+selector, "-") {
		return true
	}
	for _, word := range strings.FieldsFunc("0 "+s.Range+" "+selector, func(r rune) bool { return r != '.' && (r < '0' || r > '9') }) {
		parts := append(strings.FieldsFunc(word, func(r rune) bool { return r == '.' }), "0", "0", "0")
		named, err := spec.ParseVersion(strings.Join(parts[:3], "."))
		if err != nil {
			return true
		}
		for _, v := range []spec.Version{*named, named.IncPatch(), named.IncMinor(), named.IncMajor()} {
			if own.Contains(&v) && other.Contains(&v) {
				return true
			}
		}
	}
	return false
}
