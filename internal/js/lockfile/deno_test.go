package lockfile_test

import (
	"fmt"
	"testing"

	"towline/internal/js/lockfile"
	"towline/internal/js/manifest"
)

const denoSample = `{"version": "5",
"specifiers": {"jsr:@s/fs@1": "1.2.0", "jsr:@s/path@~0.5.6": "0.5.7", "npm:leaf@1": "1.0.0", "npm:leaf@2": "2.0.0",
  "npm:mid@^1.1.0": "1.1.0_@s+peer@1.0.0", "npm:task@*": "1.0.0"},
"jsr": {"@s/fs@1.2.0": {"integrity": "f", "dependencies": ["jsr:@s/path", "jsr:@w/member@1"]}, "@s/path@0.5.7": {"integrity": "p"}},
"npm": {"@s/peer@1.0.0": {}, "leaf@1.0.0": {}, "leaf@2.0.0": {}, "task@1.0.0": {},
  "mid@1.1.0_@s+peer@1.0.0": {"dependencies": ["@s/peer", "leaf@2.0.0", "old@npm:leaf@1.0.0"], "optionalPeers": ["maybe"]}},
"redirects": {"https://m.example/x": "https://m.example/x@1"},
"remote": {"https://m.example/x@1": "0123456789"}}`

var denoMembers = lockfile.Declared{
	".": {{Field: "catalog:default", Name: "leaf", Spec: "^2.0.0"}},
	"a": {{Field: manifest.Imports, Name: "fs", Spec: "jsr:@s/fs@^1.0.0/walk"}, {Field: manifest.Imports, Name: "x", Spec: "https://m.example/x"}},
	"b": {{Field: manifest.Dependencies, Name: "mid", Spec: "^1.1"}, {Field: manifest.Dependencies, Name: "one", Spec: "npm:leaf@1.x"}},
	"c": {{Field: manifest.Imports, Name: "leaf", Spec: "catalog:"}},
	"d": {{Field: manifest.Imports, Name: "leaf", Spec: "npm:leaf@>=1"}},
}

func TestDenoEdgesComeFromWhatMembersDeclare(t *testing.T) {
	expectOutline(t, "deno.lock", denoSample, denoMembers,
		".: ",
		"a: fs=@s/fs 1.2.0 jsr [@s/path 0.5.7 jsr], x=modules from URLs remote [https://m.example/x https://m.example/x@1, https://m.example/x@1 01234567 https://m.example/x@1]",
		"b: mid 1.1.0 [peer @s/peer 1.0.0, leaf 2.0.0, optional peer maybe, old=leaf 1.0.0], one=leaf 1.0.0",
		"c: leaf 2.0.0",
		"d: leaf 1.0.0, leaf 2.0.0",
		"loose: npm:task@*=task 1.0.0")
}

func TestDenoRangesMatchTheirRecordedSpelling(t *testing.T) {
	for written, recorded := range map[string]string{
		"@^1.0.0": "1", "@^0.14.0": "0.14", "@^0.5.6": "~0.5.6", "@~1.2.0": "1.2", "@^1.2": "^1.2.0", "@=1.2.3": "1.2.3",
		"": "*", "@latest": "latest", "@^1.0.0-rc.1": "^1.0.0-rc.1", "@^0.0.3": "^0.0.3",
	} {
		text := fmt.Sprintf(`{"version": "4", "specifiers": {"npm:p@%s": "1.0.0", "npm:p@9": "9.0.0"}, "npm": {"p@1.0.0": {}, "p@9.0.0": {}}}`, recorded)
		expectOutline(t, "deno.lock", text, lockfile.Declared{".": {{Field: manifest.Imports, Name: "p", Spec: "npm:p" + written}}},
			".: p 1.0.0", "loose: npm:p@9=p 9.0.0")
	}
}

func FuzzDeno(f *testing.F) { fuzzJSONLockfile(f, "deno.lock", denoMembers) }
