package ghactions_test

import (
	"slices"
	"strings"
	"testing"

	"towline/internal/platform/ghactions"
)

// A list loses only separators, and reads the same with each item on a line.
func FuzzParseList(f *testing.F) {
	f.Add(" a, b{c,d}\r\n\n,e},{f")
	content := func(text string) string {
		return strings.Join(strings.Fields(strings.ToValidUTF8(strings.ReplaceAll(text, ",", " "), " ")), "")
	}
	f.Fuzz(func(t *testing.T, text string) {
		items := ghactions.ParseList(text)
		lines := strings.Join(items, "\n")
		if content(lines) != content(text) || slices.Contains(items, "") || !slices.Equal(ghactions.ParseList(lines), items) {
			t.Errorf("got %q", items)
		}
	})
}
