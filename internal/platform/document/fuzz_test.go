package document

import (
	"encoding/json"
	"reflect"
	"strings"
	"testing"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"

	"towline/internal/platform/textfile"
)

func parseText(name, text string) (*Document, error) {
	return Parse(&textfile.File{Path: name, Text: []byte(text)})
}

func stringsIn(node *Node) (found []*Node) {
	if node.Is(String) {
		return []*Node{node}
	}
	for i := range node.Children {
		found = append(found, stringsIn(&node.Children[i])...)
	}
	return found
}

// Strict JSON means the same to every reader, with or without comments around it, and after encoding.
func FuzzJSONAgreesWithStandardLibrary(f *testing.F) {
	for _, seed := range []string{`{"a": [1, -2.5e3, true, null], "b": {"//": "it's /* \"\u00e9\\"}}`, `[]`, `"x"`} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		var want any
		if json.Unmarshal([]byte(text), &want) != nil || !utf8.ValidString(text) || count([]byte(text), "[", "{") > MaxDepth {
			_, _ = parseText("a.json", text)
			return
		}
		for _, written := range []string{text, "/* [' */" + text + "// \""} {
			doc, err := parseText("a.json", written)
			if err != nil {
				t.Fatal(err)
			}
			var got any
			if err := json.Unmarshal(doc.Root.JSON("\t"), &got); err != nil || !reflect.DeepEqual(got, want) {
				t.Fatalf("%q gives %v, %v", written, got, err)
			}
		}
	})
}

// JSON is JSON5. The reader may refuse some of it, but never reads another value.
func FuzzJSON5AgreesWithJSON(f *testing.F) {
	f.Add(`{"a": ["b // c", 1, {"d": null}], "<<": {"e": true}}`)
	f.Fuzz(func(t *testing.T, text string) {
		got, err := parseText("a.json5", text)
		if err != nil || !json.Valid([]byte(text)) {
			return
		}
		if want, err := parseText("a.json", text); err == nil && string(got.Root.JSON("")) != string(want.Root.JSON("")) {
			t.Errorf("got %s, want %s", got.Root.JSON(""), want.Root.JSON(""))
		}
	})
}

func FuzzYAMLAgreesWithLibrary(f *testing.F) {
	f.Add("base: &base {a: x, b: y}\nmore: &more {b: z, c: w}\nall:\n  <<: [*base, *more]\n  a: own\n")
	f.Fuzz(func(t *testing.T, text string) {
		doc, err := parseText("a.yaml", text)
		var want map[string]map[string]string
		if err != nil || strings.ContainsAny(text, "!") || strings.Count(text, "*") != strings.Count(text, "*base")+strings.Count(text, "*more") ||
			yaml.Unmarshal([]byte(text), &want) != nil {
			return
		}
		for outer, fields := range want {
			for inner, value := range fields {
				if got := doc.Root.Get(outer, inner); got.Is(String) && got.Text != value {
					t.Errorf("%s.%s is %q, want %q", outer, inner, got.Text, value)
				}
			}
		}
	})
}

// An edit gives one string its new text, or is refused. Aliases, which share a value, are left out.
func FuzzReplaceChangesOneValue(f *testing.F) {
	f.Add("é: 'a' # b\nc: [d, \"e\"]\nf: &g h\ni: |\n  j\n", uint8(0), "^1.2.3")
	f.Add("{a: 'b', /* é */ \"c\": [\"d\",],}", uint8(1), "workspace:*")
	f.Add("{\"a\": \"b\", // é\n\"c\": [\"d\\n\"]}", uint8(2), ">=1 <2")
	f.Add("a: ''''\nb: |\n  |\n", uint8(0), "1.0.0")
	f.Add("a: ["+strings.Repeat("é, ", markSpacing)+"b]", uint8(0), "1.0.0")
	f.Fuzz(func(t *testing.T, text string, format uint8, value string) {
		name := []string{"a.yaml", "a.json5", "a.json"}[format%3]
		doc, err := parseText(name, text)
		unprintable := func(r rune) bool { return r < ' ' || r > '~' }
		if err != nil || !utf8.ValidString(text) || strings.HasPrefix(text, "\ufeff") || strings.ContainsFunc(value, unprintable) || strings.Contains(text, "*") && strings.Contains(text, "&") {
			return
		}
		for _, node := range stringsIn(doc.Root) {
			edit, err := doc.Replace(node, value)
			if err != nil {
				continue
			}
			edited, err := doc.Edited(edit)
			if err != nil {
				t.Fatal(err)
			}
			old := node.Text
			node.Text = value
			if got, err := Parse(edited); err != nil || string(got.Root.JSON("")) != string(doc.Root.JSON("")) {
				t.Fatalf("replacing %q gives %q: %v", old, edited.Text, err)
			}
			node.Text = old
		}
	})
}
