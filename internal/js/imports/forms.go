package imports

import (
	"strconv"
	"strings"
)

// imports returns the quoted tokens that stand where a specifier does.
func (l *lexer) imports() []Import {
	var found []Import
	declaration := -1
	for i, t := range l.tokens {
		if t.kind == word && (l.isKeyword(i, "import") || l.isKeyword(i, "export")) {
			declaration = i
		}
		if t.kind == head || t.kind == quoted && l.is(i+1, "+") {
			found = append(found, l.computed(i)...)
		}
		if t.kind != quoted || t.end-t.start == 2 {
			continue
		}
		if imp, ok := l.form(i, declaration); ok {
			imp.Specifier, imp.Offset, imp.Optional = l.content(i), int(t.start), imp.Optional || t.inTry
			found = append(found, imp)
		}
	}
	return found
}

// computed returns the folder of a specifier of which only the start, token i, is written out.
func (l *lexer) computed(i int) []Import {
	dynamic := l.follows(i, "import", "(")
	if !dynamic && !l.follows(i, "require", "(") {
		return nil
	}
	folder := knownFolder(l.content(i))
	if folder == "" {
		return nil
	}
	return []Import{{Specifier: folder, Offset: int(l.tokens[i].start), Dynamic: dynamic, Optional: true}}
}

// knownFolder cuts the start of a specifier after its last slash. It is "" where that leaves
// only a scope or a protocol.
func knownFolder(start string) string {
	folder := start[:strings.LastIndexByte(start, '/')+1]
	isScope := strings.Count(folder, "/") == 1 && strings.Contains(folder, "@") && folder != "@/"
	if isScope || strings.HasSuffix(folder, "//") {
		return ""
	}
	return folder
}

// form tells what kind of import the quoted token i is, given the last import or export keyword.
func (l *lexer) form(i, declaration int) (imp Import, ok bool) {
	switch {
	case l.isKeyword(i-1, "from") && l.text[l.tokens[i].start] != '`':
		return Import{TypeOnly: l.declaresTypes(declaration, i-1)}, true
	case l.isKeyword(i-1, "import"):
		return Import{}, true
	case !l.is(i-1, "(") || !l.is(i+1, ")") && !l.is(i+1, ",") && !l.is(i+1, "as"):
		return Import{}, false
	case l.follows(i, "import", "("):
		isType := l.typeScript && (l.is(i-3, "typeof") || l.namesType(i+1))
		return Import{TypeOnly: isType, Dynamic: !isType}, true
	case l.follows(i, "import", ".", "defer", "("), l.follows(i, "import", ".", "source", "("):
		return Import{Dynamic: true}, true
	case l.follows(i, "require", "("), l.follows(i, "module", ".", "require", "("), l.follows(i, "require", "?", ".", "("):
		return Import{TypeOnly: declaration == i-6 && l.is(i-5, "type") && l.is(i-3, "=")}, true
	case l.follows(i, "require", ".", "resolve", "("):
		return Import{Optional: true}, true
	case l.follows(i, "import", ".", "meta", ".", "resolve", "("):
		return Import{Dynamic: true, Optional: true}, true
	case l.follows(i, "new", "URL", "("):
		return Import{Dynamic: true}, l.follows(i+7, "import", ".", "meta", ".", "url") && IsRelative(l.content(i))
	}
	return Import{}, false
}

// declaresTypes reports whether all that stands between an import or export and its from is types.
func (l *lexer) declaresTypes(keyword, from int) bool {
	first := keyword + 1
	if l.is(first, "type") || l.is(first, "typeof") {
		return first+1 < from && !l.is(first+1, ",")
	}
	if !l.is(first, "{") || l.is(first+1, "}") {
		return false
	}
	for i := first; i < from; i++ {
		startsName := (i == first || l.is(i, ",")) && !l.is(i+1, "}")
		if startsName && (!l.is(i+1, "type") || l.is(i+2, ",") || l.is(i+2, "}") || l.is(i+2, "as")) {
			return false
		}
	}
	return true
}

// namesType reports whether the import() that closes at i is followed by a name that no promise has.
func (l *lexer) namesType(i int) bool {
	return l.is(i, ")") && l.is(i+1, ".") && !l.is(i+2, "then") && !l.is(i+2, "catch") && !l.is(i+2, "finally")
}

func (l *lexer) is(i int, text string) bool {
	return i >= 0 && i < len(l.tokens) && string(l.text[l.tokens[i].start:l.tokens[i].end]) == text
}

// isKeyword is false for a property of the same name.
func (l *lexer) isKeyword(i int, text string) bool {
	return l.is(i, text) && !l.is(i-1, ".")
}

// follows reports whether token i comes right after the texts, of which the first is not a property.
func (l *lexer) follows(i int, texts ...string) bool {
	first := i - len(texts)
	for j, text := range texts {
		if !l.is(first+j, text) {
			return false
		}
	}
	return !l.is(first-1, ".")
}

// content returns what a quoted token stands for.
func (l *lexer) content(i int) string {
	text := string(l.text[l.tokens[i].start+1 : l.tokens[i].end-1])
	if !strings.Contains(text, `\`) {
		return text
	}
	if unquoted, err := strconv.Unquote(`"` + strings.ReplaceAll(text, `\/`, "/") + `"`); err == nil {
		return unquoted
	}
	return text
}
