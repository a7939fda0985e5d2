package toolchain

import (
	"strings"
	"testing"
	"time"

	"towline/internal/js/pkgmanager"
	"towline/internal/js/spec"
	"towline/internal/testkit/testrepo"
)

func allows(t *testing.T, p *pin, text string) bool {
	t.Helper()
	version, err := spec.ParseVersion(text)
	if err != nil {
		t.Fatal(err)
	}
	return p.versions.Contains(version)
}

func TestVersionsAsPeopleWriteThem(t *testing.T) {
	for _, c := range []struct{ text, day, in, out string }{
		{"20", "", "20.19.1", "21.0.0"},
		{"v20.11", "", "20.11.1", "20.12.0"},
		{"V20.11.1", "", "20.11.1", "20.11.2"},
		{"20.x", "", "20.1.0", "22.0.0"},
		{">= 18", "", "24.0.0", "16.0.0"},
		{"^18 || ^20", "", "20.1.0", "19.0.0"},
		{"lts/Iron", "", "20.9.0", "22.0.0"},
		{"jod", "", "22.11.0", "20.0.0"},
		{"lts/*", "2026-10-01", "24.1.0", "26.0.0"},
		{"lts/*", "2026-12-01", "26.1.0", "24.0.0"},
		{"lts", "2028-01-01", "27.1.0", "28.0.0"},
		{"lts/-1", "2026-12-01", "24.1.0", "26.0.0"},
	} {
		now, _ := time.Parse(time.DateOnly, c.day)
		p, err := parsePin(node, c.text, now)
		if err != nil || !allows(t, p, c.in) || allows(t, p, c.out) {
			t.Errorf("%q on %s: got %+v, %v; want %s and not %s", c.text, c.day, p, err, c.in, c.out)
		}
	}
}

func TestWhichPinCounts(t *testing.T) {
	runtime := func(version string) string {
		return `{"volta": {"node": "16.0.0"},
			"devEngines": {"runtime": [{"name": "bun", "version": "1"}, {"name": "node", "version": "` + version + `"}]}}`
	}
	for name, c := range map[string]struct {
		files testrepo.Files
		want  string
	}{
		"devEngines":      {testrepo.Files{"js/package.json": runtime("22"), "js/.nvmrc": "20"}, "22 in package.json:2"},
		"a narrowed one":  {testrepo.Files{"js/package.json": runtime(">=18"), "js/.nvmrc": "20"}, "20 in .nvmrc:1"},
		"nvmrc":           {testrepo.Files{"js/.nvmrc": "20", "js/.node-version": "18"}, "20 in .nvmrc:1"},
		"an empty nvmrc":  {testrepo.Files{"js/.nvmrc": "# none\n", "js/.node-version": "18"}, "18 in .node-version:1"},
		"volta":           {testrepo.Files{"js/package.json": `{"volta": {"node": "16.0.0"}}`, "js/.tool-versions": "nodejs 18"}, "16.0.0 in package.json:1"},
		"asdf":            {testrepo.Files{"js/.tool-versions": "ruby 3\nnodejs 18.1.0 16.0.0 # old\n"}, "18.1.0 in .tool-versions:2"},
		"above the root":  {testrepo.Files{".nvmrc": "20", "js/package.json": "{}"}, "20 in ../.nvmrc:1"},
		"comments, CRLF":  {testrepo.Files{"js/.nvmrc": "\uFEFF# why\r\n\r\nkey=value\r\n >=20 # so\r\n"}, ">=20 in .nvmrc:4"},
		"UTF-16":          {testrepo.Files{"js/.nvmrc": "\xff\xfev\x002\x000\x00\r\x00\n\x00"}, "v20 in .nvmrc:1"},
		"system":          {testrepo.Files{"js/.nvmrc": "system", ".nvmrc": "20"}, "none"},
		"engines is none": {testrepo.Files{"js/package.json": `{"engines": {"node": "20"}}`}, "none"},
		"nonsense":        {testrepo.Files{"js/.nvmrc": "\ntwenty"}, `.nvmrc:2: "twenty" is not a version of Node.js`},
		"an unknown line": {testrepo.Files{"js/.nvmrc": "lts/wood"}, `.nvmrc:1: "lts/wood" is not a long-term line`},
		"a conflict":      {testrepo.Files{"js/.nvmrc": "<<<<<<< HEAD\n20\n=======\n22\n>>>>>>> topic\n"}, ".nvmrc:1:1"},
	} {
		repo := testrepo.Folder(t, c.files.With(testrepo.Files{".git/HEAD": ""}))
		got := "none"
		if p, err := findPin(repo.Path("js"), node); err != nil {
			got = err.Error()
		} else if p != nil {
			got = p.text + " in " + p.source
		}
		if !strings.HasPrefix(got, c.want) {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}

func TestABrokenHashIsRefused(t *testing.T) {
	if _, err := parsePin(managerTool(pkgmanager.PNPM), "9.6.0+sha512.xyz", time.Now()); err == nil || !strings.Contains(err.Error(), "hash") {
		t.Errorf("got %v, want an error about the hash", err)
	}
}
