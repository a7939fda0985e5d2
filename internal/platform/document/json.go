package document

import (
	"bytes"
	"encoding/json"
	"errors"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/tailscale/hujson"

	"towline/internal/platform/textfile"
)

// parseJSON accepts comments and trailing commas, as Deno and Bun do.
func parseJSON(file *textfile.File) (*Node, error) {
	if len(bytes.TrimSpace(file.Text)) == 0 {
		return nil, file.Errorf(0, "the file is empty. Write {} in it, or delete it.")
	}
	text := file.Text
	if text[len(text)-1] != '\n' {
		// hujson refuses a last comment that has no line end.
		text = append(slices.Clip(text), '\n')
	}
	value, err := hujson.Parse(text)
	if err != nil {
		return nil, jsonError(file, err)
	}
	root := fromJSON(&value, string(text))
	return &root, nil
}

// LooseJSON returns the offset at which a strict parser gives up on a .json file, over a comment
// or a trailing comma.
func (d *Document) LooseJSON() (offset int, loose bool) {
	if d.strict || path.Ext(d.Path) != ".json" || json.Valid(d.Text) {
		return 0, false
	}
	if bad, ok := errors.AsType[*json.SyntaxError](json.Unmarshal(d.Text, new(json.RawMessage))); ok {
		offset = max(0, int(bad.Offset)-1)
	}
	return offset, true
}

// withoutComments blanks comments, so that every offset stays.
func withoutComments(text []byte) []byte {
	text = bytes.Clone(text)
	for i := 0; i < len(text); {
		end := max(i+1, pieceEnd(text, i))
		for blank := text[i] == '/' && end > i+1; blank && i < end; i++ {
			if text[i] != '\n' {
				text[i] = ' '
			}
		}
		i = end
	}
	return text
}

// pieceEnd returns the end of the string or comment that starts at an offset, or else that offset.
func pieceEnd(text []byte, start int) int {
	switch rest := text[start:]; {
	case rest[0] == '"' || rest[0] == '\'':
		return stringEnd(text, start)
	case bytes.HasPrefix(rest, []byte("//")):
		return indexAfter(text, start+2, "\n")
	case bytes.HasPrefix(rest, []byte("/*")):
		return indexAfter(text, start+2, "*/")
	}
	return start
}

func stringEnd(text []byte, start int) int {
	for i := start + 1; i < len(text); i++ {
		switch text[i] {
		case '\\':
			i++
		case text[start]:
			return i + 1
		}
	}
	return len(text)
}

func indexAfter(text []byte, from int, closer string) int {
	if i := bytes.Index(text[from:], []byte(closer)); i >= 0 {
		return from + i + len(closer)
	}
	return len(text)
}

func fromJSON(value *hujson.Value, text string) Node {
	node := Node{Start: value.StartOffset, End: value.EndOffset}
	switch v := value.Value.(type) {
	case *hujson.Object:
		node.Kind, node.Children = Object, make([]Node, len(v.Members))
		for i := range v.Members {
			name := &v.Members[i].Name
			node.Children[i] = fromJSON(&v.Members[i].Value, text)
			node.Children[i].Key, node.Children[i].KeyStart = unquote(text[name.StartOffset:name.EndOffset]), name.StartOffset
		}
	case *hujson.Array:
		node.Kind, node.Children = Array, make([]Node, len(v.Elements))
		for i := range v.Elements {
			node.Children[i] = fromJSON(&v.Elements[i], text)
		}
	case hujson.Literal:
		node.Text = text[node.Start:node.End]
		switch v.Kind() {
		case '"':
			node.Kind, node.Text = String, unquote(node.Text)
		case 't', 'f':
			node.Kind = Bool
		case '0':
			node.Kind = Number
		}
	}
	return node
}

func unquote(literal string) string {
	if strings.IndexByte(literal, '\\') < 0 {
		return literal[1 : len(literal)-1]
	}
	return hujson.Literal(literal).String()
}

// Quote returns text as a JSON string, escaped as JavaScript would.
func Quote(text string) string {
	var out strings.Builder
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(text) // A string always encodes.
	return strings.TrimSuffix(out.String(), "\n")
}

func jsonError(file *textfile.File, err error) error {
	match := regexp.MustCompile(`(?s)line (\d+), column (\d+): (.*)`).FindStringSubmatch(err.Error())
	if match == nil {
		return file.Errorf(0, "not valid JSON: %v. Correct the syntax.", err)
	}
	line, _ := strconv.Atoi(match[1])
	column, _ := strconv.Atoi(match[2])
	cause, _, _ := strings.Cut(match[3], "\n")
	offset := lineStarts(file.Text).start(line) + column - 1
	if strings.Contains(cause, "unexpected EOF") {
		return file.Errorf(min(offset, len(bytes.TrimRight(file.Text, "\r\n"))),
			"not valid JSON: the file ends too early. Close the open quote or bracket, or restore the file.")
	}
	return file.Errorf(offset, "not valid JSON: %.120s. Look for a missing comma, quote or bracket here or just before.", cause)
}
