package changelog

import (
	"regexp"
	"strings"
	"sync"

	"github.com/yuin/goldmark/ast"
	"github.com/yuin/goldmark/text"
)

func parseBlocks(markdown string) ast.Node {
	return blockParser().Parse(text.NewReader([]byte(markdown)))
}

func opensWithParagraph(markdown string) bool {
	first := parseBlocks(markdown).FirstChild()
	return first != nil && first.Kind() == ast.KindParagraph && !strings.HasPrefix(markdown, "|") && !trailer.MatchString(strings.SplitN(markdown, "\n", 2)[0])
}

func staysInBullet(markdown string) bool {
	return parseBlocks(bullet(markdown)).ChildCount() == 1
}

// contained closes the fence or comment that a summary leaves open. In a browser, an open comment would hide the rest of the file.
func contained(summary string) string {
	summary = strings.TrimSpace(strings.NewReplacer("\r\n", "\n", "\r", "\n", "\x00", "").Replace(summary))
	if first, rest, _ := strings.Cut(summary, "\n"); first != "" && strings.Trim(first, "- \t") == "" {
		summary = strings.TrimSpace(`\` + first + "\n" + rest) // After the bullet's dash it would be a rule, and end the list.
	}
	isClosed := func(markdown string) bool {
		return parseBlocks(markdown+"\n\n# end").LastChild().Kind() == ast.KindHeading
	}
	if isClosed(summary) {
		return withoutOpenComment(summary)
	}
	closers := []string{"-->", "</pre>", "</script>", "</style>", "</textarea>", "?>", "]]>", ">"}
	if parseBlocks(summary).LastChild().Kind() == ast.KindFencedCodeBlock {
		closers = nil
		for line := range strings.Lines(summary) {
			line = strings.TrimSpace(line)
			closers = append(closers, line[:len(line)-len(strings.TrimLeft(line, "`~"))])
		}
	} else if open := strings.LastIndex(summary, "<!--"); open >= 0 && !strings.Contains(summary[open:], "-->") {
		return contained(summary[:open] + "&lt;" + summary[open+1:])
	}
	for _, closer := range closers {
		if len(closer) > 0 && isClosed(summary+"\n"+closer) {
			return summary + "\n" + closer
		}
	}
	return summary
}

// withoutOpenComment escapes a comment that opens in a block of HTML, at any depth, and does not end there.
func withoutOpenComment(summary string) string {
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
	return contained(summary[:open] + "&lt;" + summary[open+1:])
}

var (
	// verbatim is a code span, an address, or what GitHub would take for a mention.
	verbatim = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile("`[^`]+`|https?://[\\w./#?=&%~+:-]+|(?:\\B|_)@[A-Za-z0-9](?:[\\w./@-]*\\w)?")
	})
	blockStart = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^(\d+[.)](?: |$)|[#+=-])`) })
)

// plainText returns one line of Markdown that shows the text and notifies nobody.
func plainText(words string) string {
	words = strings.Join(strings.Fields(words), " ")
	var line strings.Builder
	done, isAfterCode := 0, false
	for _, at := range verbatim().FindAllStringIndex(words, -1) {
		start := at[0]
		if words[start] == '_' {
			start++
		}
		line.WriteString(escape(words[done:start]))
		piece := words[start:at[1]]
		if piece[0] == '@' {
			piece = "`" + piece + "`"
		}
		if isAfterCode && start == done || strings.HasSuffix(words[:start], "`") {
			line.WriteByte(' ') // Two backticks in a row would close neither span.
		}
		line.WriteString(piece)
		if done, isAfterCode = at[1], piece[0] == '`'; isAfterCode && strings.HasPrefix(words[done:], "`") {
			line.WriteByte(' ')
		}
	}
	line.WriteString(escape(words[done:]))
	return blockStart().ReplaceAllStringFunc(line.String(), func(start string) string {
		mark := strings.IndexAny(start, ".)#+=-")
		return start[:mark] + `\` + start[mark:]
	})
}

// escape leaves an underscore inside a word alone, where it means nothing.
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
