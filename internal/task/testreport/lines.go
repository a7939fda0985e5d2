package testreport

import (
	"bytes"
	"regexp"
	"strings"
	"sync"

	"towline/internal/platform/secret"
)

const (
	// maxRawLineBytes is how much of a line is read, and maxLineBytes how much is kept once it is clean.
	maxRawLineBytes = 16 << 10
	maxLineBytes    = 500

	escape = '\x1b'
)

// pattern compiles a regular expression on first use, so that it costs nothing when the program starts.
func pattern(expression string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(expression) })
}

// lineSplitter turns a stream into lines of at most maxRawLineBytes.
type lineSplitter struct {
	// pending is the start of the line that has not ended yet.
	pending []byte
	isCut   bool
	// afterReturn is set if a carriage return followed pending. More text on this line then
	// replaces pending, as it does when a progress bar redraws itself.
	afterReturn bool
}

func (l *lineSplitter) split(data []byte, emit func(line []byte, isCut bool)) {
	for len(data) > 0 {
		piece, rest, endsLine := bytes.Cut(data, []byte("\n"))
		l.add(piece)
		if endsLine {
			emit(l.pending, l.isCut)
			l.reset()
		}
		data = rest
	}
}

// add appends a piece that holds no newline.
func (l *lineSplitter) add(piece []byte) {
	text := bytes.TrimRight(piece, "\r")
	endsInReturn := len(text) < len(piece)
	if len(text) > 0 {
		if l.afterReturn || bytes.IndexByte(text, '\r') >= 0 {
			l.reset()
			text = text[bytes.LastIndexByte(text, '\r')+1:]
		}
		room := maxRawLineBytes - len(l.pending)
		l.pending = append(l.pending, text[:min(room, len(text))]...)
		l.isCut = l.isCut || len(text) > room
	}
	l.afterReturn = l.afterReturn || endsInReturn
}

func (l *lineSplitter) reset() {
	*l = lineSplitter{pending: l.pending[:0]}
}

// flush emits a last line that has no newline.
func (l *lineSplitter) flush(emit func(line []byte, isCut bool)) {
	if len(l.pending) > 0 {
		emit(l.pending, l.isCut)
	}
	l.reset()
}

// cleanLine returns a line as short, valid text without terminal codes or secrets. It overwrites raw.
func cleanLine(raw []byte, isCut bool, secrets secret.Hider) string {
	line := secrets.Hide(string(removeTerminalCodes(raw)))
	line = strings.TrimRight(line, " \t")
	switch {
	case len(line) > maxLineBytes:
		line = strings.ToValidUTF8(line[:maxLineBytes], "") + "…"
	case isCut:
		// The last word may be the start of a secret.
		line = line[:strings.LastIndexByte(line, ' ')+1] + "…"
	}
	return strings.ToValidUTF8(line, "\uFFFD")
}

// removeTerminalCodes removes colours, cursor moves, links and control characters, in place.
func removeTerminalCodes(raw []byte) []byte {
	kept := 0
	for i := 0; i < len(raw); i++ {
		switch {
		case raw[i] >= ' ' || raw[i] == '\t':
			raw[kept] = raw[i]
			kept++
		case raw[i] == escape:
			i += codeLength(raw[i+1:])
		}
	}
	return raw[:kept]
}

// codeLength returns how many of the bytes after an escape character belong to its code.
func codeLength(rest []byte) int {
	if len(rest) == 0 {
		return 0
	}
	for i := 1; i < len(rest); i++ {
		switch rest[0] {
		case '[':
			if rest[i] >= '@' && rest[i] <= '~' {
				return i + 1
			}
		case ']':
			if rest[i] == '\a' || rest[i] == escape {
				return i
			}
		default:
			return 1
		}
	}
	return len(rest)
}

// isRepeatedAnnotation reports whether a line is a workflow command with which Vitest or Bun
// repeats a failure on GitHub.
func isRepeatedAnnotation(line string) bool {
	return strings.HasPrefix(line, "::error file=") || strings.HasPrefix(line, "::error title=")
}

func trimIndent(line string) string {
	for line != "" && (line[0] == ' ' || line[0] == '\t') {
		line = line[1:]
	}
	return line
}

// isUnindented reports whether a line has text in its first column.
func isUnindented(line string) bool {
	return line != "" && line[0] != ' ' && line[0] != '\t'
}

func startsWithDigit(text string) bool {
	return text != "" && text[0] >= '0' && text[0] <= '9'
}

func hasAnyPrefix(text string, prefixes ...string) bool {
	for _, prefix := range prefixes {
		if strings.HasPrefix(text, prefix) {
			return true
		}
	}
	return false
}

func containsAny(text string, parts ...string) bool {
	for _, part := range parts {
		if strings.Contains(text, part) {
			return true
		}
	}
	return false
}
