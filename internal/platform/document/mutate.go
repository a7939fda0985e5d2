package document

import "slices"

// NewString returns a string that stands in no file.
func NewString(text string) Node {
	return Node{Kind: String, Text: text}
}

// Clone returns a copy that shares nothing with the node, and so may be changed. Of two equal
// keys it keeps the place of the first and the value of the last, as JavaScript does.
func (n *Node) Clone() *Node {
	if n == nil {
		return nil
	}
	clone := *n
	clone.Children = nil
	places := map[string]int{}
	for i := range n.Children {
		child := *n.Children[i].Clone()
		if at, seen := places[child.Key]; seen && n.Kind == Object {
			clone.Children[at] = child
			continue
		}
		places[child.Key] = len(clone.Children)
		clone.Children = append(clone.Children, child)
	}
	return &clone
}

// Set gives a key of an object a value: in its place, or at the end where it is new.
// Earlier results of Get on the object are no longer valid.
func (n *Node) Set(key string, value Node) {
	value.Key = key
	if old := n.Get(key); old != nil {
		*old = value
	} else if n.Is(Object) {
		n.Children = append(n.Children, value)
	}
}

// Delete removes a key from an object. Earlier results of Get on the object are no longer valid.
func (n *Node) Delete(key string) {
	if n.Is(Object) {
		n.Children = slices.DeleteFunc(n.Children, func(field Node) bool { return field.Key == key })
	}
}
