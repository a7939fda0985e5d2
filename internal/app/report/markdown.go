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
	// active matches a word that GitHub would turn into a mention, a reference, a link, an emoji or math.
	active = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`(?i)[@$]|#\d|gh-\d|://|www\.|:\w+:|^[("]*\w*/`) })
	// terminalCode matches colours, cursor moves and titles.
	terminalCode = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile(`\x1b(\[[0-?]*[ -/]*[@-~]|\][^\x07\x1b\n]*(\x07|\x1b\\)?)`)
	})
)

// text makes users' text show as it is written, on one line, also inside a table.
func text(raw string) string {
	words := strings.Fields(Plain(clip(raw, maxInline)))
	for i, word := range words {
		if body := strings.TrimRight(word, ".,;:"); active().MatchString(word) && body != "" {
			words[i] = code(body) + word[len(body):]
			continue
		}
		var escaped strings.Builder
		for at, r := range word {
			opensBlock := i == 0 && (at == 0 && strings.ContainsRune("-+=", r) || strings.ContainsRune(".)", r) && strings.Trim(word[:at], "0123456789") == "")
			switch {
			case r == '<':
				escaped.WriteString("&lt;")
			case opensBlock || strings.ContainsRune("\\`*_[]>|~&#", r):
				escaped.WriteString(`\` + string(r))
			default:
				escaped.WriteRune(r)
			}
		}
		words[i] = escaped.String()
	}
	return strings.Join(words, " ")
}

// code makes a code span that its content cannot close.
func code(raw string) string {
	content := withoutMarkers(Plain(clip(raw, maxInline)))
	fence := strings.Repeat("`", longestBackticks(content)+1)
	if fence != "`" || content == "" {
		content = " " + content + " "
	}
	return fence + content + fence
}

// block makes a code block of the end of a log, in about limit bytes.
func block(log string, limit int) string {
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

// withoutMarkers breaks HTML comments, by which Towline knows its own comments and pull requests.
func withoutMarkers(content string) string {
	return strings.ReplaceAll(content, "<!--", "<\u200b!--")
}

func longestBackticks(content string) int {
	longest, current := 0, 0
	for i := range len(content) {
		if current++; content[i] != '`' {
			current = 0
		}
		longest = max(longest, current)
	}
	return longest
}

func clip(raw string, limit int) string {
	if len(raw) <= limit {
		return raw
	}
	for !utf8.RuneStart(raw[limit]) && limit > 0 {
		limit--
	}
	return raw[:limit] + "…"
}

// row makes a table row. GitHub splits cells before it reads code spans, so every bar is escaped.
func row(cells ...string) string {
	for i, cell := range cells {
		cells[i] = strings.ReplaceAll(strings.ReplaceAll(cell, `\|`, "|"), "|", `\|`)
	}
	return "| " + strings.Join(cells, " | ") + " |\n"
}

func tableHead(titles ...string) string {
	return row(titles...) + "|" + strings.Repeat("---|", len(titles)) + "\n"
}

func folded(summary, content string) string {
	return "<details><summary>" + summary + "</summary>\n\n" + content + "\n</details>\n"
}

// fitting joins as many of n pieces as fit in room bytes, and counts the rest.
func fitting(room, n int, noun string, piece func(i int) string) string {
	const roomForCount = 100
	var out strings.Builder
	for i := range n {
		next := piece(i)
		if out.Len()+len(next) > room-roomForCount {
			fmt.Fprintf(&out, "\n…and %s. The job's log has them all.\n", count(n-i, "more "+noun))
			break
		}
		out.WriteString(next)
	}
	return out.String()
}
