package ghrelease

import (
	"testing"

	"towline/internal/platform/warning"
	"towline/internal/ship/publish"
	"towline/internal/testkit/testrepo"
)

func uploaded(name, version string) publish.Package {
	return publish.Package{Name: name, Version: version, Dir: name, Status: publish.Published}
}

func TestNotesFallBack(t *testing.T) {
	notes := newNotes(testrepo.Files{
		"changelog.md": "## 2.0.0\nof the root", "a/CHANGELOG.md": "## 2.0.0\nnew\n## 1.0.0\nold", "b/x": "", "c/x": "",
	}.FS(), warning.NewList(func(text string) { t.Error(text) }))
	for want, packages := range map[string][]publish.Package{
		"old":                                {uploaded("a", "1.0.0"), {Name: "@jsr/a", Version: "1.0.0", Dir: "a", JSR: true}},
		"## Packages\n\n- `b@1.0.0`":         {uploaded("b", "1.0.0")},
		"of the root\n\n## `a@2.0.0`\n\nnew": {uploaded("a", "2.0.0"), uploaded("b", "2.0.0"), uploaded("c", "2.0.0")},
		"## `a@1.0.0`\n\nold\n\n## Also published\n\n- `b@1.0.0`": {uploaded("a", "1.0.0"), uploaded("b", "1.0.0")},
	} {
		if got := notes.body(packages); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
