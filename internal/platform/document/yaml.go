package document

import (
	"bytes"
	"regexp"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"towline/internal/platform/textfile"
)

func parseYAML(file *textfile.File) (*Node, error) {
	return (&yamlTree{file: file, text: file.Text, format: "YAML"}).parse()
}

// parseJSON5 relies on JSON5 without its comments being YAML in flow style.
func parseJSON5(file *textfile.File) (*Node, error) {
	text := withoutComments(file.Text)
	return (&yamlTree{file: file, text: text, format: "JSON5"}).parse()
}

type yamlTree struct {
	file        *textfile.File
	text        []byte
	format      string
	positions   positions
	aliasValues int
	aliasBytes  int
}

func (t *yamlTree) parse() (*Node, error) {
	var doc yaml.Node
	if err := yaml.Unmarshal(t.text, &doc); err != nil {
		return nil, YAMLError(t.file, t.format, err)
	}
	if len(doc.Content) == 0 {
		return &Node{}, nil
	}
	t.positions = positions{t.text, yamlLineStarts(t.text), map[int][]int{}}
	root, err := t.convert(doc.Content[0], 0, false)
	return &root, err
}

// YAMLError turns an error of the YAML library into one with the file's position.
func YAMLError(file *textfile.File, format string, err error) error {
	at, cause := textfile.Position{File: file.Path}, strings.TrimPrefix(err.Error(), "yaml: ")
	if match := regexp.MustCompile(`line (\d+): (.*)`).FindStringSubmatch(cause); match != nil {
		at.Line, _ = strconv.Atoi(match[1])
		cause = match[2]
	}
	at.Line = failingLine(file.Text, at.Line, err)
	return &textfile.Error{Position: at, Message: "not valid " + format + ": " + cause + ". Check the indentation, quotes and brackets near there."}
}

func (t *yamlTree) convert(source *yaml.Node, depth int, aliased bool) (Node, error) {
	node := Node{Start: t.offset(source)}
	if aliased {
		t.aliasValues++
		t.aliasBytes += len(source.Value)
	}
	switch {
	case depth > MaxDepth:
		return node, tooDeep(t.file, node.Start)
	case t.aliasValues > MaxAliasValues:
		return node, t.file.Errorf(node.Start, "YAML aliases expand to more than the limit of %d values. Write the values out.", MaxAliasValues)
	case t.aliasBytes > textfile.MaxSize:
		return node, t.file.Errorf(node.Start, "YAML aliases expand to more than the limit of %d MiB. Use fewer or shorter ones.", textfile.MaxSize>>20)
	}
	switch source.Kind {
	case yaml.AliasNode:
		return t.convert(source.Alias, depth+1, true)
	case yaml.MappingNode:
		node.Kind = Object
		return node, t.addFields(&node, source, depth, aliased)
	case yaml.SequenceNode:
		node.Kind = Array
		for _, item := range source.Content {
			child, err := t.convert(item, depth+1, aliased)
			if err != nil {
				return node, err
			}
			node.Children = append(node.Children, child)
		}
	default:
		t.setScalar(&node, source)
	}
	return node, nil
}

func (t *yamlTree) addFields(node *Node, source *yaml.Node, depth int, aliased bool) error {
	var merged []Node
	for i := 0; i+1 < len(source.Content); i += 2 {
		key, value := source.Content[i], source.Content[i+1]
		child, err := t.convert(value, depth+1, aliased)
		if err != nil {
			return err
		}
		if t.format == "JSON5" && child.Kind == Null && value.Value == "" {
			return t.file.Errorf(t.offset(key), "this key has no value that Towline can read. Put a space after its colon.")
		}
		if key.ShortTag() == "!!merge" {
			merged = append(merged, child.Fields()...)
			for _, item := range child.Items() {
				merged = append(merged, item.Fields()...)
			}
			continue
		}
		child.Key, child.KeyStart = key.Value, t.offset(key)
		node.Children = append(node.Children, child)
	}
	if len(merged) == 0 {
		return nil
	}
	taken := node.fieldsByKey()
	for i, field := range merged {
		if taken[field.Key] == nil {
			taken[field.Key], node.Children = &merged[i], append(node.Children, field)
		}
	}
	return nil
}

var scalarQuotes = map[yaml.Style]string{0: "", yaml.SingleQuotedStyle: "'", yaml.DoubleQuotedStyle: `"`}

// setScalar leaves End at Start where the value is not written in one plain piece.
func (t *yamlTree) setScalar(node *Node, source *yaml.Node) {
	node.Kind, node.Text = String, source.Value
	switch source.ShortTag() {
	case "!!null":
		node.Kind = Null
	case "!!bool":
		node.Kind, node.Text = Bool, strings.ToLower(source.Value)
	case "!!int", "!!float":
		node.Kind = Number
	}
	if source.Anchor != "" {
		rest := bytes.TrimLeft(bytes.TrimPrefix(t.text[node.Start:], []byte("&"+source.Anchor)), " \t")
		node.Start = len(t.text) - len(rest)
	}
	node.End = node.Start
	quote, isOnePiece := scalarQuotes[source.Style]
	if written := quote + source.Value + quote; isOnePiece && !strings.ContainsAny(source.Value, quote) && bytes.HasPrefix(t.text[node.Start:], []byte(written)) {
		node.End = node.Start + len(written)
	}
}

func (t *yamlTree) offset(node *yaml.Node) int {
	return t.positions.offset(node.Line, node.Column)
}

// lines holds the offset at which each line starts.
type lines []int

func lineStarts(text []byte) lines {
	starts := lines{0}
	for line := range bytes.Lines(text) {
		starts = append(starts, starts[len(starts)-1]+len(line))
	}
	return starts
}

func (l lines) start(line int) int {
	return l[max(0, min(line-1, len(l)-1))]
}
