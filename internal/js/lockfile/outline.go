package lockfile

import (
	"bytes"
	"errors"
	"io"
	"iter"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"towline/internal/platform/document"
	"towline/internal/platform/textfile"
)

// outline is a value followed by all that is nested in it, in one flat list, because a lockfile
// has too many values to allocate each. An empty outline stands for an absent value.
type outline []outlineRow

type outlineRow struct {
	key, text string
	// offset is where the row starts in the file, and nested how many of the next rows are in it.
	offset, nested int32
}

// emptyCollection is the text of {} and [], which tells them from a key whose value was cut off.
const emptyCollection = "{}"

func (o outline) key() string { return o[0].key }
func (o outline) offset() int { return int(o[0].offset) }

func (o outline) text() string {
	if len(o) == 0 {
		return ""
	}
	return o[0].text
}

// isCollection is false for a scalar, and for a key with nothing after it.
func (o outline) isCollection() bool { return len(o) > 1 || o.text() == emptyCollection }

func (o outline) children() iter.Seq[outline] {
	return func(yield func(outline) bool) {
		for i := 1; i < len(o); {
			end := i + 1 + int(o[i].nested)
			if !yield(o[i:end]) {
				return
			}
			i = end
		}
	}
}

func (o outline) count() (n int) {
	for range o.children() {
		n++
	}
	return n
}

func (o outline) get(key string) outline {
	for i := 1; i < len(o); i += 1 + int(o[i].nested) {
		if o[i].key == key {
			return o[i : i+1+int(o[i].nested)]
		}
	}
	return nil
}

// canonical writes a value out in a way that layout and order do not change.
func (o outline) canonical() string {
	if len(o) <= 1 {
		return o.text()
	}
	var parts []string
	for child := range o.children() {
		parts = append(parts, strings.TrimPrefix(child.key()+": "+child.canonical(), ": "))
	}
	slices.Sort(parts)
	return "{" + strings.Join(parts, ", ") + "}"
}

// checkRows spares usual files the count: the scanner's shortest row takes three bytes.
func checkRows(file *textfile.File) error {
	if len(file.Text) <= 3*MaxValues {
		return nil
	}
	return document.CheckYAML(file, MaxValues)
}

// yamlOutline returns an outline whose children are the file's documents.
func yamlOutline(file *textfile.File) (outline, error) {
	if err := checkRows(file); err != nil {
		return nil, err
	}
	if documents, _, ok := scanOutline(file.Text, false); ok {
		return documents, nil
	}
	return decodeOutline(file)
}

// maxDecodedValues is lower than MaxValues, since the library takes ten times the memory.
const maxDecodedValues = 3_000_000

// decodeOutline reads any YAML, at many times the cost of scanOutline.
func decodeOutline(file *textfile.File) (outline, error) {
	if err := document.CheckYAML(file, maxDecodedValues); err != nil {
		return nil, err
	}
	starts := []int32{0}
	for line := range bytes.Lines(file.Text) {
		starts = append(starts, starts[len(starts)-1]+int32(len(line)))
	}
	rows := outline{{}}
	var add func(key string, line int, node *yaml.Node) error
	add = func(key string, line int, node *yaml.Node) (err error) {
		at, offset := len(rows), starts[max(0, min(line, len(starts))-1)]
		rows = append(rows, outlineRow{key: key, text: node.Value, offset: offset})
		switch {
		case node.Kind == yaml.AliasNode:
			return file.Errorf(int(offset), "no package manager writes a YAML alias into a lockfile. %s", restoreLockfile)
		case node.Kind != yaml.ScalarNode && len(node.Content) == 0:
			rows[at].text = emptyCollection
		case node.Kind == yaml.MappingNode:
			for i := 0; i+1 < len(node.Content) && err == nil; i += 2 {
				err = add(node.Content[i].Value, node.Content[i].Line, node.Content[i+1])
			}
		default:
			for i := 0; i < len(node.Content) && err == nil; i++ {
				err = add("", node.Content[i].Line, node.Content[i])
			}
		}
		rows[at].nested = int32(len(rows) - at - 1)
		return err
	}
	for decoder := yaml.NewDecoder(bytes.NewReader(file.Text)); ; {
		var doc yaml.Node
		if err := decoder.Decode(&doc); errors.Is(err, io.EOF) {
			rows[0].nested = int32(len(rows) - 1)
			return rows, nil
		} else if err != nil {
			return nil, document.YAMLError(file, "YAML", err)
		}
		if err := add("", doc.Content[0].Line, doc.Content[0]); err != nil {
			return nil, err
		}
	}
}

const restoreLockfile = "Restore the file from git, or run an install to write it again."

func cutShortAt(file *textfile.File, offset int, format string, args ...any) error {
	return file.Errorf(offset, format+", so the lockfile is cut short or damaged. "+restoreLockfile, args...)
}

// checkLastLine accepts a last line without a line end only where it is plainly whole.
func checkLastLine(file *textfile.File) error {
	for _, end := range []string{"\n", "}", `"`, "==", ": true", ": false", ": hard", ": soft"} {
		if bytes.HasSuffix(file.Text, []byte(end)) {
			return nil
		}
	}
	if len(file.Text) == 0 {
		return cutShortAt(file, 0, "the file is empty")
	}
	return cutShortAt(file, len(file.Text), "the last line has no end")
}

// sortEdges orders a package's edges, and keeps the first of each name.
func sortEdges(edges []Edge) []Edge {
	slices.SortStableFunc(edges, func(a, b Edge) int { return strings.Compare(a.Name, b.Name) })
	return slices.CompactFunc(edges, func(a, b Edge) bool { return a.Name == b.Name })
}
