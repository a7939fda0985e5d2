package changefile

import (
	"errors"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"towline/internal/platform/textfile"
	"towline/internal/testkit/testrepo"
	"towline/internal/versioning/bump"
	"towline/internal/workspace"
)

// Any text is a change file with sound bumps, or an error that names it. As a summary, it changes no bump.
func FuzzChangeFile(f *testing.F) {
	for _, seed := range []string{"---\n\"a\": minor\n./packages/b: none\n_: {c: d}\n---\n\nText.\n", "---\r\n---\r\n", "b: major\n---\n"} {
		f.Add(seed)
	}
	ws, err := workspace.Load(testrepo.Workspace("a", "b").FS(), nil)
	if err != nil {
		f.Fatal(err)
	}
	const name = Dir + "/x.md"
	f.Fuzz(func(t *testing.T, text string) {
		ws.FS = testrepo.Files{name: text}.FS()
		change, err := readChange(ws, name)
		if problem, ok := errors.AsType[*textfile.Error](err); err != nil && (!ok || problem.Position.File != name) {
			t.Errorf("the error names no place: %v", err)
		}
		if len(change.Bumps) > 2 || slices.ContainsFunc(change.Bumps, func(b bump.Bump) bool { return b.Member == nil || !slices.Contains(bump.Levels, b.Level) }) {
			t.Errorf("got %+v", change.Bumps)
		}
		ws.FS = testrepo.Files{name: "---\na: patch\n---\n" + text}.FS()
		if change, err = readChange(ws, name); err != nil || !utf8.ValidString(text) {
			return
		}
		if len(change.Bumps) != 1 || change.Bumps[0].Level != bump.Patch || change.Summary != strings.TrimSpace(strings.ReplaceAll(text, "\r\n", "\n")) {
			t.Errorf("got %+v", change)
		}
	})
}
