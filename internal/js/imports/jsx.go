package imports

import "bytes"

// angle reads what starts with "<" where JSX is allowed. Only trying tells an element from type
// parameters, as in <T>(x: T) => x.
func (l *lexer) angle() bool {
	start, tokens, directives := l.at, len(l.tokens), len(l.directives)
	if l.startsWith("<<") {
		l.punctuation(2)
		l.afterValue = false
		return true
	}
	if !l.afterValue {
		if l.element() {
			l.value(opaque, start)
			return true
		}
		l.rereadBudget -= l.at - start
		l.at, l.tokens, l.directives = start, l.tokens[:tokens], l.directives[:directives]
	}
	l.punctuation(1)
	l.afterValue = false
	// A closing tag here means that the text of a malformed element was read as code.
	return !l.startsWith("/") || l.startsWith("//") || l.startsWith("/*")
}

func (l *lexer) element() bool {
	l.depth++
	defer func() { l.depth-- }()
	l.at++
	name := l.jsxName()
	if l.depth >= maxDepth || !l.typeArguments() || !l.attributes() {
		return false
	}
	if l.take("/") {
		return l.take(">")
	}
	return l.take(">") && l.children() && bytes.Equal(l.jsxName(), name) && l.take(">")
}

// take passes over white space, and then over the text if it stands next.
func (l *lexer) take(text string) bool {
	if !l.skipSpace() || !l.startsWith(text) {
		return false
	}
	l.at += len(text)
	return true
}

func (l *lexer) jsxName() []byte {
	l.skipSpace()
	start := l.at
	for l.at < len(l.text) && (isWordByte(l.text[l.at]) || l.text[l.at] == '-' || l.text[l.at] == '.' || l.text[l.at] == ':') {
		l.at++
	}
	return l.text[start:l.at]
}

// typeArguments reads the <Row> of <Table<Row> />, if there is one.
func (l *lexer) typeArguments() bool {
	if !l.take("<") {
		return true
	}
	for open := 1; open > 0; {
		switch {
		case l.take("=>"):
		case l.take("<"):
			open++
		case l.take(">"):
			open--
		case l.at == len(l.text) || !l.next():
			return false
		}
	}
	return true
}

func (l *lexer) attributes() bool {
	for {
		named := len(l.jsxName()) > 0
		switch {
		case named && !l.take("="):
		case named && (l.take(`"`) || l.take("'")):
			length := bytes.IndexByte(l.text[l.at:], l.text[l.at-1])
			if length < 0 {
				l.at = len(l.text)
				return false
			}
			l.at += length + 1
		case l.startsWith("{"):
			if !l.brackets('{') {
				return false
			}
		case named:
			if !l.startsWith("<") || !l.element() {
				return false
			}
		default:
			return true
		}
	}
}

// children reads up to and including the "</" of the closing tag.
func (l *lexer) children() bool {
	for l.at < len(l.text) {
		switch l.text[l.at] {
		case '>', '}':
			return false
		case '{':
			if !l.brackets('{') {
				return false
			}
		case '<':
			if l.startsWith("</") {
				l.at += 2
				return true
			}
			if !l.element() {
				return false
			}
		default:
			l.at++
		}
	}
	return false
}
