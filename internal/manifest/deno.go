package manifest

import "towline/internal/document"

// Deno is a deno.json or deno.jsonc.
type Deno struct {
	*document.Document
	Name, Version string
	Imports       []Dependency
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
	imports, err := AppendDependencies(nil, doc, doc.Root.Get("imports"), Imports)
	return &Deno{doc, doc.Root.Get("name").Scalar(), doc.Root.Get("version").Scalar(), imports}, err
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
