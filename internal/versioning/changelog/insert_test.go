package changelog_test

import (
	"strings"
	"testing"

	"pgregory.net/rapid"

	"towline/internal/platform/textfile"
	"towline/internal/testkit/testrepo"
	"towline/internal/versioning/changelog"
)

func inserted(t rapid.TB, text string, entry changelog.Entry) *textfile.File {
	t.Helper()
	file := &textfile.File{Path: changelog.FileName, Text: []byte(text)}
	entry.Version = "2.0.0"
	file, err := file.Edited(changelog.Insert(file, "@acme/lib", entry))
	if err != nil {
		t.Fatal(err)
	}
	return file
}

func TestInsertFindsItsPlace(t *testing.T) {
	const section = "## 2.0.0\n\n### Major Changes\n\n- New.\n"
	for _, c := range []struct{ name, before, want string }{
		{"no file", "", "# @acme/lib\n\n§"},
		{"only a title", "# lib", "# lib\n\n§"},
		{"Changesets", "# lib\n\n## 1.0.0\n\n- Old.\n", "# lib\n\n§\n## 1.0.0\n\n- Old.\n"},
		{"CRLF", "# lib\r\n## 1.0.0\r\n", "# lib\r\n\r\n" + strings.ReplaceAll(section, "\n", "\r\n") + "\r\n## 1.0.0\r\n"},
		{"Keep a Changelog", "# Log\n\nWords.\n\n## [Unreleased]\n\n- Soon.\n\n## [1.0.0] - 2020-01-01\n", "# Log\n\nWords.\n\n## [Unreleased]\n\n- Soon.\n\n§\n## [1.0.0] - 2020-01-01\n"},
		{"conventional-changelog", "<a name=\"1.1.0\"></a>\n# [1.1.0](x) (2020-01-01)\n", "§\n<a name=\"1.1.0\"></a>\n# [1.1.0](x) (2020-01-01)\n"},
		{"a patch's deep heading", "# Log\n\n### [1.0.1](x)\n", "# Log\n\n§\n### [1.0.1](x)\n"},
		{"dates", "# Log\n\n## 2020-01-01\n", "# Log\n\n§\n## 2020-01-01\n"},
		{"an open fence", "# Log\n\n# Old\n```\n", "# Log\n\n§\n# Old\n```\n"},
	} {
		file := inserted(t, c.before, changelog.Entry{Major: []changelog.Item{{Summary: "New."}}})
		if want := strings.Replace(c.want, "§", section, 1); string(file.Text) != want {
			t.Errorf("%s: got %q, want %q", c.name, file.Text, want)
		}
		if parsed := changelog.Parse(file); !parsed.Has("2.0.0") || parsed.Has("3.0.0") || parsed.Section("", "2.0.0") != "### Major Changes\n\n- New." {
			t.Errorf("%s: the section reads %q", c.name, parsed.Section("", "2.0.0"))
		}
	}
}

func TestItems(t *testing.T) {
	const commit = "0123456789"
	for _, c := range []struct {
		item      changelog.Item
		url, want string
	}{
		{changelog.Item{Summary: "One.\r\n\r\n## 1.0.0", Commit: commit}, "", "- 0123456: One.\n\n  ## 1.0.0"},
		{changelog.Item{Summary: "One.", Commit: commit, PullRequest: 7}, "https://git.example/r", "- [#7](https://git.example/r/pull/7) [0123456](https://git.example/r/commit/0123456789): One."},
		{changelog.Item{Summary: "````js\ncode", Commit: commit}, "", "- 0123456:\n\n  ````js\n  code\n  ````"},
		{changelog.Item{Summary: "<!-- open"}, "", "- &lt;!-- open"},
		{changelog.Item{Summary: "# <b> *a* snake_case [x](y)", IsPlain: true}, "", `- \# \<b\> \*a\* snake_case \[x\](y)`},
		{changelog.Item{Summary: "thank @ann, `@bob` and @acme/ui. Mail a@b.example", IsPlain: true}, "", "- thank `@ann`, `@bob` and `@acme/ui`. Mail a@b.example"},
	} {
		file := inserted(t, "", changelog.Entry{Minor: []changelog.Item{c.item}, RepositoryURL: c.url})
		if got := strings.TrimPrefix(changelog.Parse(file).Section("", "2.0.0"), "### Minor Changes\n\n"); got != c.want {
			t.Errorf("got %q, want %q", got, c.want)
		}
	}
}

func TestNoSummaryBreaksTheFile(t *testing.T) {
	pieces := []string{"\n", "\n", "\r", " ", "    ", "\t", "# ", "## 1.0.0", "## 3.0.0", "```", "~~~", "<!--", "-->", "<pre>", "<div>", "---", "-", "- ", "===", "* ", "> ", "[a]: b", "text"}
	testrepo.Property(t, func(t *rapid.T) {
		item := changelog.Item{Summary: strings.Join(rapid.SliceOfN(rapid.SampledFrom(pieces), 0, 10).Draw(t, "summary"), ""), IsPlain: rapid.Bool().Draw(t, "plain")}
		file := inserted(t, "# lib\n\n## 1.0.0\n\nOld.\n", changelog.Entry{Major: []changelog.Item{item}, Patch: []changelog.Item{{Summary: "Last."}}})
		if c := changelog.Parse(file); c.Section("", "1.0.0") != "Old." || !strings.HasSuffix(c.Section("", "2.0.0"), "- Last.") || c.Has("3.0.0") {
			t.Fatalf("the file is broken:\n%s", file.Text)
		}
	})
}
