package lockgen

import (
	"cmp"
	"encoding/json"
	"path"
	"strings"
	"testing/fstest"

	"towline/internal/js/lockfile"
	"towline/internal/js/manifest"
	"towline/internal/js/spec"
	"towline/internal/platform/document"
)

type failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

// source is a graph whose packages are called "name@version", with "#tag" for another copy.
type source map[string]*lockfile.Package

func (s source) get(id string) *lockfile.Package {
	if s[id] == nil {
		plain, _, _ := strings.Cut(id, "#")
		name, version := spec.SplitName(plain)
		s[id] = &lockfile.Package{Name: name, Version: version}
	}
	return s[id]
}

// graph reads lines such as "a@1.0.0 b@1.0.0 peer:c@1.0.0 optional:d@1.0.0 optionalPeer:e@1.0.0".
func graph(lines ...string) source {
	s := source{}
	for _, line := range lines {
		words := strings.Fields(line)
		from := s.get(words[0])
		for _, word := range words[1:] {
			kind, id, hasKind := strings.Cut(word, ":")
			if !hasKind {
				id = word
			}
			fields := map[string]manifest.Field{"peer": manifest.PeerDependencies, "optionalPeer": manifest.PeerDependencies, "optional": manifest.OptionalDependencies}
			to := s.get(id)
			from.Dependencies = append(from.Dependencies, lockfile.Edge{
				Name: to.Name, Spec: "^1.0.0", Field: cmp.Or(fields[kind], manifest.Dependencies), OptionalPeer: kind == "optionalPeer", To: to,
			})
		}
	}
	return s
}

// project takes pins as "name@version" or "alias=name@version".
func (s source) project(t failer, dir, text string, pins ...string) Project {
	t.Helper()
	doc, err := document.Read(fstest.MapFS{"package.json": {Data: []byte(text)}}, "package.json")
	if err != nil {
		t.Fatalf("%v", err)
	}
	p := Project{Dir: dir, Importer: path.Join("packages", path.Base(dir)), Manifest: doc.Root.Clone(), Pins: map[string]*lockfile.Package{}}
	for _, pin := range pins {
		if alias, id, isAlias := strings.Cut(pin, "="); isAlias {
			p.Pins[alias] = s.get(id)
		} else {
			p.Pins[s.get(pin).Name] = s.get(pin)
		}
	}
	return p
}

type tree map[string]entry

func build(t failer, in Input) (tree, Output) {
	t.Helper()
	out, err := Build(in)
	if err != nil {
		t.Fatalf("%v", err)
	}
	var l lock
	if err := json.Unmarshal(out.JSON, &l); err != nil {
		t.Fatalf("%v", err)
	}
	return l.Packages, out
}

// require follows names as Node does, and returns the last one's real folder, or "missing".
func (t tree) require(from string, names ...string) string {
	if len(names) == 0 {
		return from
	}
	for dir := cmp.Or(from, "."); ; dir = path.Dir(dir) {
		location := path.Join(dir, "node_modules", names[0])
		if e, found := t[location]; found {
			if e.Link {
				location = *e.Resolved
			}
			return t.require(location, names[1:]...)
		}
		if dir == "." {
			return "missing"
		}
	}
}
