package changelog

import (
	"strings"
	"time"
)

// Entry is the content of a new version's section.
type Entry struct {
	Style               Style
	Version             string
	Major, Minor, Patch []Item
	// Dependencies lists the updated dependencies, as name@version.
	Dependencies []string
	// DependencyItems are the changes in those dependencies. Only the Generated style shows them.
	DependencyItems []Item
	// Prerelease is the prerelease that this version makes stable, or "".
	Prerelease string
	// RepositoryURL, where set, turns commits and pull requests into links.
	RepositoryURL string

	// The rest is for the styles that group commits by type.

	// Name is the package's name.
	Name string
	Date time.Time
	// Tag and PreviousTag are what the heading's link compares. A first release has no PreviousTag.
	Tag, PreviousTag string
	Ranges           []RangeUpdate
}

// Item is one bullet of a section: a bump request's summary, and where it came from.
type Item struct {
	// Summary is Markdown, unless IsPlain is set.
	Summary     string
	IsPlain     bool
	Commit      string
	PullRequest int
	// Credit is what a change file says of its origin.
	Credit Credit
	// Breaking says what broke, in plain text.
	Breaking []string
	// Message is empty for a change file.
	Message Message
}

// packageMarkdown renders a package's name. A scoped name becomes code, or GitHub would read it as a mention of a team.
func packageMarkdown(name string) string {
	if strings.HasPrefix(name, "@") && !strings.ContainsAny(name, "`\n") {
		return "`" + name + "`"
	}
	return escape(name)
}

// bullet renders text as a list item. It indents every line, so that a heading in the text stays inside the item.
func bullet(text string) string {
	lines := strings.Split(text, "\n")
	for i, line := range lines[1:] {
		if line != "" {
			lines[i+1] = "  " + line
		}
	}
	return "- " + strings.Join(lines, "\n")
}
