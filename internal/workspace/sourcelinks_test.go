package workspace_test

import (
	"io/fs"
	"slices"
	"strings"
	"testing"

	"towline/internal/platform/warning"
	"towline/internal/workspace"
)

// denoWorkspace has the members a, b and c, each with source, and more fields in the root's deno.json.
func denoWorkspace(fields ...string) files {
	all := files{"deno.json": `{` + strings.Join(append(fields, `"workspace": ["./a", "./b", "./c"]`), ", ") + `}`}
	for _, name := range []string{"a", "b", "c"} {
		all[name+"/deno.json"] = `{"name": "@s/` + name + `", "version": "1.0.0", "exports": "./mod.ts"}`
		all[name+"/mod.ts"] = ""
	}
	return all
}

func load(t *testing.T, fsys fs.FS) *workspace.Workspace {
	t.Helper()
	ws, _ := loadWithWarnings(t, fsys)
	return ws
}

func loadWithWarnings(t *testing.T, fsys fs.FS) (*workspace.Workspace, []string) {
	t.Helper()
	var warnings warning.List
	ws, err := workspace.Load(fsys, &warnings)
	if err != nil {
		t.Fatal(err)
	}
	return ws, warnings.All()
}

// targets writes the folders that a member links to, with "?" after a weak link.
func targets(m *workspace.Member) string {
	var dirs []string
	for _, link := range m.Links {
		if link.Weak() {
			dirs = append(dirs, link.To.Dir+"?")
		} else {
			dirs = append(dirs, link.To.Dir)
		}
	}
	return strings.Join(dirs, " ")
}

func TestSourceLinks(t *testing.T) {
	t.Parallel()
	const importB, importC = `import "@s/b";`, `import "@s/c";`
	for name, c := range map[string]struct {
		root  string
		files files
		want  string
	}{
		"bare name":           {"", files{"a/mod.ts": importB}, "b"},
		"subpath, deep file":  {"", files{"a/src/x/y.tsx": `export * from "@s/c/sub"`}, "c"},
		"own or longer name":  {"", files{"a/mod.ts": `import "@s/a"; import "@s/bb"; import "./b/mod.ts"`}, ""},
		"comment and string":  {"", files{"a/mod.ts": "// " + importB + "\nf('" + importC + "')"}, ""},
		"jsr: by its range":   {"", files{"a/mod.ts": `import "jsr:@s/b@^1/sub"; import "jsr:@s/c@^2"`}, "b"},
		"jsr: without range":  {"", files{"a/mod.ts": `import "jsr:@s/b"; import "jsr:/@s/c@1/sub"`}, "b c"},
		"npm member":          {"", files{"b/package.json": manifest("bee", "1.0.0"), "a/mod.ts": `import "bee/sub"`}, "b"},
		"npm: member":         {"", files{"b/package.json": manifest("bee", "1.0.0"), "a/mod.ts": `import "npm:bee@1"`}, "b"},
		"relative":            {"", files{"a/src/x.ts": `import "../../b/mod.ts"; import d from "../../c/d.json" with { type: "json" }`}, "b c"},
		"computed":            {"", files{"a/mod.ts": "import(`../b/${x}.ts`); import('@s/c/' + x)"}, "b c"},
		"computed root file":  {"", files{"a/mod.ts": `import("../lib/" + x)`, "lib/deep/x.ts": importB, "other/x.ts": importC}, "b"},
		"above the root":      {"", files{"a/mod.ts": `import "../../b/mod.ts"`}, ""},
		"through a root file": {"", files{"a/mod.ts": `import "../lib/x.ts"`, "lib/x.ts": `import "./y"`, "lib/y.ts": `import "./x.ts";` + importC}, "c"},

		"root entry, if used": {`"imports": {"b": "jsr:@s/b@1", "c": "./c/mod.ts"}`, files{"a/mod.ts": `import "b/sub"`}, "b"},
		"root folder entry":   {`"imports": {"~/": "./"}`, files{"a/mod.ts": `import "~/c/mod.ts"`}, "c"},
		"entry hides a name":  {`"imports": {"@s/b": "jsr:@s/b@2"}`, files{"a/mod.ts": importB}, ""},
		"own entry wins":      {`"imports": {"x": "./b/mod.ts"}`, files{"a/deno.json": `{"imports": {"x": "../c/mod.ts"}}`, "a/mod.ts": `import "x"`}, "c"},
		"scope":               {`"imports": {"x": "./b/mod.ts"}, "scopes": {"./a/": {"x": "./c/mod.ts"}}`, files{"a/mod.ts": `import "x"`}, "c"},
		"root importMap":      {`"importMap": "maps/all.json"`, files{"maps/all.json": `{"imports": {"x/": "../b/"}}`, "a/mod.ts": `import "x/mod.ts"`}, "b"},
		"member importMap":    {"", files{"a/deno.json": `{"importMap": "map.json"}`, "a/map.json": `{"imports": {"x": "../c/mod.ts"}}`}, "c"},
		"missing importMap":   {`"importMap": "gone.json"`, files{"a/mod.ts": importB}, "b"},

		"ignored by the root":   {"", files{".gitignore": "dist/\n*.gen.ts\n", "a/dist/x.js": importB, "a/x.gen.ts": importC}, ""},
		"ignored, then not":     {"", files{".gitignore": "*.js\r\n", "a/.gitignore": "!keep.js", "a/x.js": importB, "a/keep.js": importC}, "c"},
		"ignored only at top":   {"", files{"a/.gitignore": "/out", "a/out/x.ts": importB, "a/src/out/x.ts": importC}, "c"},
		"node_modules, no code": {"", files{"a/node_modules/x/x.js": importB, "a/README.md": importC}, ""},
		"nested member":         {"", files{"deno.json": `{"workspace": ["./a", "./a/in", "./b"]}`, "a/in/deno.json": "{}", "a/in/x.ts": importB}, ""},

		"tests are weak":      {"", files{"a/mod_test.ts": importB, "a/tests/x.ts": importC}, "b? c?"},
		"types are weak":      {"", files{"a/mod.ts": `import type { B } from "@s/b"`, "a/x.bench.ts": importC}, "b? c?"},
		"the strongest wins":  {"", files{"a/a.test.ts": importB + importC, "a/latest.ts": importB, "a/z.test.ts": importB}, "b c?"},
		"root file, strongly": {"", files{"a/a.test.ts": `import "../x.ts"`, "a/mod.ts": `import "../x.ts"`, "x.ts": importB}, "b"},

		"unparsable":       {"", files{"a/mod.ts": "f(`open\n" + importB + "\n/* open\n" + importC}, "b c"},
		"not UTF-8":        {"", files{"a/mod.ts": "// caf\xe9\n" + importB}, "b"},
		"UTF-16":           {"", files{"a/mod.ts": "\xff\xfe" + strings.Join(strings.Split(importB, ""), "\x00") + "\x00"}, "b"},
		"embedded":         {"", files{"a/App.svelte": "<script>" + importB + "</script><p>it's</p>"}, "b"},
		"tasks":            {"", files{"a/deno.json": `{"tasks": {"x": "deno run ../b/cli.ts", "y": {"command": "deno run -A @s/c/cli"}}}`}, "b c"},
		"compiler options": {`"compilerOptions": {"jsxImportSource": "@s/b", "types": ["./c/env.d.ts"]}`, files{"a/x.tsx": ""}, "b c?"},
		"JSX pragma":       {"", files{"a/x.tsx": "/** @jsxImportSource @s/b */"}, "b"},
	} {
		t.Run(name, func(t *testing.T) {
			base := denoWorkspace()
			if c.root != "" {
				base = denoWorkspace(c.root)
			}
			ws, warnings := loadWithWarnings(t, base.With(c.files).FS())
			if got := targets(ws.At("a")); got != c.want || len(warnings) > 0 {
				t.Errorf("got %q, want %q; warnings %q", got, c.want, warnings)
			}
		})
	}
}

