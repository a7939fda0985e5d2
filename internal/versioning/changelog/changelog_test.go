package changelog_test

import (
	"strings"
	"testing"

	"pgregory.net/rapid"

	"towline/internal/platform/textfile"
	"towline/internal/testkit/testrepo"
	"towline/internal/versioning/changelog"
)

func TestSection(t *testing.T) {
	for name, c := range map[string][2]string{
		"Changesets":       {"# @a/b\n\n## 1.2.30\n\nx\n\n## 1.2.3\n\n### Patch Changes\n\n- fix\n  - b@1.0.0\n\n## 1.2.3-beta.1\n\ny\n", "### Patch Changes\n\n- fix\n  - b@1.0.0"},
		"near misses":      {"## 11.2.3\nx\n## 1.2.3-beta.1\nx\n## 1.2.3.4\nx\n## 0.1.2.3\nx\n## 1.2.3+b\nx\n### Upgrading from 1.2.3\nx", ""},
		"Keep a Changelog": {"## [Unreleased]\nx\n## [1.2.3] - 2026-01-02\n### Fixed\n- a [#4]\n\n[1.2.3]: https://h.example/c\n[#4]: https://h.example/4\n", "### Fixed\n- a [#4]\n\n[#4]: <https://h.example/4>"},
		"compare links":    {"# [1.3.0](https://h.example/v1.2.3...v1.3.0) (2026-01-02)\nx\n### [1.2.3](https://h.example/v1.2.2...v1.2.3)\n### Bug Fixes\n* a\n\n<a name=\"1.2.2\"></a>\n### [1.2.2](u)\ny", "### Bug Fixes\n* a"},
		"deeper next":      {"# 1.2.3\na\n## <small>1.2.2 (2026-01-02)</small>\nx", "a"},
		"versions inside":  {"## v1.2.3\n### react@18.2.0\n### Moving from 1.0.0\na\n# Older\nx", "### react@18.2.0\n### Moving from 1.0.0\na"},
		"name@version":     {"## `@a/b@1.2.3`\na\n## @a/b@1.2.2\nx", "a"},
		"setext and CRLF":  {"Version 1.2.3\r\n-----\r\n\r\na\r\nb\r\n\r\n1.2.2\r\n-----\r\nx", "a\nb"},
		"code and comment": {"<!--\n## 1.2.3\n-->\n~~~\n## 1.2.3\n~~~\n## 1.2.3\n````\n```\n## 1.0.0\n````\n## 1.2.2\nx", "````\n```\n## 1.0.0\n````"},
		"prose heading":    {"## 2026-01-02, Shop 1.2.3 (LTS)\na\n## 2026-01-01, Shop 1.2.2\nx", "a"},
		"oldest first":     {"## 1.2.3 ##\na\n## Unreleased\nx", "a"},
		"empty":            {"## 1.2.3\n\n## 1.2.2\nx", ""},
		"last line":        {"1.2.3\n===", ""},
	} {
		if got := changelog.Parse(&textfile.File{Text: []byte(c[0])}).Section("", "1.2.3"); got != c[1] {
			t.Errorf("%s: got %q, want %q", name, got, c[1])
		}
	}
}

func TestASharedFileGivesEachMemberItsOwn(t *testing.T) {
	shared := changelog.Parse(&textfile.File{Text: []byte("## @s/a@1.0.0\nof a\n## b-v1.0.0\nof b\n## 2.0.0\nof all")})
	for _, c := range [][3]string{{"@s/a", "1.0.0", "of a"}, {"@s/b", "1.0.0", "of b"}, {"c", "1.0.0", ""}, {"c", "2.0.0", "of all"}} {
		if got := shared.Section(c[0], c[1]); got != c[2] {
			t.Errorf("%s@%s: got %q, want %q", c[0], c[1], got, c[2])
		}
	}
}

func TestReadIgnoresLetterCase(t *testing.T) {
	files := testrepo.Files{"a/ChangeLog.MD": "\ufeff## 1.0.0\nfound", "b/changelog.md/x": ""}.FS()
	for dir, want := range map[string]string{"a": "found", "b": ""} {
		file, err := changelog.Read(files, dir)
		if got := changelog.Parse(file).Section("", "1.0.0"); err != nil || got != want {
			t.Errorf("%s: got %q, %v", dir, got, err)
		}
	}
}

func TestAnyTextLeavesAnEarlierSectionAlone(t *testing.T) {
	pieces := rapid.SampledFrom([]string{"\n", "\r\n", "\r", "#", "## ", " ", "\t", "1.2.3", "1.0.0", "---", "===", "```", "> ", "- ", "[a]: b", "<!--"})
	testrepo.Property(t, func(t *rapid.T) {
		rest := strings.Join(rapid.SliceOf(pieces).Draw(t, "rest"), "")
		if got := changelog.Parse(&textfile.File{Text: []byte("## 1.2.3\nown\n## 1.2.2\n" + rest)}).Section("", "1.2.3"); got != "own" {
			t.Fatalf("got %q", got)
		}
	})
}
