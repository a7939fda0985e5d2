package imports

import (
	"bytes"
	"path"
	"sync"
	"unicode"
	"unicode/utf8"

	"towline/internal/platform/textfile"
)

// maxDepth bounds the recursion; deeper source goes to the text search.
const maxDepth = 2000

// maxTokens bounds the memory in the same way.
const maxTokens = 2_000_000

type kind uint8

const (
	punctuation kind = iota
	word
	// quoted is a string, or a template without substitutions.
	quoted
	// head is a template up to and including the "$" of its first substitution.
	head
	// opaque is a number, a regular expression, or an end of JSX or of another template.
	opaque
)

type token struct {
	start, end int32
	kind       kind
	inTry      bool
}

// lexer splits source into tokens. Its methods return false where the source is malformed.
type lexer struct {
	text       []byte
	at         int
	tokens     []token
	directives []Import
	typeScript bool
	jsx        bool
	// afterValue decides whether "/" and "<" are operators, or start a regular expression and JSX.
	afterValue   bool
	depth, tries int
	// rereadBudget is how many bytes may still be read twice, which keeps the time linear.
	rereadBudget int
}

var lexers = sync.Pool{New: func() any { return new(lexer) }}

func newLexer(file *textfile.File) *lexer {
	l := lexers.Get().(*lexer)
	ext := path.Ext(file.Path)
	withoutJSX := ext == ".ts" || ext == ".mts" || ext == ".cts"
	*l = lexer{text: file.Text, tokens: l.tokens[:0], typeScript: withoutJSX || ext == ".tsx", jsx: !withoutJSX, rereadBudget: 8*len(file.Text) + 1<<16}
	return l
}

func (l *lexer) release() {
	l.text, l.directives = nil, nil
	lexers.Put(l)
}

func (l *lexer) file() bool {
	if l.startsWith("#!") {
		l.at = l.lineEnd()
	}
	return l.code(endOfFile)
}

const endOfFile = 0

// code reads up to and including the bracket that closes the current one.
func (l *lexer) code(closer byte) bool {
	l.depth++
	defer func() { l.depth-- }()
	l.afterValue = false
	for l.depth < maxDepth && l.rereadBudget > 0 && len(l.tokens) < maxTokens && l.skipSpace() {
		if l.at == len(l.text) {
			return closer == endOfFile
		}
		if c := l.text[l.at]; c == ')' || c == ']' || c == '}' {
			l.punctuation(1)
			return c == closer
		}
		if !l.next() {
			break
		}
	}
	return false
}

func (l *lexer) next() bool {
	switch c := l.text[l.at]; {
	case isWordByte(c):
		l.word()
	case c == '"' || c == '\'':
		return l.string(c)
	case c == '`':
		return l.template()
	case c == '(' || c == '[' || c == '{':
		return l.brackets(c)
	case c == '/' && !l.afterValue && l.regexp():
	case c == '<' && l.jsx:
		return l.angle()
	case l.startsWith("++") || l.startsWith("--"):
		l.punctuation(2)
	case c == '!' && l.afterValue && l.at == int(l.tokens[len(l.tokens)-1].end):
		l.punctuation(1) // TypeScript's x! is still a value.
	case l.startsWith("..."):
		l.punctuation(3)
		l.afterValue = false
	default:
		l.punctuation(1)
		l.afterValue = false
		return c >= ' '
	}
	return true
}

func (l *lexer) brackets(opener byte) bool {
	last := len(l.tokens) - 1
	l.punctuation(1)
	switch opener {
	case '(':
		isCondition := l.isKeyword(last, "if") || l.isKeyword(last, "while") || l.isKeyword(last, "for")
		closed := l.code(')')
		l.afterValue = !isCondition
		return closed
	case '[':
		closed := l.code(']')
		l.afterValue = true
		return closed
	}
	outer := l.tries
	if l.isKeyword(last, "try") {
		l.tries++
	}
	closed := l.code('}')
	l.tries, l.afterValue = outer, false
	return closed
}

func isWordByte(c byte) bool {
	return 'a' <= c|0x20 && c|0x20 <= 'z' || isDigit(c) || c == '_' || c == '$' || c == '#' || c == '\\' || c >= utf8.RuneSelf
}

func isDigit(c byte) bool {
	return '0' <= c && c <= '9'
}

