package imports_test

import (
	"strings"
	"testing"

	"towline/internal/js/imports"
	"towline/internal/platform/textfile"
)

func mentions(name, text string) imports.Mentions {
	return imports.ScanMentions(&textfile.File{Path: name, Text: []byte(text)}, func(text string) bool { return text == "README.md" })
}

// mentionSamples want the imports, then the plain paths, each behind a "=".
var mentionSamples = map[string]sample{
	"strings":      {"a.js", `import "../i"; x = ["../a", "./b/*.js", "../c/", "README.md", "other", "../", ".."] // "../no"`, "../i =../a =./b/*.js =../c =README.md"},
	"import text":  {"a.js", `x = "import a from '../no'"`, ""},
	"computed":     {"a.js", ticks(`f(~../a/${x}.js~, "../b/c-" + x, ~${__dirname}/../d/e~, dir + "/../f")`), "=../a/ =../b/ =../d/e =../f"},
	"joined":       {"a.js", `path.join(__dirname, "..", "a", "x.js"); resolve(f(x), "../b", name); join(__dirname, "test"); g("..", "c")`, "=../a/x.js =../b/ =./test"},
	"joined root":  {"a.js", `join(root, "src", "..", "..", "a")`, "=../a"},
	"rootDir":      {"a.js", `x = "<rootDir>/../a"`, "=../a"},
	"mocks":        {"a.ts", `jest.mock("a"); vi.importActual<typeof x>("b"); mock.module("c"); other.mock("no")`, "a b c"},
	"glob":         {"a.ts", `import.meta.glob(["../a/*.js", "!../no"]); import.meta.glob<X>("./b/**")`, "../a/*.js ./b/**"},
	"hint":         {"a.js", "import(\n// hint\n'a')", "a"},
	"malformed":    {"a.js", "}\nx = '../a'", "=../a"},
	"vue":          {"a.vue", `<template><img src="../p.png"> import "no" <!-- <script>import "no"</script> --></template><script lang="ts" generic="T extends A<B>">import "a" // import "no"` + "\n" + `</script><style src="./s.css">@import "b";</style>`, "../p.png a ./s.css b"},
	"svelte":       {"a.svelte", `<script>import "a"</script>{#await import("b")}{/await}`, "a b"},
	"astro":        {"a.astro", "---\nimport 'a'\nf('../b')\n---\n<p>from 'no'</p>", "a =../b"},
	"mdx":          {"a.mdx", "import {\n A\n} from 'a'\n\nText from 'no'\n\n````js\n```\nimport 'no'\n````\n\nexport * from 'b'", "a b"},
	"html":         {"a.html", `<link href="../a.css"><a href="https://example.test/../no"><script type="module" src="../b.js"></script>`, "../a.css ../b.js"},
	"css":          {"a.css", `@import "a" layer(x); /* @import "no"; */ @source "../b/**"; @plugin 'c'; p { content: "../no"; x: url(i.png), url("data:no"), url( '../f.woff' ) }`, "a ../b/** c ./i.png ../f.woff"},
	"scss":         {"a.scss", "// @use 'no';\n@use '~a/b' with ($c: 'no'); @import '../d', 'e';", "a/b ../d e"},
	"json":         {".eslintrc", "{\"$schema\": \"../no\", // \"../no\"\n\"a\": [\"../a/*.{b,c}\"], /* ../no */ \"run\": \"node ../b.js # ./c\"}", "=../a/*.{b,c} =../b.js =./c"},
	"yaml":         {"a.yml", "# ../no\na: ../a # ../no\nb: {c: ../b}\nd:\n  - README.md", "=../a =../b =README.md"},
	"shell script": {"a.sh", "cp \"$(dirname $0)/../a\" --to=../b/$NAME $DIR/../c https://example.test/../no", "=../a =../b/ =../c"},
}

func TestMentions(t *testing.T) {
	t.Parallel()
	for name, c := range mentionSamples {
		found := mentions(c.file, c.text)
		var words []string
		for _, imp := range found.Imports {
			words = append(words, imp.Specifier)
		}
		for _, p := range found.Paths {
			words = append(words, "="+p.Text)
		}
		if got := strings.Join(words, " "); got != c.want {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}

func TestMayMentionMissesNothingThatIsFound(t *testing.T) {
	t.Parallel()
	for _, samples := range []map[string]sample{forms, mentionSamples} {
		for name, c := range samples {
			if !imports.IsSource(c.file) {
				continue
			}
			expect := func(text string, isImport bool) {
				// Of a concatenation, MayMention sees the whole first string.
				wanted := func(other string, role bool) bool { return role == isImport && strings.HasPrefix(other, text) }
				if !imports.MayMention([]byte(c.text), wanted) {
					t.Errorf("%s: %s is missed", name, text)
				}
			}
			found := mentions(c.file, c.text)
			for _, imp := range found.Imports {
				expect(imp.Specifier, true)
			}
			for _, p := range found.Paths {
				expect(p.Text, false)
			}
		}
	}
	if imports.MayMention([]byte(`import a from "a"; f("b", "../c")`), func(text string, isImport bool) bool { return text == "b" && isImport }) {
		t.Error("a plain string counts as an import")
	}
}

func TestMentionsOfATruncatedFileLieInIt(t *testing.T) {
	t.Parallel()
	for name, c := range mentionSamples {
		for end := range len(c.text) {
			imports.MayMention([]byte(c.text[:end]), func(string, bool) bool { return false })
			found := mentions(c.file, c.text[:end])
			for _, imp := range found.Imports {
				found.Paths = append(found.Paths, imports.Path{Offset: imp.Offset})
			}
			for _, p := range found.Paths {
				if p.Offset >= end {
					t.Errorf("%s cut at %d: got the offset %d", name, end, p.Offset)
				}
			}
		}
	}
}
