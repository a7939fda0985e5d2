package imports_test

import (
	"slices"
	"strings"
	"testing"

	"towline/internal/js/imports"
	"towline/internal/platform/textfile"
)

func scan(name, text string) []imports.Import {
	return imports.Scan(&textfile.File{Path: name, Text: []byte(text)})
}

// describe writes each import as "specifier+flag+flag".
func describe(found []imports.Import) string {
	var words []string
	for _, imp := range found {
		word := imp.Specifier
		for i, set := range []bool{imp.TypeOnly, imp.Dynamic, imp.Optional, imp.Unsure} {
			if set {
				word += []string{"+type", "+dynamic", "+optional", "+unsure"}[i]
			}
		}
		words = append(words, word)
	}
	return strings.Join(words, " ")
}

type sample struct{ file, text, want string }

// ticks lets a raw string hold templates, with "~" for the backtick.
func ticks(text string) string {
	return strings.ReplaceAll(text, "~", "`")
}

var forms = map[string]sample{
	"static":          {"a.js", `import a from "a"; import {b} from 'b'; import * as c from "c"; import d, {e} from "d"; import "e"`, "a b c d e"},
	"minified":        {"a.js", `import{a}from"a";import"b";export*from"c"`, "a b c"},
	"over lines":      {"a.js", "import {\r\n a, // one\r\n} /* two */ from\r\n 'a'", "a"},
	"attributes":      {"a.js", `import a from "./a.json" with { type: "json" }`, "./a.json"},
	"named from":      {"a.js", `import from from "a"; import { from as b, "x-y" as c } from "b"`, "a b"},
	"phases":          {"a.js", `import defer * as a from "a"; import source b from "b"; import.defer("c")`, "a b c+dynamic"},
	"export from":     {"a.js", `export * from "a"; export * as b from "b"; export { c as default } from "c"; export default "d"`, "a b c"},
	"dynamic":         {"a.js", ticks(`await import("a"); import(/* hint */ ~b~); import("c", { with: {} }); import(name)`), "a+dynamic b+dynamic c+dynamic"},
	"then":            {"a.ts", `import("a").then(f); import("b" as string)`, "a+dynamic b+dynamic"},
	"computed":        {"a.js", ticks(`import(~../b/${x}.ts~); import("@s/c/lang-" + x); require(~d/${x}/${y}~)`), "../b/+dynamic+optional @s/c/+dynamic+optional d/+optional"},
	"computed name":   {"a.js", ticks(`import(~${x}/a~); import(~@s/${x}~); import("plugin-" + x); import(~${f("a/")}~); f(~../b/${x}~)`), ""},
	"require":         {"a.cjs", `const a = require("a"); module.require('b'); f(...require("c")); require.resolve("d")`, "a b c d+optional"},
	"import equals":   {"a.ts", `import a = require("a"); export import b = require("b"); import type c = require("c"); import d = N.d`, "a b c+type"},
	"type":            {"a.ts", `import type A from "a"; import type { B } from "b"; import { type C, type D, } from "c"; export type * from "d"`, "a+type b+type c+type d+type"},
	"not only types":  {"a.ts", `import { type A, b } from "a"; import type from "b"; import type, { c } from "c"; import { type as d } from "d"; import {} from "e"`, "a b c d e"},
	"import types":    {"a.ts", `type A = import("a").A; type B = typeof import("b")`, "a+type b+type"},
	"try":             {"a.js", `try { require("a") } catch { require("b") }`, "a+optional b"},
	"resolved":        {"a.js", `import.meta.resolve("a"); new URL("../b/w.ts", import.meta.url); new URL("../c", base)`, "a+dynamic+optional ../b/w.ts+dynamic"},
	"escapes":         {"a.js", `import "\u0061\/b"`, "a/b"},
	"shebang":         {"a.js", "#!/usr/bin/env -S deno run 'x\nimport 'a'", "a"},
	"references":      {"a.ts", "/// <reference types=\"a\" />\n/// <reference path=\"b.d.ts\" />\n/// <reference lib=\"dom\" />", "a+type ./b.d.ts+type"},
	"types pragma":    {"a.ts", "// @ts-types=\"a\"\nimport 'b'\n// @deno-types='c'\nimport 'd'", "a+type b c+type d"},
	"JSX pragma":      {"a.tsx", "/** @jsxImportSource a */\n<p />", "a/jsx-runtime+type"},
	"JSDoc":           {"a.js", "/** @import { A } from 'a' */\n/** @param {import('b').B} b as in import('c') */", "a+type b+type"},
	"in a template":   {"a.js", ticks(`~x ${await import("a")} ${~${require("b")}~}~`), "a+dynamic b"},
	"in JSX":          {"a.jsx", `<A b={require("a")} {...require("b")}>{import("c")}</A>`, "a b c+dynamic"},
	"between slashes": {"a.ts", `x = a / require("a") / 2; y = f() / require("b") / z[0] / require("c") / i++ / require("d") / v! / require("e") / 1`, "a b c d e"},
	"generics":        {"a.tsx", `const f = <T,>(x: T) => require("a"), g = <T extends U>(x: T) => <Table<T> y="'" />; import "b"`, "a b"},
	"type assertion":  {"a.ts", `const a = <A>require("a"); import "b"`, "a b"},
}

