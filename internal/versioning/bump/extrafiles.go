package bump

import (
	"bytes"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/pelletier/go-toml/v2/unstable"

	"towline/internal/js/spec"
	"towline/internal/platform/document"
	"towline/internal/platform/textfile"
)

var (
	// versionInText takes no "-" inside a prerelease's name, as in release-please, since a badge's address goes on with one.
	versionInText = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`\d+\.\d+\.\d+(?:-[\w.]+)?(?:\+[-\w.]+)?`) })
	numberInText  = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`\b\d+\b`) })
	majorInText   = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`\d+\b`) })
	marker        = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile(`x-release-please-(start-)?(major|minor|patch|version-date|version|date)`)
	})
)

const endMarker = "x-release-please-end"

// HoldsVersion reports whether a release would find a place for its version in the file.
func (x ExtraFile) HoldsVersion(file *textfile.File) (bool, error) {
	if x.HasMarkers && marker().Match(file.Text) {
		return true, nil
	}
	if x.Values == nil {
		return false, nil
	}
	edits, err := x.valueEdits(file, "0.0.0")
	return len(edits) > 0, err
}

// markerEdits updates each line that has a marker, or that lies between a start marker and an end marker.
func (x ExtraFile) markerEdits(file *textfile.File, version string, now time.Time) []textfile.Edit {
	var edits []textfile.Edit
	blockKind := ""
	offset := 0
	for line := range strings.Lines(string(file.Text)) {
		kind := blockKind
		found := marker().FindStringSubmatch(line)
		switch {
		case found != nil && found[1] == "":
			kind = found[2]
		case found != nil && blockKind == "":
			blockKind = found[2]
		case strings.Contains(line, endMarker):
			blockKind = ""
		}
		if updated := x.updatedLine(line, kind, version, now); updated != line {
			edits = append(edits, textfile.Edit{Start: offset, End: offset + len(line), Text: updated})
		}
		offset += len(line)
	}
	return edits
}

// updatedLine writes what a marker of some kind stands for, such as "major", over the first such text in a line.
func (x ExtraFile) updatedLine(line, kind, version string, now time.Time) string {
	if kind == "" {
		return line
	}
	parsed, _ := spec.ParseVersion(version) // A plan's versions are valid.
	switch kind {
	case "major":
		return replaceFirst(majorInText(), line, strconv.FormatUint(parsed.Major(), 10))
	case "minor":
		return replaceFirst(numberInText(), line, strconv.FormatUint(parsed.Minor(), 10))
	case "patch":
		return replaceFirst(numberInText(), line, strconv.FormatUint(parsed.Patch(), 10))
	}
	if strings.HasSuffix(kind, "date") {
		pattern := strings.NewReplacer("%Y", `\d{4}`, "%m", `\d{2}`, "%d", `\d{2}`).Replace(regexp.QuoteMeta(x.DateFormat))
		today := strings.NewReplacer("%Y", now.Format("2006"), "%m", now.Format("01"), "%d", now.Format("02")).Replace(x.DateFormat)
		line = replaceFirst(regexp.MustCompile(pattern), line, today)
	}
	if strings.HasPrefix(kind, "version") {
		line = replaceFirst(versionInText(), line, version)
	}
	return line
}

func replaceFirst(pattern *regexp.Regexp, text, replacement string) string {
	at := pattern.FindStringIndex(text)
	if at == nil {
		return text
	}
	return text[:at[0]] + replacement + text[at[1]:]
}

// valueEdits replaces the version inside each string that x.Values selects, so "^1.0.0" keeps its "^".
func (x ExtraFile) valueEdits(file *textfile.File, version string) ([]textfile.Edit, error) {
	root, err := x.parse(file)
	if err != nil {
		return nil, err
	}
	var edits []textfile.Edit
	for _, node := range x.Values.selectIn(root) {
		at := versionInText().FindIndex(file.Text[node.Start:node.End])
		if !node.Is(document.String) || at == nil {
			continue
		}
		edit := textfile.Edit{Start: node.Start + at[0], End: node.Start + at[1], Text: version}
		if !slices.Contains(edits, edit) {
			edits = append(edits, edit)
		}
	}
	slices.SortFunc(edits, func(a, b textfile.Edit) int { return a.Start - b.Start })
	return edits, nil
}

// parse reads the file in x.Format, which its extension need not show.
func (x ExtraFile) parse(file *textfile.File) (*document.Node, error) {
	if x.Format == "toml" {
		return tomlStrings(file)
	}
	named := *file
	isNamedYAML := strings.HasSuffix(file.Path, ".yml") || strings.HasSuffix(file.Path, ".yaml")
	if x.Format == "yaml" && !isNamedYAML {
		named.Path += ".yaml"
	}
	doc, err := document.Parse(&named)
	if err != nil {
		return nil, err
	}
	return doc.Root, nil
}

// tomlStrings returns the tables and strings of a TOML file as a tree. It leaves out every other value.
func tomlStrings(file *textfile.File) (*document.Node, error) {
	root := &document.Node{Kind: document.Object}
	table := root
	var parser unstable.Parser
	parser.Reset(bytes.Clone(file.Text))
	for parser.NextExpression() {
		expression := parser.Expression()
		if expression.Kind == unstable.KeyValue {
			addTOMLValue(table, expression)
			continue
		}
		table = tomlPlace(root, expression)
		if expression.Kind == unstable.ArrayTable {
			table.Kind = document.Array
			table.Children = append(table.Children, document.Node{Kind: document.Object})
			table = &table.Children[len(table.Children)-1]
		}
	}
	if err := parser.Error(); err != nil {
		return nil, file.Errorf(0, "this is not valid TOML (%v). Correct it, or take it off the list of extra files.", err)
	}
	return root, nil
}

// tomlPlace returns the node that an expression's dotted key names, and adds it if it is missing.
func tomlPlace(node *document.Node, expression *unstable.Node) *document.Node {
	for keys := expression.Key(); keys.Next(); {
		if node.Is(document.Array) {
			node = &node.Children[len(node.Children)-1]
		}
		key := string(keys.Node().Data)
		if node.Get(key) == nil {
			node.Children = append(node.Children, document.Node{Kind: document.Object, Key: key})
		}
		node = &node.Children[slices.IndexFunc(node.Children, func(child document.Node) bool { return child.Key == key })]
	}
	return node
}

func addTOMLValue(table *document.Node, keyValue *unstable.Node) {
	node := tomlPlace(table, keyValue)
	value := keyValue.Value()
	if value.Kind == unstable.String {
		node.Kind = document.String
		node.Text = string(value.Data)
		node.Start = int(value.Raw.Offset)
		node.End = node.Start + int(value.Raw.Length)
	}
	if value.Kind == unstable.InlineTable {
		for fields := value.Children(); fields.Next(); {
			if fields.Node().Kind == unstable.KeyValue {
				addTOMLValue(node, fields.Node())
			}
		}
	}
}
