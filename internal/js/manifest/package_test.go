package manifest_test

import (
	"fmt"
	"strings"
	"testing"

	"towline/internal/js/manifest"
	"towline/internal/platform/document"
	"towline/internal/testkit/testrepo"
)

func read(t *testing.T, name, text string) *document.Document {
	t.Helper()
	doc, err := document.Read(testrepo.Files{name: text}.FS(), name)
	if err != nil {
		t.Fatal(err)
	}
	return doc
}

func parsePackage(t *testing.T, name, text string) *manifest.Package {
	t.Helper()
	pkg, err := manifest.ParsePackage(read(t, name, text))
	if err != nil {
		t.Fatal(err)
	}
	return pkg
}

// entries writes each dependency as "field name=spec".
func entries(deps []manifest.Dependency) string {
	var parts []string
	for _, dep := range deps {
		parts = append(parts, fmt.Sprintf("%s %s=%s", dep.Field, dep.Name, dep.Spec))
	}
	return strings.Join(parts, ", ")
}

func TestOddButLegalPackages(t *testing.T) {
	for name, c := range map[string]struct{ file, text, identity, dependencies string }{
		"empty":                 {"package.json", `{}`, "@ private=false", ""},
		"byte order mark":       {"package.json", "\uFEFF" + `{"name": "a", "version": "1.0.0"}`, "a@1.0.0 private=false", ""},
		"private as a string":   {"package.json", `{"private": "true"}`, "@ private=true", ""},
		"a repeated key":        {"package.json", `{"name": "a", "name": "b"}`, "b@ private=false", ""},
		"no dependencies":       {"package.json", `{"dependencies": [], "devDependencies": null}`, "@ private=false", ""},
		"a comment as an entry": {"package.json", `{"dependencies": {"//": ["why"], "a": ""}}`, "@ private=false", "dependencies a="},
		"one name in two fields": {
			"package.json", `{"devDependencies": {"a": "2"}, "peerDependencies": {"a": "*"}}`,
			"@ private=false", "peerDependencies a=*, devDependencies a=2",
		},
		"YAML":  {"package.yaml", "name: a\nprivate: true\ndependencies:\n  b: 1.10\n", "a@ private=true", "dependencies b=1.10"},
		"JSON5": {"package.json5", "{name: 'a', /* why */ dependencies: {b: '^1',},}", "a@ private=false", "dependencies b=^1"},
	} {
		t.Run(name, func(t *testing.T) {
			pkg := parsePackage(t, c.file, c.text)
			identity := fmt.Sprintf("%s@%s private=%t", pkg.Name, pkg.Version, pkg.Private)
			if identity != c.identity || entries(pkg.Dependencies) != c.dependencies {
				t.Errorf("got %q with %q, want %q with %q", identity, entries(pkg.Dependencies), c.identity, c.dependencies)
			}
		})
	}
}

func TestPackageErrorsPointAtTheValue(t *testing.T) {
	for _, c := range []struct{ text, position, cause string }{
		{`[]`, "1:1", "must be an object"},
		{"{\n  \"name\": 5\n}", "2:11", `"app"`},
		{`{"dependencies": ["a"]}`, "1:18", `{"name": "^1.0.0"}`},
		{`{"dependencies": {"a": {}}}`, "1:24", `"^1.0.0"`},
		{`{"dependencies": {"a": "` + strings.Repeat("1", 64<<10+1) + `"}}`, "1:24", "limit of 64 KiB"},
	} {
		_, err := manifest.ParsePackage(read(t, "a/package.json", c.text))
		if err == nil || !strings.HasPrefix(err.Error(), "a/package.json:"+c.position+": ") || !strings.Contains(err.Error(), c.cause) {
			t.Errorf("%.40s: got %v, want %s at %s", c.text, err, c.cause, c.position)
		}
	}
}

func TestADependencyKnowsWhereItIsWritten(t *testing.T) {
	dep := parsePackage(t, "package.json", "{\"dependencies\": {\n  \"a\": \"^1\"}}").Dependencies[0]
	if got := dep.Doc.Position(dep.Node.Start).String(); got != "package.json:2:8" {
		t.Errorf("got %s", got)
	}
}

func TestOnlyANonEmptyStringIsAScript(t *testing.T) {
	pkg := parsePackage(t, "package.json", `{"scripts": {"build": "tsc", "empty": "", "number": 1}}`)
	for name, want := range map[string]bool{"build": true, "empty": false, "number": false, "absent": false} {
		if _, got := pkg.Script(name); got != want {
			t.Errorf("%s: got %t", name, got)
		}
	}
	if _, found := (*manifest.Package)(nil).Script("build"); found {
		t.Error("a member with no package.json has a script")
	}
}

func TestWhatConsumersNeedAtRunTime(t *testing.T) {
	for fields, want := range map[string]bool{
		`"dependencies": {"a": "1"}`:                                                        true,
		`"optionalDependencies": {"a": "1"}`:                                                true,
		`"peerDependencies": {"a": "1"}`:                                                    true,
		`"devDependencies": {"a": "1"}`:                                                     false,
		`"dependencies": {"a": "1"}, "bundleDependencies": true`:                            false,
		`"dependencies": {"a": "1"}, "bundleDependencies": false`:                           true,
		`"dependencies": {"a": "1"}, "bundledDependencies": ["a"]`:                          false,
		`"dependencies": {"a": "1"}, "bundledDependencies": ["b"]`:                          true,
		`"peerDependencies": {"a": "1"}, "peerDependenciesMeta": {"a": {"optional": true}}`: false,
	} {
		pkg := parsePackage(t, "package.json", "{"+fields+"}")
		if got := pkg.NeedsAtRunTime(&pkg.Dependencies[0]); got != want {
			t.Errorf("%s: got %t", fields, got)
		}
	}
}
