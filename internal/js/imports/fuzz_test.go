package imports_test

import (
	"slices"
	"testing"

	"towline/internal/js/imports"
)

// Whatever follows an import, it is found, and every place lies in the file.
func FuzzScanKeepsAnEarlierImport(f *testing.F) {
	for i, seed := range []string{
		"try { require(`a${b}`) } catch {}", "x = a / b / <A b='c' {...d}>{import('e')}</A>", "/// <reference types='a' />\n/** @import {a} from 'b' */",
		"export type * as a from 'b'; import c = require('d'); let e = <T,>(f) => /[/]'/", "new URL('./a', import.meta.url) // @deno-types='b'",
	} {
		f.Add(seed, uint8(i))
	}
	f.Fuzz(func(t *testing.T, rest string, pick uint8) {
		text := "import first from 'first';\n" + rest
		found := scan([]string{"a.js", "a.tsx", "a.ts", "a.vue"}[pick%4], text)
		if !slices.ContainsFunc(found, func(i imports.Import) bool { return i.Specifier == "first" && !i.TypeOnly && !i.Optional }) {
			t.Errorf("got %+v", found)
		}
		for i, imp := range found {
			if imp.Offset >= len(text) || i > 0 && imp.Offset <= found[i-1].Offset {
				t.Errorf("%+v is out of place", imp)
			}
		}
	})
}
