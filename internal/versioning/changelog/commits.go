package changelog

// This file has what the release-please and Conventional styles share: sections that group commits by their type.

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"
)

// Message is a commit's message, in the parts that Conventional Commits give it.
type Message struct {
	// Type is in lower case. It is "" for a message of another form.
	Type, Scope string
	// Subject is the rest of the first line, without the number of its pull request.
	Subject, Body string
	IsBreaking    bool
}

// usualTypes are the types that release-please and the conventionalcommits preset know.
var usualTypes = []CommitType{
	{Type: "feat", Heading: "Features"},
	{Type: "feature", Heading: "Features"},
	{Type: "fix", Heading: "Bug Fixes"},
	{Type: "perf", Heading: "Performance Improvements"},
	{Type: "revert", Heading: "Reverts"},
	{Type: "docs", Heading: "Documentation", IsHidden: true},
	{Type: "style", Heading: "Styles", IsHidden: true},
	{Type: "chore", Heading: "Miscellaneous Chores", IsHidden: true},
	{Type: "refactor", Heading: "Code Refactoring", IsHidden: true},
	{Type: "test", Heading: "Tests", IsHidden: true},
	{Type: "build", Heading: "Build System", IsHidden: true},
	{Type: "ci", Heading: "Continuous Integration", IsHidden: true},
}

var (
	// issueInLine captures the number of an issue or pull request. It also matches code and addresses, which keep their "#".
	issueInLine = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile("`[^`]+`" + `|https?://\S+|\\?\B#(\d+)\b`)
	})
	// issueInBody captures an issue's repository, if it names one, and its number.
	issueInBody = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`(?:\b([\w-]+/[\w.-]+)|\B)#(\d+)\b`) })
)

// group is a heading with its list.
type group struct {
	heading string
	bullets []string
}

// typedItems returns the entry's items, each with a message. A change file gets the type that its level stands for.
func (e Entry) typedItems() []Item {
	var typed []Item
	add := func(items []Item, stand Message) {
		for _, item := range items {
			switch {
			case item.Message != (Message{}):
			case item.IsPlain:
				// No commit says this: it notes a version that was set by hand.
				item.Message = Message{Type: "chore", Subject: item.Summary}
			default:
				item.Message = stand
				item.Message.Subject = item.Summary
			}
			typed = append(typed, item)
		}
	}
	add(e.Major, Message{Type: "feat", IsBreaking: true})
	add(e.Minor, Message{Type: "feat"})
	add(e.Patch, Message{Type: "fix"})
	slices.SortStableFunc(typed, func(a, b Item) int {
		return strings.Compare(strings.ToLower(a.Message.Scope+a.Message.Subject), strings.ToLower(b.Message.Scope+b.Message.Subject))
	})
	return typed
}

// groupByType puts each item under its type's heading, in the order of the types.
// An item of a hidden or unknown type is left out, unless it is breaking or showsAll is set.
func (e Entry) groupByType(showsAll bool, bulletOf func(Item) string) []group {
	types := e.Style.Types
	if types == nil {
		types = usualTypes
	}
	var groups []group
	indexOf := func(heading string) int {
		i := slices.IndexFunc(groups, func(g group) bool { return g.heading == heading })
		if i < 0 {
			groups = append(groups, group{heading: heading})
			return len(groups) - 1
		}
		return i
	}
	for _, t := range types {
		indexOf(t.Heading)
	}
	for _, item := range e.typedItems() {
		own := typeOf(item.Message, types)
		if own.IsHidden && !item.Message.IsBreaking && !showsAll {
			continue
		}
		i := indexOf(cmp.Or(own.Heading, item.Message.Type, "Other Changes"))
		groups[i].bullets = append(groups[i].bullets, bulletOf(item))
	}
	return slices.DeleteFunc(groups, func(g group) bool { return len(g.bullets) == 0 })
}

// typeOf returns the first of the types that fits a message. An unknown type is hidden.
func typeOf(message Message, types []CommitType) CommitType {
	for _, t := range types {
		if t.Type == message.Type && (t.Scope == "" || t.Scope == message.Scope) {
			return t
		}
	}
	return CommitType{IsHidden: true}
}

// breakingChanges lists what broke. A commit with "!" and no footer gives its subject.
func (e Entry) breakingChanges(heading string) []group {
	var bullets []string
	for _, item := range e.typedItems() {
		for _, text := range item.Breaking {
			bullets = append(bullets, scopeMarkdown(item.Message)+e.withIssueLinks(plainText(text)))
		}
		if item.Message.IsBreaking && len(item.Breaking) == 0 {
			bullets = append(bullets, e.subjectMarkdown(item, ""))
		}
	}
	if len(bullets) == 0 {
		return nil
	}
	return []group{{heading: heading, bullets: bullets}}
}

