package lockfile

import (
	"bytes"
	"cmp"
	"strings"

	"towline/internal/js/manifest"
	"towline/internal/platform/document"
	"towline/internal/platform/textfile"
)

// Recorded is what a lockfile repeats of the manifests, beside its importers' specs. A part that
// the format lacks is nil.
type Recorded struct {
	// Overrides maps an override's key, as written, to its spec.
	Overrides map[string]string
	// Catalogs maps a catalog's name, then a package's name, to the spec.
	Catalogs map[string]map[string]string
	// Requests has what each folder asked Deno for.
	Requests map[string][]Request
	// Visible returns what Node would find under a name from a member's folder, declared or not.
	Visible func(dir, name string) Edge
}

// Request is a dependency as Deno records it. Equal ranges are spelled alike.
type Request struct {
	// Name has its registry in front, as in "npm:react".
	Name string
	// Range is only good for comparing. It is "" for a tag or a range of several parts.
	Range string
}

// RequestOf returns what Deno would record for a dependency whose catalog has been applied.
func RequestOf(dep manifest.Dependency) (request Request, ok bool) {
	r, ok := declaredDenoRequest(dep, nil)
	if _, _, simple := strings.Cut(r.versions, "/"); !simple {
		r.versions = ""
	}
	return Request{r.name, r.versions}, ok
}

// recordsOf reads the overrides and catalogs of Bun and pnpm.
func recordsOf(root *document.Node) Recorded {
	recorded := Recorded{Overrides: textsByKey(root.Get("overrides")), Catalogs: map[string]map[string]string{"default": textsByKey(root.Get("catalog"))}}
	for _, catalog := range root.Get("catalogs").Fields() {
		specs := map[string]string{}
		for _, entry := range catalog.Fields() {
			specs[entry.Key] = cmp.Or(entry.Get("specifier").Scalar(), entry.Text)
		}
		recorded.Catalogs[catalog.Key] = specs
	}
	return recorded
}

// parsePNPMWithRecords also reads the short sections that come before the importers.
func parsePNPMWithRecords(file *textfile.File, _ Declared) (*Lockfile, error) {
	lock, err := parsePNPM(file)
	if err != nil {
		return nil, err
	}
	head, start := file.Text, []byte("\nlockfileVersion:")
	for i := bytes.Index(head, start); i >= 0; i = bytes.Index(head, start) {
		head = head[i+1:]
	}
	for _, section := range []string{"\nimporters:", "\npackages:"} {
		head, _, _ = bytes.Cut(head, []byte(section))
	}
	if headFile, err := textfile.Decode(file.Path, head); err == nil {
		if doc, err := document.ParseUpTo(headFile, MaxValues); err == nil {
			lock.Recorded = recordsOf(doc.Root)
		}
	}
	return lock, nil
}

func denoRecords(workspace *document.Node) Recorded {
	recorded := Recorded{Overrides: textsByKey(workspace.Get("packageJson", "overrides")), Requests: map[string][]Request{}}
	add := func(dir string, member *document.Node) {
		for _, list := range []*document.Node{member.Get("dependencies"), member.Get("packageJson", "dependencies")} {
			for _, item := range list.Items() {
				if request, ok := RequestOf(manifest.Dependency{Field: manifest.Imports, Spec: item.Text}); ok {
					recorded.Requests[dir] = append(recorded.Requests[dir], request)
				}
			}
		}
	}
	add(".", workspace)
	for _, member := range workspace.Get("members").Fields() {
		add(member.Key, &member)
	}
	return recorded
}
