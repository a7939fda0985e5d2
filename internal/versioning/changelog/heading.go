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
	// version is the first that it mentions, and name the package that is joined to that.
	name, version string
	// leads is set where no words of prose come before the version.
	leads bool
	// numbered is set where it opens with a date or two numbers, as some releases do.
	numbered bool
}

var (
	atx = regexp.MustCompile(`^ {0,3}#{1,6}\s`)
	// markup includes a link's address, which for a comparison holds two versions.
	markup  = regexp.MustCompile("\\]\\([^)]*\\)|\\]\\[[^\\]]*\\]|<[^>]*>|[\\[\\]*`\\\\]")
	mention = regexp.MustCompile(`(?i)(?:^|[^\w.])v?(\d+\.\d+\.\d+(?:-[0-9a-z-]+(?:\.[0-9a-z-]+)*)?(?:\+[0-9a-z-]+(?:\.[0-9a-z-]+)*)?)(?:$|[^\w.]|\.(?:$|\s))`)
	// lead is what may stand before a release's version. Its groups are a package's name.
	lead = regexp.MustCompile(`(?i)^[^\w@]*(?:(?:version|release):?\s+)?(?:(\S+)[@/-]|(@\S+)\s+)?v?$`)
)

// blockParser leaves out links and emphasis, which nothing here needs, and which can take quadratic time.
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

func readHeading(source string, node *ast.Heading) heading {
	// An underlined heading takes in the lines above it, where no blank one parts them.
	line := node.Lines().At(node.Lines().Len() - 1)
	h := heading{level: node.Level, start: strings.LastIndexByte(source[:line.Start], '\n') + 1, end: lineEnd(source, line.Start)}
	if !atx.MatchString(source[h.start:h.end]) {
		h.end = lineEnd(source, h.end)
	}
	title := strings.Trim(markup.ReplaceAllString(source[line.Start:line.Stop], ""), "_ \t\n")
	if at := mention.FindStringSubmatchIndex(title); at != nil {
		h.version = title[at[2]:at[3]]
		if before := lead.FindStringSubmatch(title[:at[2]]); before != nil {
			h.leads, h.name = true, before[1]+before[2]
		}
	} else if strings.EqualFold(title, "unreleased") {
		h.version, h.leads = title, true
	}
	rest := strings.TrimPrefix(title, "v")
	after := strings.TrimLeft(rest, "0123456789")
	h.numbered = after != rest && len(after) > 1 && strings.ContainsAny(after[:1], ".-/") && strings.ContainsAny(after[1:2], "0123456789")
	return h
}

func lineEnd(source string, offset int) int {
	return offset + strings.IndexByte(source[offset:], '\n') + 1
}

// endsAt goes by more than levels: conventional-changelog gives a patch a deeper heading than
// a minor release, even as deep as its own "Bug Fixes".
func (h heading) endsAt(next heading) bool {
	switch {
	case next.level < h.level:
		return true
	case next.version == "":
		return next.numbered && next.level == h.level
	case next.level == h.level:
		return next.leads || !h.leads || next.level <= 2
	}
	return next.leads && next.name == h.name && next.version != h.version
}
