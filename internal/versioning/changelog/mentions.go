package changelog

import (
	"regexp"
	"strings"
	"sync"

	"github.com/yuin/goldmark/ast"
)

// accountMention matches code, a link, a tag or an address, which stay. Its group is what GitHub takes for an account or a team.
var accountMention = sync.OnceValue(func() *regexp.Regexp {
	const kept = "(?s:``.+?``)|`[^`]+`" + `|\[[^\[\]]*\]\([^()]*\)|</?\w[^<>]*>|(?:https?://|www\.)\S+|[A-Za-z0-9/@]@`
	return regexp.MustCompile(kept + `|(\\?@[A-Za-z0-9](?:[\w./@-]*[A-Za-z0-9])?)`)
})

// WithoutMentions writes each @name in Markdown's prose as code. In a release, GitHub takes it for an
// account and lists that as a contributor, also where a scope or a decorator was meant. A link stays.
func WithoutMentions(markdown string) string {
	var quiet strings.Builder
	done := 0
	_ = ast.Walk(parseBlocks(markdown), func(node ast.Node, entering bool) (ast.WalkStatus, error) { // The walker never fails.
		kind := node.Kind()
		if !entering || kind != ast.KindParagraph && kind != ast.KindTextBlock && kind != ast.KindHeading || node.Lines().Len() == 0 {
			return ast.WalkContinue, nil
		}
		first, last := node.Lines().At(0).Start, node.Lines().At(node.Lines().Len()-1).Stop
		for _, at := range accountMention().FindAllStringSubmatchIndex(markdown[first:last], -1) {
			if start, end := first+at[2], first+at[3]; at[2] >= 0 && start >= done {
				quiet.WriteString(markdown[done:start] + apart(markdown[:start], strings.HasSuffix))
				quiet.WriteString("`" + strings.TrimPrefix(markdown[start:end], `\`) + "`" + apart(markdown[end:], strings.HasPrefix))
				done = end
			}
		}
		return ast.WalkContinue, nil
	})
	return quiet.String() + markdown[done:]
}

// apart is a space beside a backtick, since two in a row would close neither span.
func apart(neighbour string, touches func(text, mark string) bool) string {
	if touches(neighbour, "`") {
		return " "
	}
	return ""
}
