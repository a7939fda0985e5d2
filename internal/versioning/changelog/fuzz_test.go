package changelog_test

import (
	"strings"
	"testing"

	"towline/internal/platform/textfile"
	"towline/internal/versioning/changelog"
)

func FuzzInsertAddsASectionToAnyFile(f *testing.F) {
	for _, seed := range []string{"# a\r\n\r\n## Unreleased\r\n\r\n<a name=x></a>\r\n## [1.0.0](b)\r\n", "a@1.0.0\n===\n\n[b]: c\n", "# a\n```\n", "<!--", "#\r0\n```\n"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		file := &textfile.File{Path: changelog.FileName, Text: []byte(text)}
		if strings.TrimSpace(text) == "" || strings.Contains(text, "987") {
			return
		}
		edit := changelog.Insert(file, "a", changelog.Entry{Version: "987.0.0", Patch: []changelog.Item{{Summary: "New."}}})
		edited, err := file.Edited(edit)
		if err != nil {
			t.Fatal(err)
		}
		if edit.Start != edit.End || !strings.Contains(changelog.Parse(edited).Section("", "987.0.0"), "- New.") {
			t.Errorf("got %q", edited.Text)
		}
	})
}

func FuzzSummaryStaysInItsSection(f *testing.F) {
	f.Add("```\n## 1.0.0", false)
	f.Add("<!-- @a `b`\n===", true)
	f.Fuzz(func(t *testing.T, summary string, isPlain bool) {
		entry := changelog.Entry{Major: []changelog.Item{{Summary: summary, IsPlain: isPlain}}, Patch: []changelog.Item{{Summary: "Last."}}}
		file := inserted(t, "# lib\n\n## 1.0.0\n\nOld.\n", entry)
		if c := changelog.Parse(file); c.Section("", "1.0.0") != "Old." || !strings.Contains(c.Section("", "2.0.0"), "- Last.") {
			t.Errorf("got %q", file.Text)
		}
	})
}
