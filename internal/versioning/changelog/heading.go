package changelog

import (
	"regexp"
	"strings"

	"github.com/yuin/goldmark/ast"
	"github.com/yuin/goldmark/parser"
	"github.com/yuin/goldmark/text"

	"towline/internal/platform/textfile"
)

// heading is a heading outside any list, quote, comment or code.
type heading struct {
	// start and end are the offsets of its whole lines.
	start, end int
	level      int
	// version is the first version in the heading, and name is the package before it, as in "lib@1.0.0".
	name, version string
	// startsWithVersion is set if no prose comes before the version. A package's name or "Release" may.
	startsWithVersion bool
	// startsWithNumbers is set for a heading such as "2026-01-01" or "1.2", which some projects use for a release.
	startsWithNumbers bool
}

var (
	hashHeading = regexp.MustCompile(`^ {0,3}#{1,6}\s`)
	twoNumbers  = regexp.MustCompile(`^v?\d+[./-]\d`)
	// markup matches what is removed from a title. That includes a link's address, which may hold other versions.
	markup         = regexp.MustCompile("\\]\\([^)]*\\)|\\]\\[[^\\]]*\\]|<[^>]*>|[\\[\\]*`\\\\]")
	versionInTitle = regexp.MustCompile(`(?i)(?:^|[^\w.])v?(\d+\.\d+\.\d+(?:-[0-9a-z-]+(?:\.[0-9a-z-]+)*)?(?:\+[0-9a-z-]+(?:\.[0-9a-z-]+)*)?)(?:$|[^\w.]|\.(?:$|\s))`)
	// versionPrefix matches what may come before a release's version. Its groups capture a package's name.
	versionPrefix = regexp.MustCompile(`(?i)^[^\w@]*(?:(?:version|release):?\s+)?(?:(\S+)[@/-]|(@\S+)\s+)?v?$`)
)

// blockParser returns a Markdown parser for blocks only. Links and emphasis are not needed, and can take quadratic time.
func blockParser() parser.Parser {
	return parser.NewParser(parser.WithBlockParsers(parser.DefaultBlockParsers()...), parser.WithParagraphTransformers(parser.DefaultParagraphTransformers()...))
}

// Parse reads a file's headings. A nil file has none.
func Parse(file *textfile.File) Changelog {
	if file == nil {
		return Changelog{}
	}
	c := Changelog{text: strings.ReplaceAll(string(file.Text), "\r\n", "\n") + "\n"}
	state := parser.NewContext()
	document := blockParser().Parse(text.NewReader([]byte(c.text)), parser.WithContext(state))
	for node := document.FirstChild(); node != nil; node = node.NextSibling() {
		if found, ok := node.(*ast.Heading); ok && found.Lines().Len() > 0 {
			c.headings = append(c.headings, readHeading(c.text, found))
		}
	}
	c.references = state.References()
	return c
}

// readHeading returns a heading's position, and the version and package that it names.
func readHeading(source string, node *ast.Heading) heading {
	// Use the last line only: an underlined heading also includes the lines directly above it.
	line := node.Lines().At(node.Lines().Len() - 1)
	h := heading{level: node.Level, start: strings.LastIndexByte(source[:line.Start], '\n') + 1, end: lineEnd(source, line.Start)}
	if !hashHeading.MatchString(source[h.start:h.end]) {
		h.end = lineEnd(source, h.end) // Include the underline.
	}
	title := strings.Trim(markup.ReplaceAllString(source[line.Start:line.Stop], ""), "_ \t\n")
	if at := versionInTitle.FindStringSubmatchIndex(title); at != nil {
		h.version = title[at[2]:at[3]]
		if before := versionPrefix.FindStringSubmatch(title[:at[2]]); before != nil {
			h.startsWithVersion = true
			h.name = before[1] + before[2]
		}
	} else if strings.EqualFold(title, "unreleased") {
		h.version = title
		h.startsWithVersion = true
	}
	h.startsWithNumbers = twoNumbers.MatchString(title)
	return h
}

// lineEnd returns the offset after the line that contains an offset.
func lineEnd(source string, offset int) int {
	return offset + strings.IndexByte(source[offset:], '\n') + 1
}

// isEndedBy reports whether a later heading ends this heading's section. Levels alone do not tell:
// conventional-changelog gives a patch a deeper heading than a minor release, as deep as its own "Bug Fixes".
func (h heading) isEndedBy(next heading) bool {
	switch {
	case next.level < h.level:
		return true
	case next.version == "":
		return next.startsWithNumbers && next.level == h.level
	case next.level == h.level:
		return next.startsWithVersion || !h.startsWithVersion || next.level <= 2
	}
	return next.startsWithVersion && next.name == h.name && next.version != h.version
}
