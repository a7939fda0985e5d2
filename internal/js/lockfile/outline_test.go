package lockfile

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"towline/internal/platform/textfile"
)

func sampleFile(text string) *textfile.File {
	return &textfile.File{Path: "lock", Text: []byte(text)}
}

// edgeAt describes the edge that "folder > name > name" leads to.
func edgeAt(lock *Lockfile, route string) string {
	names := strings.Split(route, " > ")
	edges, edge := lock.Importers[names[0]], Edge{}
	for _, name := range names[1:] {
		i := slices.IndexFunc(edges, func(e Edge) bool { return e.Name == name })
		if i < 0 {
			return "absent"
		}
		if edge, edges = edges[i], nil; edge.To != nil {
			edges = edge.To.Dependencies
		}
	}
	text := fmt.Sprint(edge.Field, " ", edge.Spec, " -> ", edge.Link)
	if p := edge.To; p != nil {
		text += strings.Join([]string{p.Name + "@" + p.Version, p.Integrity, p.Source, p.Resolved, p.Patch}, " ")
	}
	if edge.OptionalPeer {
		text += " optional"
	}
	return strings.Join(strings.Fields(text), " ")
}

type sampleParser func(*textfile.File) (*Lockfile, error)

// expectRoutes reads a sample with both kinds of line end.
func expectRoutes(t *testing.T, parse sampleParser, text string, routes map[string]string) *Lockfile {
	t.Helper()
	var lock *Lockfile
	for _, text := range []string{text, strings.ReplaceAll(text, "\n", "\r\n")} {
		var err error
		if lock, err = parse(sampleFile(text)); err != nil {
			t.Fatal(err)
		}
		for _, route := range slices.Sorted(maps.Keys(routes)) {
			if got := edgeAt(lock, route); got != routes[route] {
				t.Errorf("%s:\n got %s\nwant %s", route, got, routes[route])
			}
		}
	}
	return lock
}

func expectRefusal(t *testing.T, parse sampleParser, text, want string) {
	t.Helper()
	_, err := parse(sampleFile(text))
	if located, ok := errors.AsType[*textfile.Error](err); !ok || located.Position.Line == 0 || !strings.Contains(located.Message, want) {
		t.Errorf("got %v, want an error with a line and %q", err, want)
	}
}

// expectCutsNoticed cuts a sample at every byte. Each cut is an error or shows as a difference.
func expectCutsNoticed(t *testing.T, parse sampleParser, text string) {
	t.Helper()
	whole, err := parse(sampleFile(text))
	if err != nil {
		t.Fatal(err)
	}
	for end := range len(text) - 1 {
		if cut, err := parse(sampleFile(text[:end])); err == nil && len(Compare(whole, cut)) == 0 {
			t.Errorf("a cut after %q goes unnoticed", text[max(0, end-40):end])
		}
	}
}

func FuzzScannerAgreesWithYAMLLibrary(f *testing.F) {
	for _, seed := range []string{
		pnpm9Sample, pnpm6Sample, pnpmToolsSample + pnpm9Sample, berrySample,
		"? 'long'\n: a: 1\n  b: [x, 'it''s']\n? \"k\\\"\"\n:\n  c: {d: {}}\n",
		"a:\n  - b: 1\n    c:\n      - d\n  - {e: f}\n",
	} {
		if _, offset, ok := scanOutline([]byte(seed), false); !ok {
			f.Fatalf("the scanner gives up at %q", seed[offset:])
		}
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		scanned, _, ok := scanOutline([]byte(text), false)
		if !ok || strings.Contains(text, "deprecated: |") || strings.ContainsFunc(text, func(r rune) bool { return r > '~' || r < ' ' && r != '\n' }) {
			return
		}
		if decoded, err := decodeOutline(sampleFile(text)); err == nil && scanned.canonical() != decoded.canonical() {
			t.Errorf("scanned %s\ndecoded %s", scanned.canonical(), decoded.canonical())
		}
	})
}
