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
		request, err := (&Folder{ws: ws}).readChangeFile(name)
		if problem, ok := errors.AsType[*textfile.Error](err); err != nil && (!ok || problem.Position.File != name) {
			t.Errorf("the error names no place: %v", err)
		}
		if len(request.Bumps) > 2 || slices.ContainsFunc(request.Bumps, func(b bump.Bump) bool { return b.Member == nil || !slices.Contains(bump.Levels, b.Level) }) {
			t.Errorf("got %+v", request.Bumps)
		}
		ws.FS = testrepo.Files{name: "---\na: patch\n---\n" + text}.FS()
		if request, err = (&Folder{ws: ws}).readChangeFile(name); err != nil || !utf8.ValidString(text) {
			return
		}
		if len(request.Bumps) != 1 || request.Bumps[0].Level != bump.Patch || request.Summary != strings.TrimSpace(strings.ReplaceAll(text, "\r\n", "\n")) {
			t.Errorf("got %+v", request)
		}
	})
}