// Each of these is followed by one true import, which shows that the lexer kept its place.
var decoys = map[string]sample{
	"line comment":     {file: "a.js", text: `// import "no"; it's`},
	"block comment":    {file: "a.js", text: "/* import 'no'\n require('no') */"},
	"example":          {file: "a.ts", text: ticks("/**\n * ~~~ts\n * import { x } from \"no\";\n * ~~~\n */")},
	"strings":          {file: "a.js", text: `x = ["import 'no'", 'require("no")', "\" from 'no'", "/*", "\\"]`},
	"continued string": {file: "a.js", text: "x = 'a\\\r\nimport \"no\"'"},
	"template":         {file: "a.js", text: ticks("x = ~\nimport 'no' ${{ a: ~require('no')~ }} \\~ \\${import('no')}~")},
	"regexp":           {file: "a.js", text: ticks(`x = [/import "no"/, /[/"'~]/g, /\/*/]`)},
	"regexp statement": {file: "a.js", text: `if (a) /from "no"/.test(b); function f() { return /require('no')/ } /"/.test(c)`},
	"JSX text":         {file: "a.jsx", text: `x = <p title="import 'no'">it's from "no" // <b>require("no")</b> /* {/* import "no" */}</p>`},
	"JSX fragment":     {file: "a.tsx", text: `x = a ? <>import "no"</> : <a.b c-d='"' />`},
	"JSX in .js":       {file: "a.js", text: `export default () => <p>don't import "no"</p>`},
	"properties":       {file: "a.js", text: `a.import("no"); a?.require("no"); Array.from("no"); x = { from: "no", import: "no" }; myrequire("no")`},
	"comparisons":      {file: "a.tsx", text: `x = a < b && c > d << 2; f<A>("no")`},
}

func TestForms(t *testing.T) {
	t.Parallel()
	for name, c := range forms {
		if got := describe(scan(c.file, c.text)); got != c.want {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}

func TestOnlyCodeImports(t *testing.T) {
	t.Parallel()
	for name, c := range decoys {
		if got := describe(scan(c.file, c.text+"\nimport 'yes'")); got != "yes" {
			t.Errorf("%s: got %q", name, got)
		}
	}
}

func TestOffsetIsTheOpeningQuote(t *testing.T) {
	t.Parallel()
	for _, text := range []string{`/* é */ import "a"`, `// @ts-types="a"`, `) import "a"`} {
		if found := scan("a.ts", text); len(found) != 1 || found[0].Offset != strings.IndexByte(text, '"') {
			t.Errorf("%s: got %+v", text, found)
		}
	}
}

func TestUnparsableSourceHidesNoImport(t *testing.T) {
	t.Parallel()
	const rest = "\nimport a from 'a'\n/* one */ export * from \"b\"\nrequire(/* two */ `c`); import('d'); import(`e/${x}`)\nimport 'f'; /* three */ 'g'"
	for name, start := range map[string]string{
		"open string":      `x = "abc`,
		"open template":    "x = `abc",
		"open bracket":     "f({",
		"stray bracket":    "}",
		"open element":     "x = <p>text</b>",
		"conflict markers": "<<<<<<< ours\nif (a) {\n=======\nif (b) {\n>>>>>>> theirs",
		"control byte":     "\x00",
		"too deep":         strings.Repeat("(", 5000),
		"comment to match": ") path /* zero */ x",
	} {
		for _, file := range []string{"a.ts", "a.tsx", "a.vue"} {
			found := scan(file, start+rest)
			for _, want := range []string{"a", "b", "c", "d", "e/", "f"} {
				if !slices.ContainsFunc(found, func(imp imports.Import) bool { return imp.Specifier == want }) {
					t.Errorf("%s in %s: %s is not among %q", name, file, want, describe(found))
				}
			}
		}
	}
	if got := describe(scan("a.ts", "import 'a'\n/* open\nimport 'b'")); got != "a+unsure b+unsure" {
		t.Errorf("open comment: got %q", got)
	}
}

func TestTruncatedSourceKeepsItsImports(t *testing.T) {
	t.Parallel()
	for _, samples := range []map[string]sample{forms, decoys} {
		for name, c := range samples {
			for end := range len(c.text) {
				if found := scan(c.file, "import 'first';\n"+c.text[:end]); len(found) == 0 || found[0].Specifier != "first" {
					t.Errorf("%s cut at %d: got %q", name, end, describe(found))
				}
			}
		}
	}
}
