package review

import (
	"errors"
	"strings"
	"testing"

	"towline/internal/js/manifest"
	"towline/internal/js/npm"
	"towline/internal/platform/document"
	"towline/internal/ship/pack"
	"towline/internal/ship/publish"
	"towline/internal/workspace"
)

// inspection is of a package at the published version, whose manifest had the fields before and has those after.
func inspection(t *testing.T, published, before, after string) publish.Inspection {
	t.Helper()
	files := func(fields string) map[string][]byte {
		return map[string][]byte{"package.json": []byte(`{"name": "@s/p", ` + fields + `}`), "dist/a.js": nil}
	}
	packed, err := readContents(files(after))
	if err != nil {
		t.Fatal(err)
	}
	return publish.Inspection{
		Packed: pack.Package{
			Member: &workspace.Member{Dir: "p"}, Name: "@s/p", Version: published,
			Manifest: &manifest.Package{Document: &document.Document{Root: packed.manifest}},
		},
		Files: packed.files, Published: published, PublishedFiles: files(before),
	}
}

func TestLostEntryPoints(t *testing.T) {
	for _, c := range []struct{ before, after, want string }{
		{`"main": "a.js"`, `"main": "b.js"`, ""},
		{`"main": "a.js"`, `"type": "module"`, `"." is gone.`},
		{`"main": "a.js"`, `"exports": "./a.js"`, `"exports" is new`},
		{`"main": "a.js"`, `"exports": {".": "./a.js", "./*": "./*"}`, ""},
		{`"exports": "./a.js"`, `"exports": {".": {"default": "./b.js"}, "./b": "./b.js"}`, ""},
		{`"exports": "./a.js"`, `"main": "a.js"`, ""},
		{`"exports": {"import": "./a.js", "require": "./a.cjs"}`, `"exports": {"import": "./a.js"}`, `"." is gone for require.`},
		{`"exports": {"./a": "./a.js"}`, `"exports": {"./*": "./dist/*.js"}`, ""},
		{`"exports": {"./b": "./b.js"}`, `"exports": {"./*": "./dist/*.js"}`, `"./b" is gone.`},
		{`"exports": {"./a": "./a.js"}`, `"exports": {"./*": "./dist/*.js", "./a": null}`, `"./a" is gone.`},
		{`"exports": {"./x/*": "./x/*"}`, `"exports": "./a.js"`, `"./x/*" is gone.`},
		{`"exports": {"./t": {"types": "./t.d.ts"}}`, `"exports": {"./t": {"types": "./u.d.ts"}}`, ""},
		{`"exports": {"./t": {"types": "./t.d.ts"}}`, `"exports": "./a.js"`, `"./t" is gone.`},
		{`"bin": "./a.js"`, `"bin": {"p": "a.js"}`, ""},
		{`"bin": "./a.js"`, `"bin": {"q": "a.js"}`, `The command "p" is gone.`},
	} {
		got := Compare(inspection(t, "1.0.0", c.before, c.after), "").Warnings
		if c.want == "" && len(got) > 0 || c.want != "" && (len(got) != 1 || !strings.Contains(got[0], c.want)) {
			t.Errorf("%s to %s: got %q, want %q", c.before, c.after, got, c.want)
		}
	}
}

func TestAnotherSpellingIsNoChange(t *testing.T) {
	in := inspection(t, "1.0.0", `"exports": "./a.js", "bin": "./a.js"`, `"exports": {".": "./a.js", "./b": "./b.js"}, "bin": {"p": "a.js"}`)
	want := Change{Field: "exports", Key: "./b", To: "./b.js"}
	if got := Compare(in, "").Changes; len(got) != 1 || got[0] != want {
		t.Errorf("got %+v, want only %+v", got, want)
	}
}

func TestOnlyABreakingBumpMayNarrowAPeer(t *testing.T) {
	for _, c := range []struct {
		published, planned string
		warns              bool
	}{
		{"1.2.3", "", true}, {"1.2.3", "1.3.0", true}, {"1.2.3", "1.3.0-beta.0", true}, {"1.2.3", "0.0.0", true}, {"0.2.3", "0.2.4", true},
		{"1.2.3", "2.0.0", false}, {"1.2.3", "2.0.0-beta.0", false}, {"0.2.3", "0.3.0", false}, {"0.0.3", "0.0.4", false},
	} {
		in := inspection(t, c.published, `"peerDependencies": {"react": "^18 || ^19"}`, `"peerDependencies": {"react": "^19"}`)
		if got := Compare(in, c.planned).Warnings; (len(got) > 0) != c.warns {
			t.Errorf("%s to %q: got %q", c.published, c.planned, got)
		}
	}
}

func TestNarrowedRanges(t *testing.T) {
	for _, pair := range [][2]string{{"^1.2.0", "^1.3.0"}, {">=1", "^1"}, {"*", ">=1"}, {"^1", "~1.0"}, {"<=1.2.4", "<=1.2.3"}, {"1 - 3", "1 || 3"}, {"^1.0.0-rc.1", "^1.0.0"}} {
		if !isNarrowed(pair[0], pair[1]) || isNarrowed(pair[1], pair[0]) {
			t.Errorf("%s should be wider than %s", pair[0], pair[1])
		}
	}
	if isNarrowed("^1 || ^2", ">=1.0.0 <3") {
		t.Error("another spelling counts as narrower")
	}
}

func TestBaseline(t *testing.T) {
	packument := npm.Packument{Versions: []string{"0.0.0-snap", "1.4.6", "2.0.0", "3.0.0-beta.0"}, DistTags: map[string]string{"latest": "2.0.0"}}
	for next, want := range map[string]string{"2.0.0": "2.0.0", "3.0.0": "2.0.0", "1.4.7": "1.4.6", "0.0.0": "2.0.0"} {
		if got := Baseline(packument, next); got != want {
			t.Errorf("%s is compared with %s, want %s", next, got, want)
		}
	}
}

func TestAnUnansweredLookupIsNoNewPackage(t *testing.T) {
	in := inspection(t, "1.0.0", `"main": "a.js"`, `"main": "a.js"`)
	in.PublishedFiles = nil
	if got := Compare(in, ""); got.Status != NeverPublished {
		t.Errorf("got %+v", got)
	}
	in.Unanswered = errors.New("no answer")
	if got := Compare(in, ""); got.Status != NotCompared || !strings.Contains(got.Note, "no answer") {
		t.Errorf("got %+v", got)
	}
}

func TestSecrets(t *testing.T) {
	header := "-----BEGIN RSA " + "PRIVATE KEY-----"
	body := strings.Repeat("A", 64)
	secret := map[string][]byte{
		".env.local": nil, "keys/id_rsa": nil, "key.pem": []byte(header + "\n" + body),
		"account.json": []byte(header + `\n` + body), "a.js": []byte(`"npm_` + body[:36] + `"`),
	}
	if got := secretWarnings(secret); len(got) != len(secret) || strings.Contains(strings.Join(got, ""), body[:36]) {
		t.Errorf("got %q", got)
	}
	harmless := map[string][]byte{".env.example": nil, "id_rsa.pub": nil, "env.js": []byte("process.env.npm_config_registry"), "pem.js": []byte(`"` + header + `"`)}
	if got := secretWarnings(harmless); len(got) > 0 {
		t.Errorf("got %q", got)
	}
}
