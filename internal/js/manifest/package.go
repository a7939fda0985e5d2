// Package manifest reads a member's package.json and deno.json: its name, version, dependencies and
// scripts. Every dependency keeps its place in the file, so that findings and edits can point at it.
package manifest

import (
	"path"
	"slices"

	"towline/internal/platform/document"
)

// Field is the part of a manifest that declares a dependency.
type Field string

// The fields that declare dependencies.
const (
	Dependencies         Field = "dependencies"
	OptionalDependencies Field = "optionalDependencies"
	PeerDependencies     Field = "peerDependencies"
	DevDependencies      Field = "devDependencies"
	// Imports is Deno's import map.
	Imports Field = "imports"
	// Source is an import in a source file, task or compiler option, for which Deno needs no declaration.
	Source Field = "source"
)

// PackageFields are the dependency fields of package.json.
var PackageFields = []Field{Dependencies, OptionalDependencies, PeerDependencies, DevDependencies}

// Dependency is one entry of a Field.
type Dependency struct {
	Field      Field
	Name, Spec string
	// Doc and Node say where the spec is written.
	Doc  *document.Document
	Node *document.Node
}

// Package is a package.json, or pnpm's package.json5 or package.yaml.
type Package struct {
	*document.Document
	Name, Version string
	Private       bool
	Dependencies  []Dependency
}

// ParsePackage reads the fields of a package.json.
func ParsePackage(doc *document.Document) (*Package, error) {
	root := doc.Root
	if err := expectManifest(doc); err != nil {
		return nil, err
	}
	pkg := &Package{Document: doc, Name: root.Get("name").Scalar(), Version: root.Get("version").Scalar(), Private: root.Get("private").Truthy()}
	for _, field := range PackageFields {
		var err error
		if pkg.Dependencies, err = AppendDependencies(pkg.Dependencies, doc, root.Get(string(field)), field); err != nil {
			return nil, err
		}
	}
	return pkg, nil
}

// Script returns the command of a script. npm takes an empty one as absent.
func (p *Package) Script(name string) (string, bool) {
	if p == nil {
		return "", false
	}
	node := p.Root.Get("scripts", name)
	return node.Scalar(), node.Is(document.String) && node.Text != ""
}

// maxSpecLength bounds a range, which takes a hundred times its length once it is parsed.
const maxSpecLength = 64 << 10

// AppendDependencies adds the entries of an object that maps names to specs.
func AppendDependencies(list []Dependency, doc *document.Document, object *document.Node, field Field) ([]Dependency, error) {
	if object.Is(document.Array) && len(object.Children) == 0 {
		return list, nil
	}
	if err := doc.Expect(object, document.Object, `{"name": "^1.0.0"}`); err != nil {
		return nil, err
	}
	entries := object.Fields()
	list = slices.Grow(list, len(entries))
	for i := range entries {
		entry := &entries[i]
		if entry.Kind == document.Array || entry.Kind == document.Object {
			if entry.Key == "//" { // The usual way to write a comment in JSON.
				continue
			}
			return nil, doc.Expect(entry, document.String, `"^1.0.0"`)
		}
		if len(entry.Text) > maxSpecLength {
			return nil, doc.Errorf(entry.Start, "the spec of %.214q is longer than the limit of %d KiB. Shorten it.", entry.Key, maxSpecLength>>10)
		}
		list = append(list, Dependency{Field: field, Name: entry.Key, Spec: entry.Scalar(), Doc: doc, Node: entry})
	}
	return list, nil
}

func expectManifest(doc *document.Document) error {
	if doc.Root.Kind != document.Object {
		return doc.Errorf(doc.Root.Start, `the manifest is %s, but must be an object, such as {"name": "app"}.`, doc.Root.Kind)
	}
	return doc.Expect(doc.Root.Get("name"), document.String, `"app"`)
}

// OptionalPeer reports whether consumers may leave a peer out.
func (p *Package) OptionalPeer(name string) bool {
	return p.Root.Get("peerDependenciesMeta", name, "optional").Truthy()
}

// Bundles reports whether a dependency is packed into the tarball.
func (p *Package) Bundles(name string) bool {
	for _, key := range []string{"bundleDependencies", "bundledDependencies"} {
		list := p.Root.Get(key)
		if list.Is(document.Bool) && list.Truthy() || slices.ContainsFunc(list.Items(), func(item document.Node) bool { return item.Text == name }) {
			return true
		}
	}
	return false
}

// NeedsAtRunTime reports whether those who install the package must get a dependency from a registry.
func (p *Package) NeedsAtRunTime(dep *Dependency) bool {
	switch dep.Field {
	case Dependencies, OptionalDependencies:
		return !p.Bundles(dep.Name)
	case PeerDependencies:
		return !p.OptionalPeer(dep.Name)
	}
	return false
}

// IsFile reports whether a path ends in the name of any manager's manifest.
func IsFile(name string) bool {
	return slices.Contains([]string{"package.json", "package.json5", "package.yaml", "deno.json", "deno.jsonc"}, path.Base(name))
}
