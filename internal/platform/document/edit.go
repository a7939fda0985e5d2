package document

import (
	"bytes"
	"path"
	"strings"

	"towline/internal/platform/textfile"
)

// Replace returns the edit that gives a scalar a new text, in the quotes that it has.
func (d *Document) Replace(node *Node, text string) (textfile.Edit, error) {
	if node.End <= node.Start {
		return textfile.Edit{}, d.Errorf(node.Start, "this value is not written in one plain piece, so Towline cannot edit it. Set it to %s by hand.", Quote(text))
	}
	written := Quote(text)
	switch first := d.Text[node.Start]; {
	case first == '\'' && !strings.ContainsAny(text, `'\`):
		written = "'" + text + "'"
	case first != '"' && d.isYAML() && isPlainYAML(text):
		written = text
	}
	return textfile.Edit{Start: node.Start, End: node.End, Text: written}, nil
}

func (d *Document) isYAML() bool {
	return path.Ext(d.Path) == ".yaml" || path.Ext(d.Path) == ".yml"
}

// isPlainYAML is true for the specs and versions that YAML reads as strings without quotes.
func isPlainYAML(text string) bool {
	return text != "" && !strings.ContainsAny(text, " ,#[]{}\"'") && !strings.ContainsAny(text[:1], "*>|@&!%`-?:") && !strings.HasSuffix(text, ":") &&
		(strings.Contains(text, ":") || strings.Count(text, ".") > 1)
}

// Prepend returns the edit that opens a JSON object with a field, laid out like its first one.
// value is JSON.
func (d *Document) Prepend(object *Node, key, value string) (textfile.Edit, error) {
	if d.isYAML() {
		return textfile.Edit{}, d.Errorf(object.Start, "Towline adds no field to YAML. Add %s: %s by hand.", key, value)
	}
	if len(object.Children) == 0 {
		return textfile.Edit{Start: object.Start + 1, End: object.Start + 1, Text: Quote(key) + ": " + value}, nil
	}
	first := &object.Children[0]
	before := d.Text[object.Start+1 : first.KeyStart]
	gap, colon := string(before[len(bytes.TrimRight(before, " \t\r\n")):]), ":"
	if i := strings.LastIndexByte(gap, '\n'); i >= 0 {
		gap = d.Newline() + gap[i+1:]
	}
	if d.Text[first.Start-1] == ' ' {
		colon = ": "
		if gap == "" {
			gap = " "
		}
	}
	return textfile.Edit{Start: first.KeyStart, End: first.KeyStart, Text: Quote(key) + colon + value + "," + gap}, nil
}
