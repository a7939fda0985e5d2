package changelog

import (
	"strings"
	"testing"

	"towline/internal/platform/textfile"
)

func TestEachStyleIsRecognisedAndGivesReleaseNotes(t *testing.T) {
	for _, style := range []Style{{Name: ReleasePlease}, {Name: Conventional, Preset: Angular}, {Name: Conventional, Preset: ConventionalCommits}} {
		for _, address := range []string{"", "https://github.example/acme/shop"} {
			file, err := textfile.Decode(FileName, nil)
			versions := []string{"1.0.0", "1.0.1", "1.1.0-beta.0", "1.1.0", "1.1.1"}
			for _, version := range versions {
				if err != nil {
					t.Fatal(err)
				}
				item := Item{IsPlain: true, Commit: "abc1234def", Message: Message{Type: "fix", Subject: "<b> for " + version}}
				entry := Entry{Style: style, Version: version, RepositoryURL: address, Tag: "@x/a@" + version, PreviousTag: "v0.1.0", Patch: []Item{item}}
				file, err = file.Edited(Insert(file, "a", entry))
			}
			log := Parse(file)
			for _, version := range versions {
				notes := log.Section("", version)
				if !strings.HasPrefix(notes, "### Bug Fixes\n\n* \\<b\\> for "+version+" (") || strings.Count(notes, "\n") != 2 {
					t.Errorf("%v: the notes of %s are:\n%s", style, version, notes)
				}
			}
			if got := log.Complete(Style{}); got.Name != style.Name || (style.Preset != "" && got.Preset != style.Preset) {
				t.Errorf("%v is taken for %v:\n%s", style, got, file.Text)
			}
		}
	}
}

func TestConfiguredTypesAndFormatterSpacing(t *testing.T) {
	file, err := textfile.Decode(FileName, []byte("## [1.0.0](u/compare/v0.1.0...v1.0.0) (2020-01-01)\n\n### Fixed\n\n- x\n"))
	if err != nil {
		t.Fatal(err)
	}
	types := []CommitType{{Type: "fix", Scope: "deps", IsHidden: true}, {Type: "docs", Heading: "Manual"}, {Type: "fix", Heading: "Fixed"}}
	entry := Entry{Style: Parse(file).Complete(Style{Types: types}), Version: "1.0.1"}
	for _, message := range []Message{{Type: "fix", Subject: "a"}, {Type: "fix", Scope: "deps", Subject: "b"}, {Type: "docs", Subject: "c"}} {
		entry.Patch = append(entry.Patch, Item{IsPlain: true, Message: message})
	}
	entry.Patch = append(entry.Patch, Item{Summary: "From a *file*\n\nMore"})
	want := "## 1.0.1 (0001-01-01)\n\n### Manual\n\n- c\n\n### Fixed\n\n- a\n- From a *file*\n\n  More\n"
	if got := entry.markdown(); got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
