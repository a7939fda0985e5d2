package taskgraph

import (
	"slices"
	"testing"

	"towline/internal/testkit/testrepo"
	"towline/internal/workspace"
)

// The package plan tests the rest of Nx's rules, through command lines and against Nx itself.
func TestReadNx(t *testing.T) {
	files := testrepo.Workspace().With(testrepo.Files{
		"packages/a/package.json": testrepo.Manifest("a", "1.0.0", `"scripts": {"build": "b", "test": "t"}`),
	})
	read := func(files testrepo.Files) (*workspace.Member, Rules) {
		ws, err := workspace.Load(files.FS(), nil)
		if err != nil {
			t.Fatal(err)
		}
		rules, err := ReadNx(ws)
		if err != nil {
			t.Fatal(err)
		}
		return ws.Members[0], rules
	}
	if _, rules := read(files); rules != nil {
		t.Error("a workspace without nx.json has rules")
	}

	member, rules := read(files.With(testrepo.Files{"nx.json": `{"parallel": 2, "targetDefaults": {"build": {}, "lint": {}}}`}))
	for script, wantFile := range map[string]string{"build": "nx.json", "test": "", "lint": ""} {
		definition, err := rules.Define(Target{Member: member, Script: script})
		if err != nil || definition.File != wantFile {
			t.Errorf("%s is defined in %q (%v), want %q", script, definition.File, err, wantFile)
		}
		if script == "build" && !slices.Equal(definition.Limits, []Limit{{Group: "nx.json", Max: 2}}) {
			t.Errorf("build has the limits %v", definition.Limits)
		}
	}
}
