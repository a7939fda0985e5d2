package lockgen

import (
	"bytes"
	"cmp"
	"fmt"
	"path"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"towline/internal/js/lockfile"
	"towline/internal/testkit/testrepo"
)

// randomInput returns a function, since Build changes the manifests.
func randomInput(t *rapid.T) func() Input {
	names := []string{"a", "b", "c", "@s/d", "e", "f"}
	copies := []string{"@1.0.0", "@1.0.0#other", "@2.0.0"}
	some := func(kinds ...string) (words []string) {
		for _, name := range rapid.SliceOfNDistinct(rapid.SampledFrom(names), 0, 3, rapid.ID).Draw(t, "names") {
			words = append(words, rapid.SampledFrom(kinds).Draw(t, "kind")+name+rapid.SampledFrom(copies).Draw(t, "copy"))
		}
		return words
	}
	var lines []string
	for _, name := range names {
		for _, version := range copies {
			lines = append(lines, name+version+" "+strings.Join(some("", "", "", "peer:", "optional:", "optionalPeer:"), " "))
		}
	}
	s := graph(lines...)
	pins := [][]string{some(""), some(""), some("")}
	return func() (in Input) {
		for i, dir := range []string{".", "__workspace__/m", "__workspace__/@s/n"} {
			deps := []string{[]string{`"m": "file:./__workspace__/m"`, `"@s/n": "file:../@s/n"`, `"root": "file:../../.."`}[i]}
			var devDeps []string
			for n, id := range pins[i] {
				if text := fmt.Sprintf(`%q: "^1.0.0"`, s.get(id).Name); n == 1 {
					devDeps = append(devDeps, text)
				} else {
					deps = append(deps, text)
				}
			}
			text := fmt.Sprintf(`{"dependencies": {%s}, "peerDependencies": {%s}, "devDependencies": {%s}}`,
				strings.Join(deps, ","), strings.Join(deps[max(1, len(deps)-1):], ","), strings.Join(devDeps, ","))
			in.Projects = append(in.Projects, s.project(t, dir, text, pins[i]...))
		}
		return in
	}
}

func TestEveryRequireLoadsWhatTheSourceHas(t *testing.T) {
	testrepo.Property(t, func(t *rapid.T) {
		input := randomInput(t)
		in := input()
		got, out := build(t, in)
		if _, again := build(t, input()); !bytes.Equal(out.JSON, again.JSON) || len(out.Inexact) > 0 {
			t.Fatalf("two runs differ, or something is inexact: %q", out.Inexact)
		}
		seen, used := map[string]bool{}, map[string]bool{}
		var compare func(from, name string, want *lockfile.Package, production bool)
		compare = func(from, name string, want *lockfile.Package, production bool) {
			at := got.require(from, name)
			if e := got[at]; e.Version != want.Version || production && e.Dev {
				t.Fatalf("%q finds %s at %s, and wants %s in production=%v:\n%s", from, name, at, want.Version, production, out.JSON)
			}
			if key := fmt.Sprintf("%s %p %v", at, want, production); !seen[key] {
				seen[key], used[at] = true, true
				for _, edge := range want.Dependencies {
					compare(at, edge.Name, edge.To, production)
				}
			}
		}
		for _, p := range in.Projects {
			for name, pin := range p.Pins {
				compare(p.Dir, name, pin, p.Manifest.Get("devDependencies", name) == nil)
			}
		}
		for location, e := range got {
			if strings.Contains(location, "node_modules") && !e.Link && !used[location] {
				t.Fatalf("nothing loads %s", location)
			}
		}
		if at := got.require("", "m", "@s/n", "root"); at != "" {
			t.Fatalf("the links lead to %q, not back to the root", at)
		}
	})
}

