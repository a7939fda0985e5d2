package commitlog

import (
	"strings"
	"testing"

	"towline/internal/versioning/bump"
)

// A message means the same through a merge commit, and with CRLF.
func FuzzMessage(f *testing.F) {
	for _, seed := range []string{"feat(ui)!: a (#12)", "fix: a\n\nBREAKING CHANGE: b", "Revert \"a\"\n\nThis reverts commit abcdef1.", "revert: a\n\nRefs: abcdef1, 1234567"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		plain := parseMessage(text)
		if strings.Contains(plain.summary, "\n") || plain.level != bump.None && plain.summary == "" {
			t.Errorf("got %+v", plain)
		}
		if strings.Contains(text, "Merge pull request") {
			return
		}
		merged := parseMessage("Merge pull request #7 from a/b\r\n\r\n" + strings.ReplaceAll(text, "\n", "\r\n"))
		if merged.pullRequest != 7 || merged.level != plain.level || merged.summary != plain.summary || strings.Join(merged.reverts, " ") != strings.Join(plain.reverts, " ") {
			t.Errorf("got %+v, but merged %+v", plain, merged)
		}
	})
}
