package lockfile

import (
	"strconv"
	"strings"
	"unsafe"

	"towline/internal/platform/document"
)

// outlineScanner reads the part of YAML that the managers write, and Yarn 1's own syntax. Each
// method reports false for anything else.
type outlineScanner struct {
	rows outline
	open []openRow
	// offset is where the current line starts.
	offset int
	// classic is set for Yarn 1, which puts a space between a key and its value.
	classic bool
	// longKey is set after "? key", the form of a key of over 1,024 characters.
	longKey bool
	// noticeIndent is the indent of a deprecation notice whose lines are being passed over, or 0.
	noticeIndent int
}

// openRow is a row that later lines may be nested in.
type openRow struct {
	row, indent int
	// childIndent is -1 until the first child is seen.
	childIndent int
	isList      bool
}

// scanOutline returns the file's documents, or the offset of the first line that it cannot read.
// The strings share the text's memory: the text of a textfile.File never changes.
func scanOutline(data []byte, classic bool) (documents outline, offset int, ok bool) {
	text := unsafe.String(unsafe.SliceData(data), len(data))
	// Flow maps add rows, and blank lines add none.
	rows := strings.Count(text, "\n") + strings.Count(text, ": {")/2 + 8
	s := outlineScanner{rows: make(outline, 1, min(rows, len(text)/8+8)), classic: classic}
	for line := range strings.Lines(text) {
		if !s.line(line) {
			return nil, s.offset, false
		}
		s.offset += len(line)
	}
	s.closeFrom(-1)
	s.rows[0].nested = int32(len(s.rows) - 1)
	return s.rows, s.offset, !s.longKey
}

func (s *outlineScanner) line(line string) bool {
	indent, end := 0, len(line)
	for end > 0 && (line[end-1] == '\n' || line[end-1] == '\r' || line[end-1] == ' ') {
		end--
	}
	for indent < end && line[indent] == ' ' {
		indent++
	}
	line = line[indent:end]
	if line == "" || s.noticeIndent > 0 && indent > s.noticeIndent {
		return true
	}
	s.noticeIndent = 0
	switch {
	case line[0] == '#':
		return true
	case indent > 0 && !s.classic && strings.HasPrefix(line, "deprecated: |"):
		s.noticeIndent = indent
		return true
	case s.longKey:
		s.longKey = false
		return indent == s.open[len(s.open)-1].indent && (line == ":" || strings.HasPrefix(line, ": ") && s.inline(line[2:], indent+2))
	case indent == 0 && line == "---" && !s.classic:
		s.closeFrom(-1)
		s.push("", -1)
		return true
	case len(s.open) == 0:
		s.push("", -1)
	}
	return s.entry(line, indent)
}

func (s *outlineScanner) push(key string, indent int) {
	s.open = append(s.open, openRow{row: len(s.rows), indent: indent, childIndent: -1})
	s.rows = append(s.rows, outlineRow{key: key, offset: int32(s.offset)})
}

func (s *outlineScanner) closeFrom(indent int) {
	for n := len(s.open) - 1; n >= 0 && s.open[n].indent >= indent; n-- {
		row := s.open[n].row
		s.rows[row].nested, s.open = int32(len(s.rows)-row-1), s.open[:n]
	}
}

// entry reads a key with its value, or an item of a list.
func (s *outlineScanner) entry(line string, indent int) bool {
	s.closeFrom(indent)
	parent, isItem := &s.open[len(s.open)-1], strings.HasPrefix(line, "- ")
	if parent.childIndent < 0 {
		parent.childIndent, parent.isList = indent, isItem
	}
	if parent.childIndent != indent || parent.isList != isItem || len(s.open) > document.MaxDepth {
		return false
	}
	switch {
	case s.classic:
		return s.classicEntry(line, indent)
	case isItem:
		s.push("", indent)
		return s.inline(line[2:], indent+2)
	case strings.HasPrefix(line, "? "):
		key, rest, ok := cutScalar(line[2:], false)
		s.push(key, indent)
		s.longKey = true
		return ok && rest == ""
	}
	key, rest, ok := cutScalar(line, false)
	s.push(key, indent)
	return ok && (rest == ":" || strings.HasPrefix(rest, ": ") && s.value(rest[2:]))
}

