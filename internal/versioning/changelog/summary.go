package changelog

import (
	"regexp"
	"strings"
	"sync"

	"github.com/yuin/goldmark/ast"
	"github.com/yuin/goldmark/text"
)

// parseBlocks parses Markdown into blocks, without links or emphasis.
func parseBlocks(markdown string) ast.Node {
	return blockParser().Parse(text.NewReader([]byte(markdown)))
}

// opensWithParagraph reports whether Markdown starts with ordinary text, which can share a line with the links before it.
func opensWithParagraph(markdown string) bool {
	first := parseBlocks(markdown).FirstChild()
	return first != nil && first.Kind() == ast.KindParagraph && !strings.HasPrefix(markdown, "|") && !trailerLine.MatchString(strings.SplitN(markdown, "\n", 2)[0])
}

// staysInBullet reports whether all of the Markdown stays inside the list when it is rendered as a list item.
func staysInBullet(markdown string) bool {
	return parseBlocks(bullet(markdown)).ChildCount() == 1
}

// closeOpenBlocks closes or escapes a code fence, HTML block or comment that a summary leaves open.
// Otherwise it would swallow or hide the rest of the changelog.
func closeOpenBlocks(summary string) string {
	summary = strings.TrimSpace(strings.NewReplacer("\r\n", "\n", "\r", "\n", "\x00", "").Replace(summary))
	if first, rest, _ := strings.Cut(summary, "\n"); first != "" && strings.Trim(first, "- \t") == "" {
		summary = strings.TrimSpace(`\` + first + "\n" + rest) // After the bullet's dash it would be a rule, and end the list.
	}
	// Markdown has no open block if a heading that is added after it parses as a heading.
	isClosed := func(markdown string) bool {
		return parseBlocks(markdown+"\n\n# end").LastChild().Kind() == ast.KindHeading
	}
	if isClosed(summary) {
		return escapeOpenComment(summary)
	}
	closers := []string{"-->", "</pre>", "</script>", "</style>", "</textarea>", "?>", "]]>", ">"}
	if parseBlocks(summary).LastChild().Kind() == ast.KindFencedCodeBlock {
		closers = nil
		for line := range strings.Lines(summary) {
			line = strings.TrimSpace(line)
			closers = append(closers, line[:len(line)-len(strings.TrimLeft(line, "`~"))])
		}
	} else if open := strings.LastIndex(summary, "<!--"); open >= 0 && !strings.Contains(summary[open:], "-->") {
		return closeOpenBlocks(summary[:open] + "&lt;" + summary[open+1:])
	}
	for _, closer := range closers {
		if len(closer) > 0 && isClosed(summary+"\n"+closer) {
			return summary + "\n" + closer
		}
	}
	return summary
}

// escapeOpenComment escapes a "<!--" that has no "-->" and is inside an HTML block, at any depth.
func escapeOpenComment(summary string) string {
	open := -1
	_ = ast.Walk(parseBlocks(summary), func(node ast.Node, _ bool) (ast.WalkStatus, error) { // The walker never fails.
		if block, ok := node.(*ast.HTMLBlock); ok && block.Lines().Len() > 0 {
			start, end := block.Lines().At(0).Start, block.Lines().At(block.Lines().Len()-1).Stop
			if at := strings.LastIndex(summary[start:end], "<!--"); at >= 0 && !strings.Contains(summary[start+at:], "-->") {
				open = start + at
			}
		}
		return ast.WalkContinue, nil
	})
	if open < 0 {
		return summary
	}
	return closeOpenBlocks(summary[:open] + "&lt;" + summary[open+1:])
}

var (
	// verbatim is a code span, an address, or what GitHub would take for a mention.
	verbatim = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile("`[^`]+`|https?://[\\w./#?=&%~+:-]+|(?:\\B|_)@[A-Za-z0-9](?:[\\w./@-]*\\w)?")
	})
	blockStart = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^(\d+[.)](?: |$)|[#+=-])`) })
)

// plainText returns one line of Markdown that shows the text literally and notifies nobody. Code spans and addresses are kept.
func plainText(words string) string {
	words = strings.Join(strings.Fields(words), " ")
	var line strings.Builder
	copied := 0
	isAfterCode := false
	for _, at := range verbatim().FindAllStringIndex(words, -1) {
		start := at[0]
		if words[start] == '_' {
			start++
		}
		line.WriteString(escape(words[copied:start]))
		piece := words[start:at[1]]
		if piece[0] == '@' {
			piece = "`" + piece + "`"
		}
		if (isAfterCode && start == copied) || strings.HasSuffix(words[:start], "`") {
			line.WriteByte(' ') // Two backticks in a row would close neither span.
		}
		line.WriteString(piece)
		copied = at[1]
		isAfterCode = piece[0] == '`'
		if isAfterCode && strings.HasPrefix(words[copied:], "`") {
			line.WriteByte(' ')
		}
	}
	line.WriteString(escape(words[copied:]))
	return blockStart().ReplaceAllStringFunc(line.String(), func(start string) string {
		mark := strings.IndexAny(start, ".)#+=-")
		return start[:mark] + `\` + start[mark:]
	})
}

// escape puts a backslash before each character that Markdown would read as markup.
// An underscore inside a word is not markup, so it stays as it is.
func escape(words string) string {
	isWord := func(i int) bool {
		return i >= 0 && i < len(words) && (words[i] >= '0' && words[i] <= '9' || words[i]|0x20 >= 'a' && words[i]|0x20 <= 'z')
	}
	var escaped strings.Builder
	for i, r := range words {
		if strings.ContainsRune("\\`*[]<>&~|$", r) || r == '_' && (!isWord(i-1) || !isWord(i+1)) {
			escaped.WriteByte('\\')
		}
		escaped.WriteRune(r)
	}
	return escaped.String()
}
