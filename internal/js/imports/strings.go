package imports

import (
	"bytes"
	"path"
	"slices"
	"strings"
)

// mockMethods are the methods of jest and vi that take a specifier.
var mockMethods = []string{
	"mock", "doMock", "unmock", "doUnmock", "dontMock", "setMock", "unstable_mockModule",
	"requireActual", "requireMock", "importActual", "importMock", "createMockFromModule",
}

// toolImports returns the specifiers that only a test runner or a bundler follows.
func (l *lexer) toolImports() []Import {
	var found []Import
	add := func(i int) {
		if specifier := l.content(i); specifier != "" && specifier[0] != '!' {
			found = append(found, Import{Specifier: specifier, Offset: int(l.tokens[i].start), Optional: true})
		}
	}
	for i, t := range l.tokens {
		if t.kind != word || !l.is(i-1, ".") {
			continue
		}
		isMock := (l.is(i-2, "jest") || l.is(i-2, "vi")) && slices.Contains(mockMethods, string(l.text[t.start:t.end])) || l.is(i-2, "mock") && l.is(i, "module")
		isGlob := l.is(i-2, "meta") && l.is(i, "glob") || l.is(i-2, "require") && l.is(i, "context")
		if !isMock && !isGlob {
			continue
		}
		switch first := l.firstArgument(i); {
		case l.isString(first):
			add(first)
		case l.is(first, "["):
			for item := first + 1; l.isString(item); item += 2 {
				add(item)
				if !l.is(item+1, ",") {
					break
				}
			}
		}
	}
	return found
}

// maxLookAhead is how many tokens type arguments or the base of a path may have, which keeps the time linear.
const maxLookAhead = 64

// firstArgument returns the token after the "(" that calls the name at i, or -1.
func (l *lexer) firstArgument(i int) int {
	if l.is(i+1, "(") {
		return i + 2
	}
	for end := i + 2; l.is(i+1, "<") && end < i+maxLookAhead; end++ {
		if l.is(end, ">") && l.is(end+1, "(") {
			return end + 2
		}
	}
	return -1
}

func (l *lexer) isString(i int) bool {
	return i >= 0 && i < len(l.tokens) && l.tokens[i].kind == quoted
}

// startsString reports whether token i is a string, or the start of a template.
func (l *lexer) startsString(i int) bool {
	return l.isString(i) || i >= 0 && i < len(l.tokens) && l.tokens[i].kind == head
}

// isContinued reports whether the string at i is only the start of a text.
func (l *lexer) isContinued(i int) bool {
	return l.tokens[i].kind == head || l.is(i+1, "+")
}

// eachString visits the strings, and the starts of templates. The adjacent strings in a call of join or resolve are one.
func (l *lexer) eachString(visit func(text string, offset int, isComputed bool)) {
	for i := 0; i < len(l.tokens); i++ {
		if !l.startsString(i) {
			continue
		}
		offset := int(l.tokens[i].start)
		text := l.content(i)
		switch {
		case text == "" && l.tokens[i].kind == head:
			if rest, isComputed := l.afterSubstitution(i); strings.HasPrefix(rest, "/..") {
				visit(rest[1:], offset, isComputed) // `${__dirname}/../a`
			}
		case l.is(i-1, "+") && strings.HasPrefix(text, "/.."):
			visit(text[1:], offset, l.isContinued(i)) // __dirname + "/../a"
		case l.isPathArgument(i):
			var isComputed bool
			text, i, isComputed = l.joinArguments(i)
			visit(text, offset, isComputed)
		default:
			visit(text, offset, l.isContinued(i))
		}
	}
}

// afterSubstitution returns the text that follows the first substitution of the template at i.
func (l *lexer) afterSubstitution(i int) (text string, isComputed bool) {
	for end := i + 2; end < i+maxLookAhead; end++ {
		if !l.is(end, "}") {
			continue
		}
		rest := l.text[l.tokens[end].end:]
		if length := bytes.IndexAny(rest, "`$"); length >= 0 {
			return string(rest[:length]), rest[length] == '$'
		}
		break
	}
	return "", false
}

// isPathArgument reports whether token i is an argument of a function named join or resolve.
func (l *lexer) isPathArgument(i int) bool {
	if !l.is(i-1, "(") && !l.is(i-1, ",") {
		return false
	}
	depth := 0
	for before := i - 1; before >= max(0, i-maxLookAhead); before-- {
		if l.tokens[before].kind != punctuation {
			continue
		}
		switch l.text[l.tokens[before].end-1] {
		case ')', ']', '}':
			depth++
		case '(', '[', '{':
			if depth == 0 {
				return l.is(before, "(") && (l.is(before-1, "join") || l.is(before-1, "resolve"))
			}
			depth--
		}
	}
	return false
}

// joinArguments joins the strings that follow each other from token first, and returns the last one's token.
func (l *lexer) joinArguments(first int) (text string, last int, isComputed bool) {
	parts := []string{l.content(first)}
	for last = first; l.isString(last) && l.is(last+1, ",") && l.startsString(last+2); last += 2 {
		parts = append(parts, l.content(last+2))
	}
	text = strings.Join(parts, "/")
	hasMoreArguments := l.is(last+1, ",") && !l.is(last+2, ")")
	isComputed = l.isContinued(last) || hasMoreArguments
	if l.isContinued(last) {
		text = knownFolder(text)
	}
	fromOwnFolder := l.is(first-2, "__dirname") || l.is(first-2, "dirname")
	if fromOwnFolder || strings.HasPrefix(text, "/..") {
		text = strings.TrimPrefix(text, "/")
	}
	isRelative := fromOwnFolder || IsRelative(text)
	text = path.Clean(text)
	if isRelative {
		text = explicitlyRelative(text)
	}
	if isComputed {
		text += "/"
	}
	return text, last, isComputed
}
