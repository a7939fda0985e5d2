package changelog

import (
	"cmp"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"sync"
)

// Credit is what a change file says of its own origin. Each part that is set wins over git and GitHub.
type Credit struct {
	PullRequest int
	Commit      string
	// Authors are logins.
	Authors []string
}

// Origin is what GitHub knows of a commit or a pull request. Any part may be empty.
type Origin struct {
	Commit, CommitURL string
	PullRequest       int
	PullRequestURL    string
	Author, AuthorURL string
}

// Origins holds GitHub's answers. What GitHub does not have is missing.
type Origins struct {
	OfCommit      map[string]Origin
	OfPullRequest map[int]Origin
}

// TemplateTokens are the texts in a Generator's Template that stand for a part of the bullet.
var TemplateTokens = []string{"{summary}", "{ref}", "{pull}", "{commit}", "{authors}"}

var (
	pullRequestLine = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`(?im)^\s*(?:pr|pull|pull\s+request):\s*#?(\d+)`) })
	commitLine      = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`(?im)^\s*commit:\s*(\S+)`) })
	authorLine      = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`(?im)^\s*(?:author|user):\s*@?(\S+)`) })
	// issueNumber captures a number such as #12. It matches a link without capturing, so that a number inside one stays.
	issueNumber = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`\[.*?\]\(.*?\)|\B(#[1-9]\d*)\b`) })
	// issueHint captures the number in a remark such as "(fixes #12)".
	issueHint = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`\( ?(?:fix|fixes|see) (#\d+) ?\)`) })
)

// CutCredit takes the lines "pr: 12", "commit: abc1234" and "author: @name" out of a summary.
// Only the first pull request and the first commit count.
func CutCredit(summary string) (rest string, credit Credit) {
	cutFirst := func(line *regexp.Regexp) string {
		at := line.FindStringSubmatchIndex(summary)
		if at == nil {
			return ""
		}
		value := summary[at[2]:at[3]]
		summary = summary[:at[0]] + summary[at[1]:]
		return value
	}
	if number, err := strconv.ParseInt(cutFirst(pullRequestLine()), 10, 32); err == nil {
		credit.PullRequest = int(number)
	}
	credit.Commit = cutFirst(commitLine())
	for _, match := range authorLine().FindAllStringSubmatch(summary, -1) {
		credit.Authors = append(credit.Authors, match[1])
	}
	return strings.TrimSpace(authorLine().ReplaceAllString(summary, "")), credit
}

// address returns the web address of a path in the repository, or "" if the repository is unknown.
func (g Generator) address(path string) string {
	if g.Repository == "" {
		return ""
	}
	return g.ServerURL + "/" + g.Repository + "/" + path
}

// originOf returns where an item came from. Without GitHub's answers, that is what git and the change file say.
func (g Generator) originOf(item Item) Origin {
	stated := item.Credit
	commit := cmp.Or(stated.Commit, item.Commit)
	if g.Origins == nil {
		origin := Origin{Commit: commit, PullRequest: item.PullRequest}
		if stated.PullRequest > 0 || stated.Commit != "" {
			origin = Origin{Commit: stated.Commit, PullRequest: stated.PullRequest}
		}
		origin.CommitURL = g.address("commit/" + origin.Commit)
		origin.PullRequestURL = g.address(fmt.Sprintf("pull/%d", origin.PullRequest))
		return origin
	}
	if stated.PullRequest == 0 {
		return g.Origins.OfCommit[commit]
	}
	origin := g.Origins.OfPullRequest[stated.PullRequest]
	if stated.Commit != "" {
		origin.Commit = stated.Commit
		origin.CommitURL = g.address("commit/" + stated.Commit)
	}
	return origin
}

// creditedLine is firstLine for the formats that link to GitHub.
func (g Generator) creditedLine(item Item, summary string) string {
	origin := g.originOf(item)
	var pull, commit, reference string
	if origin.PullRequest > 0 {
		pull = linkIfKnown(fmt.Sprintf("#%d", origin.PullRequest), origin.PullRequestURL)
	}
	if origin.Commit != "" {
		commit = linkToCommit(origin.Commit, origin.CommitURL)
	}
	if link := cmp.Or(pull, commit); link != "" {
		reference = "(" + link + ")"
	}
	authors := g.authorLinks(item.Credit.Authors, origin)
	if g.Format == CompactFormat {
		return "\n- " + summary + " " + reference
	}
	if g.Template != "" {
		return strings.NewReplacer("{summary}", summary, "{ref}", reference, "{pull}", pull, "{commit}", commit, "{authors}", authors).Replace(g.Template)
	}
	if authors != "" {
		authors = "Thanks " + authors + "!"
	}
	words := []string{"\n\n-"}
	for _, part := range []string{pull, commit, authors} {
		if part != "" {
			words = append(words, part)
		}
	}
	line := strings.Join(words, " ")
	if pull+commit+authors != "" {
		line += " -"
	}
	return line + " " + summary
}

// authorLinks links to the authors that a change file names, or else to the one that GitHub does.
func (g Generator) authorLinks(stated []string, origin Origin) string {
	if g.NoThanks {
		return ""
	}
	var links []string
	for _, login := range stated {
		links = append(links, linkIfKnown("@"+login, g.ServerURL+"/"+login))
	}
	if len(links) == 0 && origin.Author != "" {
		return linkIfKnown("@"+origin.Author, origin.AuthorURL)
	}
	return strings.Join(links, ", ")
}

// commitLinks links to the commit that added each item's change file.
func (g Generator) commitLinks(items []Item) string {
	var links []string
	for _, item := range items {
		if item.Commit != "" {
			links = append(links, linkToCommit(item.Commit, g.originOf(Item{Commit: item.Commit}).CommitURL))
		}
	}
	return strings.Join(links, ", ")
}

// linkIssues turns the issue numbers in a line into links, as far as the format does.
func (g Generator) linkIssues(line string) string {
	if g.Format == GitFormat {
		return line
	}
	pattern := issueNumber()
	if g.Format == CompactFormat {
		pattern = issueHint()
	}
	var linked strings.Builder
	copied := 0
	for _, at := range pattern.FindAllStringSubmatchIndex(line, -1) {
		if at[2] < 0 {
			continue
		}
		number := line[at[2]:at[3]]
		linked.WriteString(line[copied:at[2]] + linkIfKnown(number, g.address("issues/"+number[1:])))
		copied = at[3]
	}
	return linked.String() + line[copied:]
}

func linkToCommit(commit, address string) string {
	return linkIfKnown(fmt.Sprintf("`%.7s`", commit), address)
}

// linkIfKnown returns a Markdown link, or only its label if there is no address.
func linkIfKnown(label, address string) string {
	if address == "" {
		return label
	}
	return "[" + label + "](" + address + ")"
}