func TestAPeerIsItsProvidersCopy(t *testing.T) {
	recorded := graph("app@1.0.0 kit@1.0.0 react@2.0.0", "kit@1.0.0 hooks@1.0.0", "hooks@1.0.0 peer:react@2.0.0", "old@1.0.0 react@1.0.0")
	open := graph("app@1.0.0 kit@1.0.0 react@2.0.0", "kit@1.0.0 hooks@1.0.0", "old@1.0.0 kit@1.0.0")
	traits := map[*lockfile.Package]Traits{open.get("hooks@1.0.0"): {Peers: map[string]string{"react": "*", "absent": "1"}}}
	for name, s := range map[string]source{"recorded": recorded, "open": open} {
		root := s.project(t, ".", `{"dependencies": {"app": "1", "old": "1", "react": "1"}}`, "app@1.0.0", "old@1.0.0", "react@1.0.0")
		got, out := build(t, Input{Projects: []Project{root}, Traits: traits})
		if at := got.require("", "app", "kit", "hooks", "react"); at != "node_modules/app/node_modules/react" {
			t.Errorf("%s: hooks has the react at %s:\n%s", name, at, out.JSON)
		}
		if at := got.require("", "old", "kit", "hooks", "react"); name == "open" && at != "node_modules/react" {
			t.Errorf("below old, hooks has the react at %s:\n%s", at, out.JSON)
		}
	}
}

func TestProjectsShareAPeerThatTheRootHasOtherwise(t *testing.T) {
	s := graph()
	got, out := build(t, Input{Projects: []Project{
		s.project(t, ".", `{"dependencies": {"react": "1", "page": "file:./w/page"}}`, "react@1.0.0"),
		s.project(t, "w/page", `{"dependencies": {"react": "2", "button": "file:../button"}}`, "react@2.0.0"),
		s.project(t, "w/button", `{"peerDependencies": {"react": "2"}}`),
	}})
	if at := got.require("", "page", "react"); at != got.require("", "page", "button", "react") || got[at].Version != "2.0.0" {
		t.Errorf("want one copy of react 2:\n%s", out.JSON)
	}
}

func TestEqualCopiesShareAPlace(t *testing.T) {
	s := graph("a@1.0.0 c@1.0.0", "b@1.0.0 c@1.0.0#2", "c@1.0.0 d@1.0.0", "d@1.0.0 c@1.0.0", "c@1.0.0#2 d@1.0.0#2", "d@1.0.0#2 c@1.0.0#2")
	got, out := build(t, Input{Projects: []Project{s.project(t, ".", `{"dependencies": {"a": "1", "b": "1"}}`, "a@1.0.0", "b@1.0.0")}})
	if len(got) != 5 {
		t.Errorf("want the root and four packages:\n%s", out.JSON)
	}
}

func TestFlags(t *testing.T) {
	s := graph("d@1.0.0 both@1.0.0", "o@1.0.0 both@1.0.0", "p@1.0.0 peer:q@1.0.0 optionalPeer:r@1.0.0")
	got, _ := build(t, Input{Projects: []Project{s.project(t, ".",
		`{"dependencies": {"p": "1"}, "devDependencies": {"d": "1"}, "optionalDependencies": {"o": "1"}}`, "p@1.0.0", "d@1.0.0", "o@1.0.0")}})
	for name, want := range map[string][4]bool{"p": {}, "d": {0: true}, "o": {1: true}, "r": {1: true}, "both": {2: true}, "q": {3: true}} {
		if e := got["node_modules/"+name]; [4]bool{e.Dev, e.Optional, e.DevOptional, e.Peer} != want {
			t.Errorf("%s is %+v", name, e)
		}
	}
}

