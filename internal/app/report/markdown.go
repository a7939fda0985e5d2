package report

import (
	"fmt"
	"regexp"
	"strings"
	"sync"
	"unicode/utf8"
)

// maxInline bounds any one name or message, so that none can use up a page.
const maxInline = 1000

var (
	// autolinked matches a word that GitHub would turn into a mention, a reference, a link, an emoji or math.
	autolinked = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`(?i)[@$]|#\d|gh-\d|://|www\.|:\w+:|^[("]*\w*/`) })
	// terminalCode matches colours, cursor moves and titles.
	terminalCode = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile(`\x1b(\[[0-?]*[ -/]*[@-~]|\][^\x07\x1b\n]*(\x07|\x1b\\)?)`)
	})
)

// escapeText escapes users' text so that Markdown shows it as written, on one line, also inside a table. A
// word that GitHub would turn into a mention or a link becomes a code span.
func escapeText(raw string) string {
	return escapeWords(raw, func(string) bool { return false })
}

// escapeWords is escapeText, but also makes a code span of each word that isCode accepts.
func escapeWords(raw string, isCode func(word string) bool) string {
	words := strings.Fields(Plain(truncate(raw, maxInline)))
	for i, word := range words {
		body := strings.TrimRight(word, ".,;:")
		if body != "" && (autolinked().MatchString(word) || isCode(body)) {
			words[i] = codeSpan(body) + word[len(body):]
		} else {
			words[i] = escapeWord(word, i == 0)
		}
	}
	return strings.Join(words, " ")
}

// codeSpan returns a code span that its content cannot close.
func codeSpan(raw string) string {
	content := withoutMarkers(Plain(truncate(raw, maxInline)))
	fence := strings.Repeat("`", longestBackticks(content)+1)
	if fence != "`" || content == "" {
		content = " " + content + " "
	}
	return fence + content + fence
}

// logBlock returns a code block with the end of a log, in about limit bytes and without terminal codes.
func logBlock(log string, limit int) string {
	var lines []string
	for line := range strings.Lines(strings.TrimRight(terminalCode().ReplaceAllString(log, ""), "\r\n")) {
		line = strings.TrimRight(line, "\r\n")
		// A progress bar redraws its line; only the last state was visible.
		line = line[strings.LastIndexByte(line, '\r')+1:]
		lines = append(lines, Plain(strings.ReplaceAll(line, "\t", "    ")))
	}
	content := withoutMarkers(strings.Join(lines, "\n"))
	if len(content) > limit {
		content = content[len(content)-limit:]
		content = strings.ToValidUTF8(content[strings.IndexByte(content, '\n')+1:], "")
	}
	fence := strings.Repeat("`", max(3, longestBackticks(content)+1))
	return fence + "text\n" + content + "\n" + fence + "\n"
}

// withoutMarkers breaks up HTML comments. Towline marks its own comments and pull requests with them, so
// users' text must not contain any.
func withoutMarkers(content string) string {
	return strings.ReplaceAll(content, "<!--", "<\u200b!--")
}

// longestBackticks returns the length of the longest run of backticks. A fence must be longer.
func longestBackticks(content string) int {
	longest, current := 0, 0
	for i := range len(content) {
		current++
		if content[i] != '`' {
			current = 0
		}
		longest = max(longest, current)
	}
	return longest
}

// truncate cuts text to limit bytes, between characters, and marks the cut with an ellipsis.
func truncate(raw string, limit int) string {
	if len(raw) <= limit {
		return raw
	}
	for !utf8.RuneStart(raw[limit]) && limit > 0 {
		limit--
	}
	return raw[:limit] + "…"
}

// tableRow returns a table row. GitHub splits cells before it reads code spans, so every bar is escaped.
func tableRow(cells ...string) string {
	for i, cell := range cells {
		cells[i] = strings.ReplaceAll(strings.ReplaceAll(cell, `\|`, "|"), "|", `\|`)
	}
	return "| " + strings.Join(cells, " | ") + " |\n"
}

// tableHead returns a table's title row and the rule below it.
func tableHead(titles ...string) string {
	return tableRow(titles...) + "|" + strings.Repeat("---|", len(titles)) + "\n"
}

// folded returns a section that shows only its summary until the reader opens it.
func folded(summary, content string) string {
	return "<details><summary>" + summary + "</summary>\n\n" + content + "\n</details>\n"
}

// joinWhatFits joins as many of n pieces as fit in room bytes, and then says how many were left out.
func joinWhatFits(room, n int, noun string, piece func(i int) string) string {
	const roomForCount = 100
	var out strings.Builder
	for i := range n {
		next := piece(i)
		if out.Len()+len(next) > room-roomForCount {
			fmt.Fprintf(&out, "\n…and %s. The job's log has them all.\n", countOf(n-i, "more "+noun))
			break
		}
		out.WriteString(next)
	}
	return out.String()
}

// escapeWord escapes Markdown's special characters. A line's first word could also start a list, as "-" or
// "1." does.
func escapeWord(word string, isFirst bool) string {
	var escaped strings.Builder
	for at, r := range word {
		isBullet := at == 0 && strings.ContainsRune("-+=", r)
		endsListNumber := strings.ContainsRune(".)", r) && strings.Trim(word[:at], "0123456789") == ""
		opensBlock := isFirst && (isBullet || endsListNumber)
		switch {
		case r == '<':
			escaped.WriteString("&lt;")
		case opensBlock || strings.ContainsRune("\\`*_[]>|~&#", r):
			escaped.WriteString(`\` + string(r))
		default:
			escaped.WriteRune(r)
		}
	}
	return escaped.String()
}
