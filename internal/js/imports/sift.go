package imports

import (
	"bytes"
	"slices"
	"strings"
	"unsafe"
)

// lexingSigns are the starts of directives, in which a mention may have no quotes.
// Each starts with a byte that is rare in code, which makes the search fast.
var lexingSigns = [][]byte{[]byte("<reference"), []byte("@jsxImportSource"), []byte("@ts-types"), []byte("@ts-self-types"), []byte("@deno-types")}

// MayMention reports whether ScanMentions may find, in JavaScript or TypeScript, a mention that
// wanted accepts. It is many times faster, since it takes the text after every quote for a string.
// wanted must not keep its text.
func MayMention(source []byte, wanted func(text string, isImport bool) bool) bool {
	text := unsafe.String(unsafe.SliceData(source), len(source))
	quotes := newQuoteFinder(text)
	for quote := quotes.next(); quote < len(text); {
		next := quotes.next()
		// No path starts with these, and nearly all the text after a closing quote does.
		if quote+1 < next && !endsString[text[quote+1]] && mayBeWanted(text, quote, next, wanted) {
			return true
		}
		quote = next
	}
	return slices.ContainsFunc(lexingSigns, func(sign []byte) bool { return bytes.Contains(source, sign) })
}

var endsString = [256]bool{';': true, ',': true, ':': true, ']': true, ' ': true, '\r': true, '\n': true}

// quoteFinder finds the quotes of all three kinds in order, by searching for each kind alone, which the processor does fastest.
type quoteFinder struct {
	text string
	// ahead has the offset of the next quote of each kind, or the text's length.
	ahead [3]int
}

const quoteKinds = "\"'`"

func newQuoteFinder(text string) quoteFinder {
	f := quoteFinder{text: text}
	for kind := range f.ahead {
		f.advance(kind, 0)
	}
	return f
}

func (f *quoteFinder) advance(kind, from int) {
	f.ahead[kind] = len(f.text)
	if length := strings.IndexByte(f.text[from:], quoteKinds[kind]); length >= 0 {
		f.ahead[kind] = from + length
	}
}

// next returns the offset of the next quote, or the text's length.
func (f *quoteFinder) next() int {
	offset := min(f.ahead[0], f.ahead[1], f.ahead[2])
	if offset < len(f.text) {
		f.advance(slices.Index(f.ahead[:], offset), offset+1)
	}
	return offset
}

// mayBeWanted judges the text between two quotes.
func mayBeWanted(text string, quote, end int, wanted func(text string, isImport bool) bool) bool {
	literal := text[quote+1 : end]
	isRelative := IsRelative(literal)
	if !isRelative && (strings.Contains(literal, "/..") || strings.HasPrefix(literal, "<rootDir>")) {
		return true // A path may follow a folder's name, as in `${dir}/../a`.
	}
	if literal[0] == ')' {
		return false
	}
	if startsList(text[:quote]) {
		return true
	}
	mayBeImport, mayBePlain := roleAfter(text[:quote])
	if !mayBeImport && !isRelative {
		return wanted(literal, false)
	}
	if strings.Contains(literal, `\`) {
		return true
	}
	if known, _, isComputed := strings.Cut(literal, "${"); isComputed {
		literal = knownFolder(known)
	}
	// Further strings may be joined to a path.
	if isRelative && mayBePlain && startsWithNextString(text[min(end+1, len(text)):]) {
		return true
	}
	return mayBeImport && wanted(literal, true) || mayBePlain && wanted(literal, false)
}

// startsList reports whether code ends where the strings after it mean more together than alone:
// after "__dirname,", or in the list of import.meta.glob.
func startsList(code string) bool {
	code = trimSpaceAtEnd(code)
	if strings.HasSuffix(code, "dirname,") {
		return true
	}
	code, isList := strings.CutSuffix(code, "[")
	code = trimSpaceAtEnd(code)
	return isList && (strings.HasSuffix(code, "glob(") || strings.HasSuffix(code, ">("))
}

// startsWithNextString reports whether code starts with a comma and a quote.
func startsWithNextString(code string) bool {
	rest, hasComma := strings.CutPrefix(code, ",")
	rest = strings.TrimLeft(rest, " \t\r\n")
	return hasComma && rest != "" && strings.Contains(quoteKinds, rest[:1])
}

// roleAfter tells what a string may be, from the code before it.
func roleAfter(before string) (mayBeImport, mayBePlain bool) {
	code := trimSpaceAtEnd(before)
	if endsWithComment(code, before) {
		return true, true
	}
	call, isCall := strings.CutSuffix(code, "(")
	if !isCall {
		word := lastWord(code)
		isImport := word == "from" || word == "import"
		return isImport, !isImport
	}
	callee := trimSpaceAtEnd(call)
	switch word := lastWord(callee); word {
	case "import", "require":
		isMethod := strings.HasSuffix(callee[:len(callee)-len(word)], ".")
		return true, isMethod
	case "resolve", "defer", "source", "module", "context", "URL", "glob":
		return true, true
	case "":
		return strings.HasSuffix(callee, ">") || strings.HasSuffix(callee, "?.") || endsWithComment(callee, call), true
	default:
		return slices.Contains(mockMethods, word), true
	}
}

// endsWithComment reports whether code may end with a comment. withSpace is code with the white space after it.
func endsWithComment(code, withSpace string) bool {
	if strings.HasSuffix(code, "*/") {
		return true
	}
	endsLine := strings.Contains(withSpace[len(code):], "\n")
	return endsLine && strings.Contains(code[strings.LastIndexByte(code, '\n')+1:], "//")
}

func trimSpaceAtEnd(text string) string {
	end := len(text)
	for end > 0 && text[end-1] <= ' ' {
		end--
	}
	return text[:end]
}

func lastWord(code string) string {
	start := len(code)
	for start > 0 && isWordByte(code[start-1]) && code[start-1] < 0x80 {
		start--
	}
	return code[start:]
}
