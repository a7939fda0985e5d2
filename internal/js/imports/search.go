package imports

import (
	"regexp"
	"strings"
	"sync"
	"unsafe"
)

// importLike matches a quoted text behind any word that can lead to a specifier.
var importLike = sync.OnceValue(func() *regexp.Regexp {
	const gap = `(?:\s|/\*(?:[^*]|\*+[^*/])*\*+/|//[^\n]*\n)*`
	return regexp.MustCompile(`\b(?:from|import|import\.(?:defer|source)|require|resolve|URL|types|path)` + gap + `[(=]?` + gap + "[\"'`]" +
		`|@jsxImportSource(?:Types)?\s+`)
})

// search finds whatever looks like an import, without regard to comments and strings.
func search(source []byte) []Import {
	// A file's text never changes, and may be too large to copy.
	text := unsafe.String(unsafe.SliceData(source), len(source))
	var found []Import
	for _, match := range importLike().FindAllStringIndex(text, -1) {
		lead, rest := text[match[0]:match[1]], text[match[1]:]
		offset, ends := match[1]-1, "\"'`\r\n"
		if lead[0] == '@' {
			offset, ends = match[1], " \t\r\n*"
		}
		if end := strings.IndexAny(rest, ends); end >= 0 {
			rest = rest[:end]
		}
		if start, _, isComputed := strings.Cut(rest, "${"); isComputed {
			rest = knownFolder(start)
		}
		if rest != "" && lead[0] == '@' {
			rest += JSXRuntime
		}
		if rest != "" {
			found = append(found, Import{Specifier: strings.Clone(rest), Offset: offset, Unsure: true})
		}
	}
	return found
}
