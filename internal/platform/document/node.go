// Package document parses JSON and YAML into one tree that knows where each value stands.
package document

import (
	"cmp"
	"io/fs"
	"path"
	"unsafe"

	"towline/internal/platform/textfile"
)

// Kind is the type of a value.
type Kind uint8

// The kinds of value.
const (
	Null Kind = iota
	Bool
	Number
	String
	Array
	Object
)

func (k Kind) String() string {
	return [...]string{"null", "true or false", "a number", "a string", "a list", "an object"}[k]
}

// Node is a value. Its methods accept nil, which stands for an absent one.
type Node struct {
	Kind Kind
	// Key is the value's name in the object that holds it.
	Key string
	// Text is a string's content, or how any other scalar was written.
	Text string
	// KeyStart, Start and End are byte offsets in the file's text.
	KeyStart, Start, End int
	Children             []Node
}

// Document is a parsed file.
type Document struct {
	*textfile.File
	Root *Node
	// strict is set where the text is known to be strict JSON.
	strict bool
}

// Read parses a file in the format that its extension names.
func Read(fsys fs.FS, name string) (*Document, error) {
	file, err := textfile.Read(fsys, name)
	if err != nil {
		return nil, err
	}
	return Parse(file)
}

// Parse parses a file in the format that its extension names; JSON is the default.
func Parse(file *textfile.File) (*Document, error) {
	return ParseUpTo(file, MaxValues)
}

// ParseUpTo is Parse with a higher limit on the number of values.
func ParseUpTo(file *textfile.File, maxValues int) (*Document, error) {
	parse, check := parseJSON, CheckJSON
	switch path.Ext(file.Path) {
	case ".yaml", ".yml":
		parse, check = parseYAML, CheckYAML
	case ".json5":
		parse, check = parseJSON5, CheckYAML
	default:
		if !isSmallJSON(file.Text) && CheckJSON(file, maxValues) != nil {
			break
		}
		// A file's text is never written to, so the tree shares it: a lockfile has megabytes.
		if root, ok := parsePlainJSON(unsafe.String(unsafe.SliceData(file.Text), len(file.Text))); ok {
			return &Document{File: file, Root: root, strict: true}, nil
		}
	}
	var root *Node
	err := check(file, maxValues)
	if err == nil {
		root, err = parse(file)
	}
	// YAML may take conflict markers for a part of a value.
	if err := cmp.Or(file.Conflict(), err); err != nil {
		return nil, err
	}
	return &Document{File: file, Root: root}, nil
}

// Expect returns an error unless the node is absent, null or of the kind.
func (d *Document) Expect(node *Node, kind Kind, example string) error {
	if node == nil || node.Kind == kind || node.Kind == Null {
		return nil
	}
	subject := "this value"
	if node.Key != "" {
		subject = Quote(node.Key)
	}
	return d.Errorf(node.Start, "%s is %s, but must be %s, such as %s.", subject, node.Kind, kind, example)
}

// Strings returns the items of a list of strings.
func (d *Document) Strings(list *Node, example string) ([]string, error) {
	if err := d.Expect(list, Array, "["+example+"]"); err != nil {
		return nil, err
	}
	var texts []string
	for _, item := range list.Items() {
		if item.Kind != String {
			return nil, d.Errorf(item.Start, "%s holds %s, but must hold only strings, such as %s.", Quote(list.Key), item.Kind, example)
		}
		texts = append(texts, item.Text)
	}
	return texts, nil
}

// Get follows keys through objects. Of two equal keys the last counts, as in JavaScript.
func (n *Node) Get(keys ...string) *Node {
	for _, key := range keys {
		fields := n.Fields()
		n = nil
		for i := range fields {
			if fields[i].Key == key {
				n = &fields[i]
			}
		}
	}
	return n
}

// Is reports whether the node exists and has the kind.
func (n *Node) Is(kind Kind) bool {
	return n != nil && n.Kind == kind
}

// Fields returns the values of an object, in the order written.
func (n *Node) Fields() []Node {
	if n.Is(Object) {
		return n.Children
	}
	return nil
}

// Items returns the values of a list.
func (n *Node) Items() []Node {
	if n.Is(Array) {
		return n.Children
	}
	return nil
}

// Scalar returns the text of a string, number or boolean, and "" for anything else.
func (n *Node) Scalar() string {
	if n == nil || n.Kind == Null {
		return ""
	}
	return n.Text
}

// Truthy reports whether JavaScript would take the value as true.
func (n *Node) Truthy() bool {
	switch {
	case n == nil || n.Kind == Null:
		return false
	case n.Kind == Bool:
		return n.Text == "true"
	case n.Kind == Number:
		return n.Text != "0"
	}
	return n.Kind != String || n.Text != ""
}

// Equal reports whether two values mean the same, whatever their layout and key order.
func (n *Node) Equal(other *Node) bool {
	if n == nil || other == nil {
		return n == other
	}
	if n.Kind != other.Kind || n.Scalar() != other.Scalar() || len(n.Children) != len(other.Children) {
		return false
	}
	var byKey map[string]*Node
	for i := range n.Children {
		child, otherChild := &n.Children[i], &other.Children[i]
		if child.Key != otherChild.Key {
			if byKey == nil {
				byKey = other.fieldsByKey()
			}
			otherChild = byKey[child.Key]
		}
		if !child.Equal(otherChild) {
			return false
		}
	}
	return true
}

// fieldsByKey replaces many calls of Get, which would take quadratic time.
func (n *Node) fieldsByKey() map[string]*Node {
	byKey := make(map[string]*Node, len(n.Children))
	for i := range n.Fields() {
		byKey[n.Children[i].Key] = &n.Children[i]
	}
	return byKey
}