func (l *lexer) word() {
	start, isNumber := l.at, isDigit(l.text[l.at])
	for l.at++; l.at < len(l.text); l.at++ {
		if c := l.text[l.at]; !isWordByte(c) && (!isNumber || c != '.') || c >= utf8.RuneSelf && l.wideSpace() > 0 {
			break
		}
	}
	if isNumber {
		l.value(opaque, start)
		return
	}
	l.value(word, start)
	switch string(l.text[start:l.at]) {
	case "return", "typeof", "case", "default", "do", "else", "in", "of", "instanceof", "new", "delete", "void", "throw", "yield", "await":
		l.afterValue = l.is(len(l.tokens)-2, ".")
	}
}

func (l *lexer) string(quote byte) bool {
	start := l.at
	for l.at++; l.at < len(l.text) && l.text[l.at] != '\n'; l.at++ {
		switch l.text[l.at] {
		case quote:
			l.at++
			l.value(quoted, start)
			return true
		case '\\':
			if l.at++; l.startsWith("\r\n") {
				l.at++
			}
		}
	}
	return false
}

func (l *lexer) template() bool {
	start, kind := l.at, quoted
	for l.at++; l.at < len(l.text); {
		switch c := l.text[l.at]; {
		case c == '`':
			l.at++
			l.value(kind, start)
			return true
		case c == '\\':
			l.at += 2
		case c == '$' && l.startsWith("${"):
			if kind == quoted {
				l.tokens = append(l.tokens, token{int32(start), int32(l.at + 1), head, l.tries > 0})
			}
			l.punctuation(2)
			if kind = opaque; !l.code('}') {
				return false
			}
		default:
			l.at++
		}
	}
	return false
}

// regexp reads nothing unless a regular expression ends on this line.
func (l *lexer) regexp() bool {
	start, inClass := l.at, false
	end := start + 1
	for ; end < len(l.text) && l.text[end] != '\n'; end++ {
		switch c := l.text[end]; {
		case c == '\\':
			end++
		case c == '[' || c == ']':
			inClass = c == '['
		case c == '/' && !inClass:
			l.at = end + 1
			l.value(opaque, start)
			return true
		}
	}
	l.rereadBudget -= end - start
	return false
}

// skipSpace passes over white space and comments.
func (l *lexer) skipSpace() bool {
	for l.at < len(l.text) {
		switch c := l.text[l.at]; {
		case c == ' ' || '\t' <= c && c <= '\r':
			l.at++
		case c == '/' && l.startsWith("//"):
			l.comment(l.lineEnd())
		case c == '/' && l.startsWith("/*"):
			length := bytes.Index(l.text[l.at+2:], []byte("*/"))
			if length < 0 {
				l.at = len(l.text)
				return false
			}
			l.comment(l.at + length + 4)
		case c >= utf8.RuneSelf && l.wideSpace() > 0:
			l.at += l.wideSpace()
		default:
			return true
		}
	}
	return true
}

// wideSpace returns the length of the white space beyond ASCII that stands next, or 0.
func (l *lexer) wideSpace() int {
	if r, size := utf8.DecodeRune(l.text[l.at:]); unicode.IsSpace(r) || r == '\ufeff' {
		return size
	}
	return 0
}

// lineEnd also knows the line ends that JavaScript has beside "\n".
func (l *lexer) lineEnd() int {
	for end := l.at; end < len(l.text); end++ {
		c := l.text[end]
		if c == '\n' || c == '\r' || c == 0xe2 && (bytes.HasPrefix(l.text[end:], []byte("\u2028")) || bytes.HasPrefix(l.text[end:], []byte("\u2029"))) {
			return end
		}
	}
	return len(l.text)
}

func (l *lexer) startsWith(prefix string) bool {
	return len(l.text)-l.at >= len(prefix) && string(l.text[l.at:l.at+len(prefix)]) == prefix
}

func (l *lexer) punctuation(length int) {
	l.tokens = append(l.tokens, token{int32(l.at), int32(l.at + length), punctuation, l.tries > 0})
	l.at += length
}

// value adds the token that ends here.
func (l *lexer) value(kind kind, start int) {
	l.tokens = append(l.tokens, token{int32(start), int32(l.at), kind, l.tries > 0})
	l.afterValue = true
}
