package affected

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"towline/internal/platform/warning"
	"towline/internal/testkit/testrepo"
	"towline/internal/workspace"
	"towline/internal/workspace/config"
	"towline/internal/workspace/coupling"
	"towline/internal/workspace/gitdiff"
)

type files = testrepo.Files

// deleted is the content by which an edit deletes a file.
const deleted = "\x00deleted"

// reasons maps the label of each affected member to "kind: detail". The root's label is ".".
type reasons map[string]string

// inputFor returns the Input for a change that applies edits to base, all in memory.
func inputFor(t *testing.T, base, edits files) Input {
	t.Helper()
	head := base.With(edits)
	var change gitdiff.Change
	for _, name := range slices.Sorted(maps.Keys(edits)) {
		_, existed := base[name]
		status := gitdiff.Modified
		if edits[name] == deleted {
			status = gitdiff.Deleted
			delete(head, name)
		} else if !existed {
			status = gitdiff.Added
		}
		change.Files = append(change.Files, gitdiff.File{Path: name, Status: status})
	}
	ws, err := workspace.Load(head.FS(), nil)
	if err != nil {
		t.Fatal(err)
	}
	settings, err := config.Read(ws.FS, nil)
	if err != nil {
		t.Fatal(err)
	}
	in := Input{Workspace: ws, Settings: settings, Change: change, BaseFS: base.FS(), FindFilesContaining: searchIn(head), Warnings: &warning.List{}}
	if !settings.ManifestsOnly {
		in.Couplings = coupling.NewIndex(ws)
		in.TaskLinks = func() []TaskLink { return nil }
	}
	return in
}

func searchIn(head files) func([]string) (map[string][]string, error) {
	return func(texts []string) (map[string][]string, error) {
		found := map[string][]string{}
		for _, name := range slices.Sorted(maps.Keys(head)) {
			for _, text := range texts {
				if strings.Contains(head[name], text) {
					found[text] = append(found[text], name)
				}
			}
		}
		return found, nil
	}
}

// expect runs Find, and checks the reasons and that there is one warning for each text in wantWarnings.
func expect(t *testing.T, in Input, want reasons, wantWarnings ...string) {
	t.Helper()
	set := Find(in)
	got := reasons{}
	for _, m := range in.Workspace.InOrder(set.Has) {
		reason := set.Describe([]*workspace.Member{m})[0].Reason
		got[m.Label()] = fmt.Sprintf("%s: %s", reason.Kind, reason.Detail)
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("reasons (-want +got):\n%s", diff)
	}
	if warnings := in.Warnings.All(); !slices.EqualFunc(warnings, wantWarnings, strings.Contains) {
		t.Errorf("got the warnings %q, want %q", warnings, wantWarnings)
	}
}

// changeCase is a change to a table's workspace. setup is added to the workspace before the change.
type changeCase struct {
	name  string
	setup files
	edits files
	want  reasons
}

func runCases(t *testing.T, base files, cases []changeCase) {
	t.Helper()
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) { expect(t, inputFor(t, base.With(c.setup), c.edits), c.want) })
	}
}

// all gives the root and the named members the same reason.
func all(reason string, members ...string) reasons {
	want := reasons{".": reason}
	for _, name := range members {
		want[name] = reason
	}
	return want
}

// but returns a copy in which one member has another reason.
func (r reasons) but(member, reason string) reasons {
	changed := maps.Clone(r)
	changed[member] = reason
	return changed
}

// member returns a package.json at version 1.0.0.
func member(name string, fields ...string) string {
	return testrepo.Manifest(name, "1.0.0", fields...)
}

// root returns a root package.json whose members are under packages/.
func root(fields ...string) string {
	return "{" + strings.Join(append(fields, `"workspaces": ["packages/*"]`), ", ") + "}"
}
