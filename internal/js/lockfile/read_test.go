package lockfile_test

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/google/go-cmp/cmp"

	"towline/internal/js/lockfile"
)

func readText(name, text string, declared lockfile.Declared) (*lockfile.Lockfile, error) {
	return lockfile.Read(fstest.MapFS{name: {Data: []byte(text)}}, name, declared)
}

// outline writes each importer's edges on one line, with a package's own in brackets.
func outline(lock *lockfile.Lockfile) []string {
	var lines []string
	for _, dir := range slices.Sorted(maps.Keys(lock.Importers)) {
		lines = append(lines, dir+": "+outlineEdges(lock.Importers[dir]))
	}
	if len(lock.Loose) > 0 {
		lines = append(lines, "loose: "+outlineEdges(lock.Loose))
	}
	return lines
}

func outlineEdges(edges []lockfile.Edge) string {
	var parts []string
	for _, edge := range edges {
		text := edge.Name
		if edge.Field == "peerDependencies" {
			text = map[bool]string{false: "peer ", true: "optional peer "}[edge.OptionalPeer] + text
		}
		if to := edge.To; to != nil {
			if to.Name != edge.Name {
				text += "=" + to.Name
			}
			text = strings.Join(strings.Fields(fmt.Sprint(text, " ", to.Version, " ", to.Source, " ", to.Patch)), " ")
			if len(to.Dependencies) > 0 {
				text += " [" + outlineEdges(to.Dependencies) + "]"
			}
		} else if edge.Link != "" {
			text += " -> " + edge.Link
		}
		parts = append(parts, text)
	}
	return strings.Join(parts, ", ")
}

func expectOutline(t *testing.T, name, text string, declared lockfile.Declared, want ...string) *lockfile.Lockfile {
	t.Helper()
	lock, err := readText(name, text, declared)
	if err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(want, outline(lock)); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
	return lock
}

var jsonSamples = map[string]string{"package-lock.json": npmSample, "bun.lock": bunSample, "deno.lock": denoSample}

func TestEveryTruncationOfAJSONLockfileIsAnError(t *testing.T) {
	for name, text := range jsonSamples {
		for end := range len(text) {
			if _, err := readText(name, text[:end], nil); err == nil || !strings.Contains(err.Error(), name) {
				t.Fatalf("%s cut at %d: error %v", name, end, err)
			}
		}
	}
}

func TestReadNamesTheCauseOfBadInput(t *testing.T) {
	for _, c := range []struct {
		name, text, cause string
		unsupported       bool
	}{
		{"yarn.lock", "a@1:\n<<<<<<< HEAD\n", "conflict markers", false},
		{"pnpm-lock.yaml", " \n", "empty", false},
		{"bun.lockb", "\x00", "--save-text-lockfile", true},
		{"other.lock", "{}", "no known package manager", true},
		{"package-lock.json", `{"lockfileVersion": 1}`, "--lockfile-version 3", true},
		{"bun.lock", `{"lockfileVersion": 9}`, "version 9", true},
		{"deno.lock", `{"version": "3"}`, "Deno 2", true},
		{"pnpm-lock.yaml", "lockfileVersion: 5.4\n", "version 5.4", true},
		{"pnpm-lock.yaml", "{\n\t\"lockfileVersion\": \"13.0\",\n\t\"projects\": {},\n}\n", "version 13.0", true},
		{"yarn.lock", "__metadata:\n  version: 99\n", "version 99", true},
		{"package-lock.json", `[]`, "a list", false},
		{"package-lock.json", `{}`, "no version", false},
		{"package-lock.json", `{"lockfileVersion": 3}`, "no entry for the root", false},
		{"package-lock.json", strings.Replace(npmSample, `"node_modules/leaf"`, `"node_modules/lost"`, 1), `dependency "leaf"`, false},
		{"package-lock.json", strings.Replace(npmSample, `"vendor/kit": {`, `"vendor/lost": {`, 1), `folder "vendor/kit"`, false},
		{"bun.lock", strings.Replace(bunSample, `"leaf": [`, `"lost": [`, 1), `dependency "leaf"`, false},
		{"bun.lock", strings.Replace(bunSample, `"leaf@1.0.0", "", {}, "sha512-l1"`, `"leaf@1.0.0"`, 1), `"leaf" does not describe`, false},
		{"deno.lock", strings.Replace(denoSample, `"leaf@2.0.0": {`, `"lost@2.0.0": {`, 1), "npm:leaf@2", false},
		{"deno.lock", `{"version": "5", "npm": []}`, `"npm" is a list`, false},
	} {
		_, err := readText(c.name, c.text, nil)
		_, unsupported := errors.AsType[*lockfile.UnsupportedError](err)
		if err == nil || !strings.HasPrefix(err.Error(), c.name) || !strings.Contains(err.Error(), c.cause) || unsupported != c.unsupported {
			t.Errorf("%s: got %v (unsupported: %t), want %s", c.name, err, unsupported, c.cause)
		}
	}
}

// fuzzJSONLockfile wants whatever can be read to equal a second reading of itself.
func fuzzJSONLockfile(f *testing.F, name string, declared lockfile.Declared) {
	f.Add(jsonSamples[name])
	f.Fuzz(func(t *testing.T, text string) {
		first, err := readText(name, text, declared)
		if err != nil {
			return
		}
		second, err := readText(name, text, declared)
		if err != nil {
			t.Fatal(err)
		}
		if found := lockfile.Compare(first, second); len(found) > 0 {
			t.Errorf("the file differs from itself: %v", found)
		}
	})
}
