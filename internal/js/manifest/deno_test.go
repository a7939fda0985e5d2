package manifest_test

import (
	"reflect"
	"strings"
	"testing"

	"towline/internal/js/manifest"
)

func parseDeno(t *testing.T, text string) *manifest.Deno {
	t.Helper()
	deno, err := manifest.ParseDeno(read(t, "app/deno.jsonc", text))
	if err != nil {
		t.Fatal(err)
	}
	return deno
}

func TestImportsAndScopes(t *testing.T) {
	deno := parseDeno(t, `{
		// A comment, and trailing commas.
		"imports": {"@std/fs": "jsr:@std/fs@^1", "~/": "./src/",},
		"scopes": {"../lib/": {"a": "npm:a@1"}},
	}`)
	if got := entries(deno.Imports); got != "imports @std/fs=jsr:@std/fs@^1, imports ~/=./src/" {
		t.Errorf("imports: %s", got)
	}
	if len(deno.Scopes) != 1 || deno.Scopes[0].Path != "lib" || entries(deno.Scopes[0].Imports) != "imports a=npm:a@1" {
		t.Errorf("scopes: %+v", deno.Scopes)
	}
}

func TestDenoErrorsPointAtTheValue(t *testing.T) {
	for text, position := range map[string]string{
		`"text"`:                  "1:1",
		`{"tasks": ["build"]}`:    "1:11",
		`{"imports": {"a": []}}`:  "1:19",
		`{"scopes": {"./": "a"}}`: "1:19",
	} {
		_, err := manifest.ParseDeno(read(t, "deno.json", text))
		if err == nil || !strings.HasPrefix(err.Error(), "deno.json:"+position+": ") {
			t.Errorf("%s: got %v, want an error at %s", text, err, position)
		}
	}
}

func TestImportMapFile(t *testing.T) {
	for text, want := range map[string]string{
		`{}`:                                       "",
		`{"importMap": "./map.json"}`:              "app/map.json",
		`{"importMap": "../map.json"}`:             "map.json",
		`{"importMap": "../../map.json"}`:          "",
		`{"importMap": "/map.json"}`:               "",
		`{"importMap": "https://maps.example/a"}`:  "",
		`{"importMap": "map.json", "imports": {}}`: "",
		`{"importMap": "map.json", "scopes": {}}`:  "",
	} {
		if got := parseDeno(t, text).ImportMapFile(); got != want {
			t.Errorf("%s: got %q, want %q", text, got, want)
		}
	}
}

func TestTasksAreStringsOrObjects(t *testing.T) {
	deno := parseDeno(t, `{"tasks": {"a": "one", "b": {"command": "two", "dependencies": ["a"]}, "all": {"dependencies": ["a", "b"]}}}`)
	for name, want := range map[string]manifest.Task{
		"a":   {Command: "one"},
		"b":   {Command: "two", Dependencies: []string{"a"}},
		"all": {Dependencies: []string{"a", "b"}},
	} {
		if got, found := deno.Task(name); !found || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, %t", name, got, found)
		}
	}
	if _, found := deno.Task("a*"); found {
		t.Error("a wildcard found a task")
	}
}

func TestPublishable(t *testing.T) {
	for text, want := range map[string]bool{
		`{"name": "@a/b", "exports": "./mod.ts"}`:                             true,
		`{"name": "@a/b", "exports": "./mod.ts", "publish": {"exclude": []}}`: true,
		`{"name": "@a/b", "exports": "./mod.ts", "publish": false}`:           false,
		`{"name": "@a/b"}`:        false,
		`{"exports": "./mod.ts"}`: false,
	} {
		if got := parseDeno(t, text).Publishable(); got != want {
			t.Errorf("%s: got %t", text, got)
		}
	}
}
