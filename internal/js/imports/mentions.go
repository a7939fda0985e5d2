package imports

import (
	"path"
	"regexp"
	"slices"
	"strings"

	"towline/internal/platform/textfile"
)

// Mentions is all that a file names.
type Mentions struct {
	// Imports include what a test mocks and what import.meta.glob matches, as Optional.
	Imports []Import
	// Paths are the plain strings that are paths.
	Paths []Path
}

// Path is a plain string. It ends with a slash only where the rest is computed.
type Path struct {
	Text   string
	Offset int
}

// HasImports reports whether a file's name is that of source, a stylesheet, or markup that embeds them.
func HasImports(name string) bool {
	switch path.Ext(name) {
	case ".vue", ".svelte", ".astro", ".mdx", ".html", ".css", ".scss", ".sass", ".less":
		return true
	}
	return IsSource(name)
}

// ScanMentions returns what a file names, in the order written. A file for which HasImports is false
// is read as a configuration or a shell script. A plain string is a path if it starts with "./" or
// "../", or if isPath accepts it. The result shares no memory with the file.
func ScanMentions(file *textfile.File, isPath func(text string) bool) Mentions {
	c := &collector{text: file.Text, isPath: isPath}
	switch ext := path.Ext(file.Path); {
	case IsSource(file.Path):
		c.script(0, len(c.text), ext)
	case ext == "" && startsNode.Match(file.Text):
		c.script(0, len(c.text), ".js")
	case ext == ".mdx":
		c.mdx()
	case ext == ".css" || ext == ".scss" || ext == ".sass" || ext == ".less":
		c.stylesheet(0, len(c.text), ext != ".css")
	case HasImports(file.Path):
		c.markup(ext)
	default:
		c.configuration()
	}
	slices.SortStableFunc(c.Imports, func(a, b Import) int { return a.Offset - b.Offset })
	c.Imports = slices.CompactFunc(c.Imports, func(a, b Import) bool { return a.Offset == b.Offset })
	return c.Mentions
}

// startsNode matches the first line of a program such as bin/cli, which is JavaScript without an extension.
var startsNode = regexp.MustCompile(`^#!.*\b(node|bun|deno|tsx)\b`)

// collector gathers the mentions in the parts of one file.
type collector struct {
	Mentions
	text   []byte
	isPath func(text string) bool
}

// script adds the mentions in a part of the text, which is in the language of an extension.
func (c *collector) script(start, end int, ext string) {
	l := newLexer(&textfile.File{Path: ext, Text: c.text[start:end]})
	defer l.release()
	clean := l.file()
	found := append(l.allImports(clean), l.toolImports()...)
	isImport := make(map[int]bool, len(found))
	for _, imp := range found {
		isImport[imp.Offset] = true
		imp.Offset += start
		c.Imports = append(c.Imports, imp)
	}
	l.eachString(func(text string, offset int, isComputed bool) {
		if !isImport[offset] {
			c.addPath(text, start+offset, isComputed)
		}
	})
	if clean {
		return
	}
	// Where the lexer gave up, a text search finds the rest.
	rest := start + min(l.at, end-start)
	for _, match := range quotedPath().FindAllSubmatchIndex(c.text[rest:end], -1) {
		if offset := rest + match[0]; !isImport[offset-start] {
			c.addPath(string(c.text[rest+match[2]:rest+match[3]]), offset, c.text[rest+match[1]-1] == '$')
		}
	}
}

var quotedPath = lazily("[\"'`](\\.\\.?/[^\"'`$\\n]*)[\"'`$]")

// addPath keeps a string that is a path. isComputed is set where the text is only its start.
func (c *collector) addPath(text string, offset int, isComputed bool) {
	if rest, ok := strings.CutPrefix(text, "<rootDir>/"); ok { // Jest's name for the member's folder
		text = explicitlyRelative(rest)
	}
	if !IsRelative(text) {
		if !isComputed && c.isPath(text) {
			c.Paths = append(c.Paths, Path{strings.Clone(text), offset})
		}
		return
	}
	if isComputed {
		text = knownFolder(text)
	} else {
		text = strings.TrimRight(text, "/")
	}
	if strings.Contains(text, "/") && !strings.Contains(text, "\n") {
		c.Paths = append(c.Paths, Path{strings.Clone(text), offset})
	}
}

// explicitlyRelative puts "./" before a path that does not start with dots.
func explicitlyRelative(name string) string {
	if IsRelative(name) {
		return name
	}
	return "./" + name
}
