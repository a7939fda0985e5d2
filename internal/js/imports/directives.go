package imports

import (
	"bytes"
	"regexp"
	"sync"
)

// JSXRuntime is the subpath of a jsxImportSource that compiled JSX imports.
const JSXRuntime = "/jsx-runtime"

func lazily(pattern string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(pattern) })
}

// In each of these the one group is the specifier.
var (
	referenceTypes = lazily(`^///\s*<reference\s[^>]*?\btypes\s*=\s*["']([^"']+)["']`)
	referencePath  = lazily(`^///\s*<reference\s[^>]*?\bpath\s*=\s*["']([^"']+)["']`)
	typesPragma    = lazily(`^/[/*]\s*@(?:ts|ts-self|deno)-types\s*=\s*["']?([^"'\s]+)`)
	jsxPragma      = lazily(`(?m)(?:^|^/[/*])[\s*]*@jsxImportSource(?:Types)?\s+([^\s*]+)`)
	jsDocImport    = lazily(`(?m)(?:^|^/\*)[\s*]*@import\s[^"'@]*?\bfrom[\s*]*["']([^"']+)["']`)
	jsDocTypeUse   = lazily(`\bimport\(\s*["']([^"']+)["']`)
)

var jsDocTypeStart = lazily(`@(?:type|typedef|param|arg|argument|returns?|prop|property|template|extends|augments|implements|satisfies|this|throws|enum|yields)\s*\{`)

// comment passes over a comment that ends at end, and keeps the directives in it.
func (l *lexer) comment(end int) {
	text := l.text[l.at:end]
	has := func(part string) bool { return bytes.Contains(text, []byte(part)) }
	if leading := len(l.tokens) == 0; leading && has("<reference") {
		l.addDirectives(referenceTypes(), l.at, end)
		for i := l.addDirectives(referencePath(), l.at, end); i < len(l.directives); i++ {
			if imp := &l.directives[i]; !IsRelative(imp.Specifier) && !bytes.ContainsRune(text, ':') {
				imp.Specifier = "./" + imp.Specifier
			}
		}
	} else if leading && l.jsx && has("@jsxImportSource") {
		for i := l.addDirectives(jsxPragma(), l.at, end); i < len(l.directives); i++ {
			l.directives[i].Specifier += JSXRuntime
		}
	}
	if has("-types") {
		l.addDirectives(typesPragma(), l.at, end)
	}
	if !l.typeScript && l.startsWith("/**") && has("import") {
		first := len(l.directives)
		l.jsDoc(end)
		for i := first; i < len(l.directives); i++ {
			l.directives[i].InJSDoc = true
		}
	}
	l.at = end
}

// jsDoc keeps the imports in a comment's types, and leaves those in its prose and examples.
func (l *lexer) jsDoc(end int) {
	l.addDirectives(jsDocImport(), l.at, end)
	for at := l.at; ; {
		match := jsDocTypeStart().FindIndex(l.text[at:end])
		if match == nil {
			return
		}
		at += match[1]
		start := at
		for open := 1; open > 0 && at < end; at++ {
			switch l.text[at] {
			case '{':
				open++
			case '}':
				open--
			}
		}
		l.addDirectives(jsDocTypeUse(), start, at)
	}
}

// addDirectives adds a pattern's matches in a part of the text, and returns the index of the first.
func (l *lexer) addDirectives(pattern *regexp.Regexp, start, end int) int {
	first, text := len(l.directives), l.text[start:end]
	for _, match := range pattern.FindAllSubmatchIndex(text, -1) {
		offset := start + match[2]
		if before := l.text[offset-1]; before == '"' || before == '\'' {
			offset--
		}
		l.directives = append(l.directives, Import{Specifier: string(text[match[2]:match[3]]), Offset: offset, TypeOnly: true})
	}
	return first
}
