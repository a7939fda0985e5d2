package document

import (
	"encoding/json"
	"math"
	"strconv"
	"strings"
)

// JSON encodes the node in the layout of JSON.stringify(value, null, indent), with no final
// line end. A number keeps the digits that it was written with.
func (n *Node) JSON(indent string) []byte {
	line := "\n"
	if indent == "" {
		line = ""
	}
	return n.appendJSON(nil, indent, line)
}

// appendJSON takes in line the line end and indent that come before the node's closing bracket.
func (n *Node) appendJSON(out []byte, indent, line string) []byte {
	switch {
	case n == nil || n.Kind == Null:
		return append(out, "null"...)
	case n.Kind == Bool:
		return append(out, n.Text...)
	case n.Kind == Number:
		return append(out, jsonNumber(n.Text)...)
	case n.Kind == String:
		return append(out, Quote(n.Text)...)
	}
	brackets, inner := "[]", line+indent
	if n.Kind == Object {
		brackets = "{}"
	}
	out = append(out, brackets[0])
	for i := range n.Children {
		if i > 0 {
			out = append(out, ',')
		}
		out = append(out, inner...)
		if n.Kind == Object {
			out = append(append(out, Quote(n.Children[i].Key)...), ':')
			if indent != "" {
				out = append(out, ' ')
			}
		}
		out = n.Children[i].appendJSON(out, indent, inner)
	}
	if len(n.Children) > 0 {
		out = append(out, line...)
	}
	return append(out, brackets[1])
}

// jsonNumber respells what only YAML and JSON5 allow, such as 0x1F, +1 and .5.
func jsonNumber(text string) string {
	if json.Valid([]byte(text)) {
		return text
	}
	text = strings.ReplaceAll(text, "_", "")
	if value, err := strconv.ParseFloat(text, 64); err == nil && !math.IsInf(value, 0) && !math.IsNaN(value) {
		return strconv.FormatFloat(value, 'f', -1, 64)
	}
	if value, err := strconv.ParseInt(text, 0, 64); err == nil {
		return strconv.FormatInt(value, 10)
	}
	return "null"
}

// Indent returns the indent of a JSON file's first key, or two spaces where it shows none.
func (d *Document) Indent() string {
	if fields := d.Root.Fields(); len(fields) > 0 {
		before := string(d.Text[:fields[0].KeyStart])
		if at := strings.LastIndexByte(before, '\n'); at >= 0 && before[at+1:] != "" && strings.Trim(before[at+1:], " \t") == "" {
			return before[at+1:]
		}
	}
	return "  "
}
