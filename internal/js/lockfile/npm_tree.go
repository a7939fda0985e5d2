package lockfile

import (
	"slices"
	"strings"

	"towline/internal/js/manifest"
	"towline/internal/platform/document"
)

// folderTree is a lockfile that records where each copy lies in node_modules, as npm's and Bun's do.
// It has no edges: they follow from Node's lookup.
type folderTree struct {
	doc    *document.Document
	placed map[placement]*folder
	// above returns the next place in which Node looks. The root's is "".
	above func(place string) string
	// reached are the packages whose edges are still to be found.
	reached []*folder
}

// placement is a name in the node_modules of a place.
type placement struct{ place, name string }

// folder is a package or a member in a folderTree.
type folder struct {
	// place is where the lookup of its dependencies starts.
	place string
	// member is set for a member or the root, and pkg for anything else.
	member string
	pkg    *Package
	// entry holds the dependency fields.
	entry *document.Node
	// partial is set where the manager may leave the dependencies out of the lockfile.
	partial bool
	reached bool
}

// link finds the edges of the members, and of every package that they reach.
func (t *folderTree) link(members []*folder) (map[string][]Edge, error) {
	importers := make(map[string][]Edge, len(members))
	for _, member := range members {
		edges, err := t.edges(member)
		if err != nil {
			return nil, err
		}
		importers[member.member] = edges
	}
	for ; len(t.reached) > 0; t.reached = t.reached[1:] {
		from := t.reached[0]
		edges, err := t.edges(from)
		if err != nil {
			return nil, err
		}
		slices.SortStableFunc(edges, func(a, b Edge) int { return strings.Compare(a.Name, b.Name) })
		from.pkg.Dependencies = slices.CompactFunc(edges, func(a, b Edge) bool { return a.Name == b.Name })
	}
	return importers, nil
}

// folderFields are in the order of precedence, for a name that a package has in several.
var folderFields = [...]manifest.Field{manifest.OptionalDependencies, manifest.Dependencies, manifest.DevDependencies, manifest.PeerDependencies}

func (t *folderTree) edges(from *folder) ([]Edge, error) {
	var lists [len(folderFields)][]document.Node
	count := 0
	for i, field := range folderFields {
		if err := expectKind(t.doc, from.entry, document.Object, string(field)); err != nil {
			return nil, err
		}
		lists[i] = from.entry.Get(string(field)).Fields()
		count += len(lists[i])
	}
	edges := make([]Edge, 0, count)
	for i, field := range folderFields {
		for j := range lists[i] {
			dep := &lists[i][j]
			edge := Edge{Name: dep.Key, Spec: dep.Text, Field: field}
			edge.OptionalPeer = field == manifest.PeerDependencies && from.optionalPeer(dep.Key)
			if to := t.lookUp(from.place, dep.Key); to != nil {
				edge.To, edge.Link = to.pkg, to.member
				t.reach(to)
			} else if from.requires(edge) {
				return nil, damagedAt(t.doc, dep, "it has no entry for the dependency %q", dep.Key)
			}
			edges = append(edges, edge)
		}
	}
	return edges, nil
}

func (t *folderTree) lookUp(place, name string) *folder {
	for ; ; place = t.above(place) {
		if found := t.placed[placement{place, name}]; found != nil || place == "" {
			return found
		}
	}
}

// visible returns Recorded.Visible.
func (t *folderTree) visible(members []*folder) func(dir, name string) Edge {
	places := make(map[string]string, len(members))
	for _, member := range members {
		places[member.member] = member.place
	}
	return func(dir, name string) Edge {
		if to := t.lookUp(places[dir], name); to != nil {
			return Edge{Name: name, To: to.pkg, Link: to.member}
		}
		return Edge{Name: name}
	}
}

func (t *folderTree) reach(f *folder) {
	if f.pkg != nil && !f.reached {
		f.reached, t.reached = true, append(t.reached, f)
	}
}

func (f *folder) optionalPeer(name string) bool {
	return f.entry.Get("peerDependenciesMeta", name, "optional").Truthy() || listsText(f.entry.Get("optionalPeers"), name)
}

// requires reports whether a sound lockfile must have an entry for the dependency.
func (f *folder) requires(edge Edge) bool {
	return !f.partial && edge.Field != manifest.PeerDependencies &&
		f.entry.Get(string(manifest.OptionalDependencies), edge.Name) == nil &&
		!listsText(f.entry.Get("bundleDependencies"), edge.Name)
}

func listsText(list *document.Node, text string) bool {
	return slices.ContainsFunc(list.Items(), func(item document.Node) bool { return item.Text == text })
}
