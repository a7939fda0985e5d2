package document_test

import (
	"strings"
	"testing"

	"towline/internal/platform/document"
	"towline/internal/testkit/testrepo"
)

func read(name, text string) (*document.Document, error) {
	return document.Read(testrepo.Files{name: text}.FS(), name)
}

func TestEveryFormatKnowsWhereAValueIsWritten(t *testing.T) {
	for _, c := range []struct{ name, text, written string }{
		{"a.json", `{"é": 1, "deps": {"lib": "^\u0031.0.0"}}`, `"^\u0031.0.0"`},
		{"a.jsonc", "// note\r\n{\"deps\": {/* x */\"lib\": \"^1.0.0\",},} // end", `"^1.0.0"`},
		{"a.yaml", "é: 1\r\ndeps: {é: 2, lib: '^1.0.0'}\r\n", `'^1.0.0'`},
		{"b.yaml", "shared: &all\n  lib: &one ^1.0.0 # why\ndeps:\n  <<: *all\n", `^1.0.0`},
		{"a.json5", "// note\n{\n  deps: { lib: '^1.0.0', /* x */ },\n}\n", `'^1.0.0'`},
	} {
		doc, err := read(c.name, c.text)
		if err != nil {
			t.Fatal(err)
		}
		node := doc.Root.Get("deps", "lib")
		if node.Scalar() != "^1.0.0" || string(doc.Text[node.Start:node.End]) != c.written {
			t.Errorf("%s: got %+v", c.name, node)
		}
	}
}

func TestBrokenDocumentsNameTheirPlaceAndCause(t *testing.T) {
	bomb := "a: &a [x, x, x, x, x, x, x, x, x]\n"
	for c := 'b'; c < 'k'; c++ {
		bomb += string(c) + ": &" + string(c) + " [" + strings.Repeat("*"+string(c-1)+", ", 9) + "]\n"
	}
	for _, c := range []struct{ name, text, want string }{
		{"a.json", "{\n  \"a\": 1\n  \"b\": 2\n}", "a.json:3:3: not valid JSON"},
		{"a.json", "{\n  \"a\": ", "a.json:2:8: not valid JSON: the file ends too early"},
		{"a.json", " \n", "a.json:1:1: the file is empty"},
		{"a.json", "{\n<<<<<<< HEAD\n\"a\": 1\n=======\n>>>>>>> b\n}", "a.json:2:1: the file holds merge conflict markers"},
		{"a.json", strings.Repeat("[", 1_000_000), "deeper than the limit of 200"},
		{"a.yaml", "packages:\n\t- a\n", "a.yaml:2: not valid YAML"},
		{"a.yaml", bomb, "aliases expand to more than the limit"},
		{"a.json5", "{name:'a'}", "Put a space after its colon"},
	} {
		if _, err := read(c.name, c.text); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}