func TestSources(t *testing.T) {
	const sri = "sha512-AAAA"
	for _, c := range []struct{ source, integrity, resolved, kept, inexact string }{
		{integrity: "10c0/abcdef", kept: "sha1-BBBB"},
		{source: "https://me:secret@files.example/a.tgz#abc", integrity: sri, resolved: "https://files.example/a.tgz", kept: sri},
		{source: "https://secret@git.example/a.git#abc", integrity: sri, resolved: "git+https://git.example/a.git#abc"},
		{source: "git+ssh://git@git.example/a.git#abc", resolved: "git+ssh://git@git.example/a.git#abc"},
		{source: "file:vendor/a.tgz", integrity: sri, resolved: "file:local/a.tgz", kept: sri},
		{source: "git+https://git.example/a.git#abc&path:/x", inexact: "a@1.0.0 cannot be pinned for npm: it is one folder"},
		{source: "exec:./make.js", inexact: "does not know its source"},
	} {
		s := graph("a@1.0.0")
		a := s.get("a@1.0.0")
		a.Source, a.Integrity = c.source, c.integrity
		root := s.project(t, ".", `{"dependencies": {"a": "latest"}}`, "a@1.0.0")
		got, out := build(t, Input{Projects: []Project{root}, Moved: map[string]string{"vendor/a.tgz": "local/a.tgz"}, Traits: map[*lockfile.Package]Traits{a: {Integrity: "sha1-BBBB"}}})
		e := got["node_modules/a"]
		if *cmp.Or(e.Resolved, new("")) != c.resolved || e.Integrity != c.kept || strings.Contains(string(out.JSON), "secret") {
			t.Errorf("%s:\n%s", c.source, out.JSON)
		}
		if text := strings.Join(out.Inexact, ""); !strings.Contains(text, c.inexact) || (text == "") != (c.inexact == "") {
			t.Errorf("%s is inexact for %q", c.source, text)
		}
	}
}

func TestOverrides(t *testing.T) {
	for _, c := range []struct {
		Override
		want, notice string
	}{
		{Override{Name: "c", Spec: "1.2.0"}, `{"c":"1.2.0"}`, ""},
		{Override{Name: "absent", Spec: "1.0.0"}, "", ""},
		{Override{Parent: "absent", Name: "c", Spec: "1.2.0"}, "", ""},
		{Override{Parent: "a", Name: "x", Spec: "1.0.0"}, `{"a":{"x":"1.0.0"}}`, ""},
		{Override{Name: "x", Range: "<2", Spec: "1.0.0"}, `{"x@<2":"1.0.0"}`, ""},
		{Override{Name: "x", Range: ">0.5", Spec: "1.0.0"}, "", "apply it to x@2.0.0, which b@1.0.0 uses"},
		{Override{Name: "a", Spec: "1.0.0"}, "", "direct dependency"},
		{Override{Name: "c", Spec: "latest"}, "", "dist-tag"},
	} {
		s := graph("a@1.0.0 c@1.2.0 x@1.0.0", "b@1.0.0 x@2.0.0")
		root := s.project(t, ".", `{"dependencies": {"a": "1", "b": "1"}}`, "a@1.0.0", "b@1.0.0")
		_, out := build(t, Input{Projects: []Project{root}, Overrides: []Override{c.Override}})
		got, notice := "", strings.Join(out.Notices, "")
		if rules := root.Manifest.Get("overrides"); rules != nil {
			got = strings.Join(strings.Fields(string(rules.JSON(" "))), "")
		}
		if got != c.want || !strings.Contains(notice, c.notice) || (notice == "") != (c.notice == "") {
			t.Errorf("%+v gives %s and %q", c.Override, got, notice)
		}
	}
}

func TestThousandsOfPackagesStayFlat(t *testing.T) {
	var lines []string
	for i := range 3000 {
		lines = append(lines, fmt.Sprintf("p%d@1.0.0 p%d@1.0.0 q%d@1.0.0 peer:host%d@1.0.0", i, i+1, i*7%500, i%20))
	}
	got, _ := build(t, Input{Projects: []Project{graph(lines...).project(t, ".", `{"dependencies": {"p0": "1"}}`, "p0@1.0.0")}})
	delete(got, "")
	for location := range got {
		if path.Dir(location) != "node_modules" {
			t.Fatalf("%s is nested", location)
		}
	}
	if len(got) != 3001+500+20 {
		t.Errorf("%d packages", len(got))
	}
}
