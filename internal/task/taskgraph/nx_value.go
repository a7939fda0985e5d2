package taskgraph

import (
	"fmt"
	"slices"
	"strings"

	"towline/internal/platform/document"
	"towline/internal/platform/textfile"
	"towline/internal/workspace"
)

// nxValue is a value with its file, since one target is merged from several. The zero value is an absent one.
type nxValue struct {
	doc  *document.Document
	node *document.Node
}

// readNxFile returns the object that a file holds, which is absent if the file is.
func readNxFile(ws *workspace.Workspace, name string) (nxValue, error) {
	doc, err := document.Read(ws.FS, name)
	if textfile.IsMissing(err) {
		return nxValue{}, nil
	}
	if err != nil {
		return nxValue{}, err
	}
	value := nxValue{doc: doc, node: doc.Root}
	return value, value.expect(document.Object, "{}")
}

func (v nxValue) get(keys ...string) nxValue {
	return nxValue{doc: v.doc, node: v.node.Get(keys...)}
}

// children returns the fields of an object, or the items of a list.
func (v nxValue) children() []nxValue {
	if v.node == nil {
		return nil
	}
	children := make([]nxValue, len(v.node.Children))
	for i := range children {
		children[i] = nxValue{doc: v.doc, node: &v.node.Children[i]}
	}
	return children
}

// asList returns the items of a list, or else the value itself if there is one.
func (v nxValue) asList() []nxValue {
	if v.node == nil || v.node.Is(document.Array) {
		return v.children()
	}
	return []nxValue{v}
}

// texts returns the strings of a list, or the one string.
func (v nxValue) texts() []string {
	var texts []string
	for _, item := range v.asList() {
		texts = append(texts, item.node.Scalar())
	}
	return texts
}

func (v nxValue) isFalse() bool {
	return v.node.Is(document.Bool) && !v.node.Truthy()
}

func (v nxValue) expect(kind document.Kind, example string) error {
	return v.doc.Expect(v.node, kind, example)
}

// place returns the file and the line, such as "nx.json:3".
func (v nxValue) place() string {
	return fmt.Sprintf("%s:%d", v.doc.Path, v.doc.Position(v.node.Start).Line)
}

// unsupported returns an *Unsupported whose reason has the value's place as its subject.
func (v nxValue) unsupported(format string, args ...any) error {
	return Unsupportedf("%s %s", v.place(), fmt.Sprintf(format, args...))
}

// checkKeys returns an *Unsupported for the first key of an object that is neither known nor a comment.
func (v nxValue) checkKeys(known []string) error {
	for _, field := range v.children() {
		key := field.node.Key
		if !slices.Contains(known, key) && !strings.HasPrefix(key, "//") {
			return field.unsupported("has the unknown key %q", key)
		}
	}
	return nil
}