func scopeMarkdown(message Message) string {
	if message.Scope == "" || message.Scope == "*" {
		return ""
	}
	return "**" + plainText(message.Scope) + ":** "
}

// subjectMarkdown renders an item's scope, subject and pull request, and then the suffix.
// The further lines of a change file follow below.
func (e Entry) subjectMarkdown(item Item, suffix string) string {
	if item.PullRequest > 0 {
		suffix = e.withIssueLinks(fmt.Sprintf(" (#%d)", item.PullRequest)) + suffix
	}
	summary := closeOpenBlocks(item.Summary)
	if item.IsPlain || !staysInBullet(summary) || !opensWithParagraph(summary) {
		return scopeMarkdown(item.Message) + e.withIssueLinks(plainText(item.Message.Subject)) + suffix
	}
	first, rest, _ := strings.Cut(summary, "\n")
	return strings.TrimSpace(first + suffix + "\n" + rest)
}

// commitBullet renders an item with its commit. The issues that the text names follow the verb, as in "closes #12".
func (e Entry) commitBullet(item Item, verb, text string) string {
	suffix := ""
	if item.Commit != "" {
		suffix = " (" + link(fmt.Sprintf("%.7s", item.Commit), e.RepositoryURL, "commit/"+item.Commit) + ")"
	}
	shown := issueInBody().FindAllString(fmt.Sprintf("%s #%d", item.Message.Subject, item.PullRequest), -1)
	var issues []string
	for _, found := range issueInBody().FindAllStringSubmatch(text, -1) {
		if slices.Contains(shown, found[0]) {
			continue
		}
		shown = append(shown, found[0])
		issues = append(issues, link(escape(found[0]), e.addressOf(found[1]), "issues/"+found[2]))
	}
	if len(issues) > 0 {
		suffix += ", " + verb + " " + strings.Join(issues, " ")
	}
	return e.subjectMarkdown(item, suffix)
}

// addressOf returns the address of "owner/name" on the repository's server, or the repository's own for "".
func (e Entry) addressOf(repository string) string {
	parts := strings.SplitN(e.RepositoryURL, "/", 4)
	if repository == "" || len(parts) < 4 {
		return e.RepositoryURL
	}
	return strings.Join(parts[:3], "/") + "/" + repository
}

// withIssueLinks turns each "#12" in a line of Markdown into a link.
func (e Entry) withIssueLinks(line string) string {
	return issueInLine().ReplaceAllStringFunc(line, func(found string) string {
		number := issueInLine().FindStringSubmatch(found)[1]
		if number == "" || e.RepositoryURL == "" {
			return found
		}
		return link("#"+number, e.RepositoryURL, "issues/"+number)
	})
}

// link returns a link to a page of a repository, or only the label if the repository's address is unknown.
func link(label, repositoryURL, page string) string {
	if repositoryURL == "" {
		return label
	}
	return fmt.Sprintf("[%s](%s/%s)", label, strings.TrimSuffix(repositoryURL, "/"), page)
}

// datedHeading renders the version's heading, which links to the comparison with the release before.
func (e Entry) datedHeading(level int) string {
	title := e.Version
	if e.PreviousTag != "" && e.Tag != "" {
		title = link(title, e.RepositoryURL, "compare/"+e.PreviousTag+"..."+e.Tag)
	}
	return fmt.Sprintf("%s %s (%s)\n", strings.Repeat("#", level), title, e.Date.Format(time.DateOnly))
}

// groupsMarkdown renders groups, with the blank lines and the list marker that the changelog uses.
func (e Entry) groupsMarkdown(groups []group) string {
	var text strings.Builder
	for i, g := range groups {
		// The tools leave two blank lines above a heading, but only one after the leading breaking changes.
		followsWarning := i > 0 && groups[i-1].heading == warningHeading
		if !e.Style.spacing.isCompact && !followsWarning {
			text.WriteString("\n")
		}
		text.WriteString("\n### " + strings.Join(strings.Fields(g.heading), " ") + "\n\n")
		for _, item := range g.bullets {
			text.WriteString(e.Style.spacing.listMarker() + strings.TrimPrefix(bullet(item), "-") + "\n")
		}
	}
	return text.String()
}