// inline reads what follows "- " or ": ", which is a value or the first key of a map.
func (s *outlineScanner) inline(text string, indent int) bool {
	if _, rest, ok := cutScalar(text, false); ok && rest != "" {
		return s.entry(text, indent)
	}
	return s.value(text)
}

// value gives the newest row the value that is on its line, and closes it.
func (s *outlineScanner) value(text string) bool {
	s.open = s.open[:len(s.open)-1]
	rest, ok := s.flow(text, 0)
	return ok && rest == ""
}

func (s *outlineScanner) flow(text string, depth int) (rest string, ok bool) {
	at := len(s.rows) - 1
	if text == "" || text[0] != '{' && text[0] != '[' {
		s.rows[at].text, rest, ok = cutScalar(text, depth > 0)
		return rest, ok
	}
	isMap, closer := text[0] == '{', "]"
	if isMap {
		closer = "}"
	}
	if rest, ok = strings.CutPrefix(text[1:], closer); ok {
		s.rows[at].text = emptyCollection
		return rest, true
	}
	for rest = strings.TrimPrefix(rest, " "); depth < document.MaxDepth; {
		var key string
		if isMap {
			if key, rest, ok = cutScalar(rest, true); !ok || !strings.HasPrefix(rest, ": ") {
				break
			}
			rest = rest[2:]
		}
		s.rows = append(s.rows, outlineRow{key: key, offset: int32(s.offset)})
		if rest, ok = s.flow(rest, depth+1); !ok {
			break
		}
		if rest, ok = strings.CutPrefix(rest, ", "); !ok {
			s.rows[at].nested = int32(len(s.rows) - at - 1)
			return strings.CutPrefix(strings.TrimPrefix(rest, " "), closer)
		}
	}
	return "", false
}

// classicEntry leaves the quotes in a key that opens a block, as it may be a list of descriptors.
func (s *outlineScanner) classicEntry(line string, indent int) bool {
	if key, opens := strings.CutSuffix(line, ":"); opens {
		s.push(key, indent)
		return true
	}
	key, rest, ok := cutWord(line)
	if !ok || !strings.HasPrefix(rest, " ") {
		return false
	}
	text, rest, ok := cutWord(strings.TrimLeft(rest, " "))
	if strings.HasPrefix(text, "sha") { // Several hashes are sometimes left without quotes.
		text, rest = text+rest, ""
	}
	s.rows = append(s.rows, outlineRow{key: key, text: text, offset: int32(s.offset)})
	return ok && rest == ""
}

// cutWord splits one of Yarn 1's strings from what follows it.
func cutWord(text string) (word, rest string, ok bool) {
	if strings.HasPrefix(text, `"`) {
		return cutQuoted(text)
	}
	if end := strings.IndexAny(text, " ,"); end >= 0 {
		return text[:end], text[end:], end > 0
	}
	return text, "", text != ""
}

// cutScalar splits a YAML scalar from what follows it.
func cutScalar(text string, inFlow bool) (scalar, rest string, ok bool) {
	if text == "" {
		return "", "", false
	}
	switch text[0] {
	case '"', '\'':
		return cutQuoted(text)
	case ' ', '-', '?', ':', ',', '[', ']', '{', '}', '#', '&', '*', '!', '|', '>', '%', '@', '`':
		return "", "", false
	}
	end := 0
	for ; end < len(text); end++ {
		c := text[end]
		if c < ' ' || c == '#' && text[end-1] == ' ' {
			return "", "", false
		}
		if c == ':' && (end+1 == len(text) || text[end+1] == ' ') || inFlow && (c == ',' || c == '}' || c == ']' || c == '{' || c == '[') {
			break
		}
	}
	return strings.TrimRight(text[:end], " "), text[end:], true
}

func cutQuoted(text string) (scalar, rest string, ok bool) {
	quote, escaped := text[0], false
	for i := 1; i < len(text); i++ {
		switch c := text[i]; {
		case quote == '"' && c == '\\', quote == '\'' && c == quote && i+1 < len(text) && text[i+1] == quote:
			escaped = true
			i++
		case c != quote:
		case !escaped:
			return text[1:i], text[i+1:], true
		case quote == '\'':
			return strings.ReplaceAll(text[1:i], "''", "'"), text[i+1:], true
		default:
			scalar, err := strconv.Unquote(text[:i+1])
			return scalar, text[i+1:], err == nil
		}
	}
	return "", "", false
}