func TestOtherManagersLinkNoSource(t *testing.T) {
	t.Parallel()
	ws := load(t, files{
		"package.json": root(`"workspaces": ["a", "b"]`), "package-lock.json": "",
		"a/package.json": manifest("a", "1.0.0"), "a/index.js": `import "b"`, "b/package.json": manifest("b", "1.0.0"),
	}.FS())
	if got := describe(ws); got != "a b" {
		t.Errorf("got %q", got)
	}
}

func TestMemberWithoutSourceTakesTheRootsImports(t *testing.T) {
	t.Parallel()
	all := denoWorkspace(`"imports": {"b": "jsr:@s/b@1"}`)
	delete(all, "a/mod.ts")
	if got := describe(load(t, all.FS())); got != "a>b b c" {
		t.Errorf("got %q", got)
	}
}

func TestSourceTellsWhatAMemberUses(t *testing.T) {
	t.Parallel()
	ws := load(t, denoWorkspace(`"imports": {"x": "npm:x@1", "y": "npm:y@1"}`).With(files{
		"a/mod.ts": `import "../lib/one.ts"`, "lib/one.ts": `import "./two.ts"`, "lib/two.ts": `import "x/sub"`, "lib/other.ts": `import "y"`,
	}).FS())
	a := ws.At("a")
	if !slices.Equal(a.LocalPaths, []string{"lib/one.ts", "lib/two.ts"}) || !a.UsesImport("x") || a.UsesImport("y") || ws.At("b").UsesImport("x") {
		t.Errorf("got paths %q, specifiers %q", a.LocalPaths, a.Specifiers)
	}
}

// lockedFS refuses to open one file.
type lockedFS struct {
	fs.FS
	locked string
}

func (l lockedFS) Open(name string) (fs.File, error) {
	if name == l.locked {
		return nil, &fs.PathError{Op: "open", Path: name, Err: fs.ErrPermission}
	}
	return l.FS.Open(name)
}

func TestUnreadableSourceLinksEveryMember(t *testing.T) {
	t.Parallel()
	for _, locked := range []string{"a/src", "a/src/x.ts"} {
		ws, warnings := loadWithWarnings(t, lockedFS{denoWorkspace().With(files{"a/src/x.ts": ""}).FS(), locked})
		if got := targets(ws.At("a")); got != "b? c?" || len(warnings) != 1 || !strings.HasPrefix(warnings[0], locked) {
			t.Errorf("%s: got %q, warnings %q", locked, got, warnings)
		}
	}
}
