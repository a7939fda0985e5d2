package manifest

import (
	"io/fs"
	"path"
	"strings"

	"towline/internal/platform/document"
)

// JSRFiles are the manifests that `deno publish` reads in a folder without a deno.json.
var JSRFiles = []string{"jsr.json", "jsr.jsonc"}

// Deno is a deno.json or deno.jsonc, or one of JSRFiles.
type Deno struct {
	*document.Document
	Name, Version string
	// Imports and Scopes are the import map, which may stand in a file of its own.
	Imports []Dependency
	Scopes  []Scope
}

// Scope is the part of an import map that applies to one folder or file.
type Scope struct {
	// Path starts where the path of the document does.
	Path    string
	Imports []Dependency
}

// Task is an entry of a Deno manifest's tasks. One that only groups others has no command.
type Task struct {
	Command      string
	Dependencies []string
}

// ParseDeno reads the fields of a deno.json.
func ParseDeno(doc *document.Document) (*Deno, error) {
	if err := expectManifest(doc); err != nil {
		return nil, err
	}
	if err := doc.Expect(doc.Root.Get("tasks"), document.Object, `{"build": "deno run build.ts"}`); err != nil {
		return nil, err
	}
	deno := &Deno{Document: doc, Name: doc.Root.Get("name").Scalar(), Version: doc.Root.Get("version").Scalar()}
	return deno, deno.ReadImportMap(doc)
}

// ImportMapFile returns the file that importMap names. It is "" where that is a URL or lies above
// the root, and where the manifest has imports or scopes, for Deno then ignores it.
func (d *Deno) ImportMapFile() string {
	if d == nil || d.Root.Get("imports") != nil || d.Root.Get("scopes") != nil {
		return ""
	}
	written := d.Root.Get("importMap").Scalar()
	name := path.Join(path.Dir(d.Path), written)
	if written == "" || strings.Contains(written, ":") || path.IsAbs(written) || !fs.ValidPath(name) {
		return ""
	}
	return name
}

// ReadImportMap takes Imports and Scopes from a document.
func (d *Deno) ReadImportMap(doc *document.Document) (err error) {
	if d.Imports, err = AppendDependencies(nil, doc, doc.Root.Get("imports"), Imports); err != nil {
		return err
	}
	d.Scopes = nil
	scopes := doc.Root.Get("scopes").Fields()
	for i, scope := range scopes {
		entries, err := AppendDependencies(nil, doc, &scopes[i], Imports)
		if err != nil {
			return err
		}
		d.Scopes = append(d.Scopes, Scope{path.Join(path.Dir(doc.Path), scope.Key), entries})
	}
	return nil
}

// Task returns a task by its exact name.
func (d *Deno) Task(name string) (Task, bool) {
	if d == nil {
		return Task{}, false
	}
	node := d.Root.Get("tasks", name)
	if node.Is(document.String) {
		return Task{Command: node.Text}, true
	}
	task := Task{Command: node.Get("command").Scalar()}
	for _, item := range node.Get("dependencies").Items() {
		task.Dependencies = append(task.Dependencies, item.Text)
	}
	return task, node.Is(document.Object)
}

// Publishable reports whether `deno publish` would take the member.
func (d *Deno) Publishable() bool {
	if d == nil || d.Name == "" || d.Root.Get("exports") == nil {
		return false
	}
	publish := d.Root.Get("publish")
	return !publish.Is(document.Bool) || publish.Truthy()
}
