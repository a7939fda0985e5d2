package toolconfig

import (
	"cmp"
	"fmt"
	"io/fs"
	"slices"

	"towline/internal/js/spec"
	"towline/internal/platform/document"
	"towline/internal/platform/suggest"
	"towline/internal/platform/warning"
	"towline/internal/versioning/changelog"
	"towline/internal/workspace"
)

// reader reads a tool's settings and keeps the first error, so that callers need not check after each one.
type reader struct {
	ws       *workspace.Workspace
	warnings *warning.List
	// hasOwnGroups is set if towline.json says which members share a version.
	hasOwnGroups bool
	// doc is the settings file that the nodes are in.
	doc *document.Document
	err error
}

// readObject reads a file that must hold an object. After an error it returns a document without a root.
func (r *reader) readObject(name, example string) *document.Document {
	doc, err := document.Read(r.ws.FS, name)
	if err == nil && !doc.Root.Is(document.Object) {
		err = doc.Errorf(0, "this must be an object, as in %s.", example)
	}
	if err != nil {
		r.err = cmp.Or(r.err, err)
		return &document.Document{}
	}
	return doc
}

func (r *reader) fail(node *document.Node, format string, args ...any) {
	r.err = cmp.Or(r.err, r.doc.Errorf(node.Start, format, args...))
}

func (r *reader) warn(node *document.Node, format string, args ...any) {
	r.warnings.Addf("%s: %s", r.doc.Position(cmp.Or(node.KeyStart, node.Start)), fmt.Sprintf(format, args...))
}

// expect returns the node if it has the kind, and nil otherwise. A value of another kind is an error.
func (r *reader) expect(node *document.Node, kind document.Kind, example string) *document.Node {
	r.err = cmp.Or(r.err, r.doc.Expect(node, kind, example))
	if !node.Is(kind) {
		return nil
	}
	return node
}

func (r *reader) text(node *document.Node, example string) string {
	return r.expect(node, document.String, example).Scalar()
}

func (r *reader) flag(node *document.Node, ifAbsent bool) bool {
	if r.expect(node, document.Bool, "true") == nil {
		return ifAbsent
	}
	return node.Truthy()
}

func (r *reader) texts(node *document.Node, example string) []string {
	texts, err := r.doc.Strings(node, example)
	r.err = cmp.Or(r.err, err)
	return texts
}

// version reads a setting that is a version, or "".
func (r *reader) version(node *document.Node) string {
	text := r.text(node, `"1.0.0"`)
	if text != "" && !isVersion(text) {
		r.fail(node, `%q is not a version. Write one such as "1.0.0".`, text)
	}
	return text
}

// commitTypes reads a list of changelog sections, which both tools take from the conventionalcommits preset.
func (r *reader) commitTypes(sections *document.Node) []changelog.CommitType {
	const example = `{"type": "feat", "section": "Features"}`
	var types []changelog.CommitType
	for _, section := range r.expect(sections, document.Array, "["+example+"]").Items() {
		r.expect(&section, document.Object, example)
		types = append(types, changelog.CommitType{
			Type:     r.text(section.Get("type"), `"feat"`),
			Scope:    r.text(section.Get("scope"), `"deps"`),
			Heading:  r.text(section.Get("section"), `"Features"`),
			IsHidden: r.flag(section.Get("hidden"), false),
		})
	}
	return types
}

// warnOfKeys warns of each key of an object that is not among the followed ones.
// instead says what Towline does in place of each key that it knows but does not follow. A value of false or none is harmless there.
func (r *reader) warnOfKeys(object *document.Node, followed []string, instead map[string]string) {
	for _, field := range object.Fields() {
		isOff := !field.Truthy() || (field.Is(document.Array) && len(field.Items()) == 0)
		switch {
		case slices.Contains(followed, field.Key):
		case instead[field.Key] == "":
			r.warn(&field, "%q is not a setting that Towline knows, and is not followed.%s Correct it, or remove it.", field.Key, suggest.Hint(field.Key, followed))
		case !isOff:
			r.warn(&field, "%q is not followed: %s. Remove the setting to end this warning.", field.Key, instead[field.Key])
		}
	}
}

func isVersion(text string) bool {
	_, err := spec.ParseVersion(text)
	return err == nil
}

func isAbove(version, other string) bool {
	a, errA := spec.ParseVersion(version)
	b, errB := spec.ParseVersion(other)
	return errA == nil && errB == nil && a.GreaterThan(b)
}

func isFile(fsys fs.FS, name string) bool {
	info, err := fs.Stat(fsys, name)
	return err == nil && !info.IsDir()
}

// workflowSteps returns the steps of every workflow that can be read.
func workflowSteps(fsys fs.FS) []document.Node {
	var steps []document.Node
	names, _ := fs.Glob(fsys, ".github/workflows/*.y*ml") // The pattern is valid.
	for _, name := range names {
		workflow, err := document.Read(fsys, name)
		if err != nil {
			continue
		}
		for _, job := range workflow.Root.Get("jobs").Fields() {
			steps = append(steps, job.Get("steps").Items()...)
		}
	}
	return steps
}
