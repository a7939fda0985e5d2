package imports

import (
	"bytes"
	"strings"
)

var (
	// markupPart matches the start of a comment, a script or a style, an attribute with a path, and an import in an expression.
	markupPart = lazily(`<!--|<(script|style)(\s(?:"[^"]*"|'[^']*'|[^"'>])*)?>|\b(?:src|href)\s*=\s*["']?(\.\.?/[^"'\s>{]*)|\bimport\(\s*["']([^"'\n]+)["']`)
	// sourceAttribute matches the file that a script or a style loads.
	sourceAttribute = lazily(`\bsrc\s*=\s*["']?([^"'\s>]+)`)
	jsxLanguage     = lazily(`\blang\s*=\s*["']?[jt]sx`)
	frontMatter     = lazily(`(?s)^\s*---(.*?)\n---`)
)

// markup adds the mentions in HTML, and in a component of Vue, Svelte or Astro.
func (c *collector) markup(ext string) {
	at := 0
	if ext == ".astro" {
		if match := frontMatter().FindSubmatchIndex(c.text); match != nil {
			c.script(match[2], match[3], ".ts")
			at = match[1]
		}
	}
	for {
		rest := c.text[at:]
		match := markupPart().FindSubmatchIndex(rest)
		if match == nil {
			return
		}
		start := at
		at += match[1]
		switch {
		case match[2] >= 0:
			at = c.embedded(string(rest[match[2]:match[3]]), start+match[0], at)
		case match[6] >= 0:
			c.addImport(string(rest[match[6]:match[7]]), start+match[6])
		case match[8] >= 0 && ext != ".html":
			c.addImport(string(rest[match[8]:match[9]]), start+match[8])
		case rest[match[0]] == '<':
			at = c.indexFrom(at, "-->")
		}
	}
}

// embedded adds the mentions in a script or style element, whose opening tag runs from tagStart to start. It returns the element's end.
func (c *collector) embedded(element string, tagStart, start int) int {
	tag := c.text[tagStart:start]
	if source := sourceAttribute().FindSubmatch(tag); source != nil && IsRelative(string(source[1])) {
		c.addImport(string(source[1]), tagStart)
	}
	if bytes.HasSuffix(tag, []byte("/>")) {
		return start
	}
	end := c.indexFrom(start, "</"+element)
	switch {
	case element == "style":
		c.stylesheet(start, end, bytes.Contains(tag, []byte("lang")))
	case jsxLanguage().Match(tag):
		c.script(start, end, ".tsx")
	case bytes.Contains(tag, []byte("lang")):
		c.script(start, end, ".ts")
	default:
		c.script(start, end, ".js")
	}
	return end
}

// mdx adds the mentions in the paragraphs that start with import or export, outside fenced code.
func (c *collector) mdx() {
	fence := ""
	codeStart := -1
	at := 0
	for line := range strings.Lines(string(c.text)) {
		trimmed := strings.TrimSpace(line)
		switch {
		case codeStart >= 0:
			if trimmed == "" {
				c.script(codeStart, at, ".jsx")
				codeStart = -1
			}
		case fence != "":
			if strings.HasPrefix(trimmed, fence) && strings.Trim(trimmed, fence[:1]) == "" {
				fence = ""
			}
		case strings.HasPrefix(trimmed, "```") || strings.HasPrefix(trimmed, "~~~"):
			fence = trimmed[:len(trimmed)-len(strings.TrimLeft(trimmed, trimmed[:1]))]
		case strings.HasPrefix(line, "import ") || strings.HasPrefix(line, "export "):
			codeStart = at
		}
		at += len(line)
	}
	if codeStart >= 0 {
		c.script(codeStart, at, ".jsx")
	}
}

func (c *collector) addImport(specifier string, offset int) {
	c.Imports = append(c.Imports, Import{Specifier: specifier, Offset: offset})
}

// indexFrom returns the offset of the next text, or else the file's end.
func (c *collector) indexFrom(start int, text string) int {
	length := bytes.Index(c.text[start:], []byte(text))
	if length < 0 {
		return len(c.text)
	}
	return start + length
}
