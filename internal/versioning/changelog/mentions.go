package changelog

import (
	"regexp"
	"strings"
	"sync"

	"github.com/yuin/goldmark/ast"
)

// accountMention captures, in its one group, an @name that GitHub would read as an account or a team.
// It also matches code, links, HTML tags and addresses without capturing, so that an @ inside them is left alone.
var accountMention = sync.OnceValue(func() *regexp.Regexp {
	const kept = "(?s:``.+?``)|`[^`]+`" + `|\[[^\[\]]*\]\([^()]*\)|</?\w[^<>]*>|(?:https?://|www\.)\S+|[A-Za-z0-9/@]@`
	return regexp.MustCompile(kept + `|(\\?@[A-Za-z0-9](?:[\w./@-]*[A-Za-z0-9])?)`)
})

// WithoutMentions turns each @name in Markdown prose into code, and leaves links alone. In release notes,
// GitHub reads an @name as an account and lists it as a contributor, even if a scope or a decorator was meant.
func WithoutMentions(markdown string) string {
	var result strings.Builder
	copied := 0
	_ = ast.Walk(parseBlocks(markdown), func(node ast.Node, entering bool) (ast.WalkStatus, error) { // The walker never fails.
		kind := node.Kind()
		isProse := kind == ast.KindParagraph || kind == ast.KindTextBlock || kind == ast.KindHeading
		if !entering || !isProse || node.Lines().Len() == 0 {
			return ast.WalkContinue, nil
		}
		first, last := node.Lines().At(0).Start, node.Lines().At(node.Lines().Len()-1).Stop
		for _, at := range accountMention().FindAllStringSubmatchIndex(markdown[first:last], -1) {
			isMention := at[2] >= 0
			start, end := first+at[2], first+at[3]
			if isMention && start >= copied {
				result.WriteString(markdown[copied:start] + spaceIfBacktick(markdown[:start], strings.HasSuffix))
				result.WriteString("`" + strings.TrimPrefix(markdown[start:end], `\`) + "`" + spaceIfBacktick(markdown[end:], strings.HasPrefix))
				copied = end
			}
		}
		return ast.WalkContinue, nil
	})
	return result.String() + markdown[copied:]
}

// spaceIfBacktick returns a space if the neighbouring text touches a new code span with a backtick.
// Two backticks in a row would close neither span.
func spaceIfBacktick(neighbour string, touches func(text, mark string) bool) string {
	if touches(neighbour, "`") {
		return " "
	}
	return ""
}
