package changelog

import (
	"fmt"
	"strings"
)

// These texts start a line in the sections that list no commit.
const (
	updatedDependencies = "- Updated dependencies"
	stableRelease       = "The stable release of"
	noChanges           = "No changes in this release."
)

// Entry is the content of a new version's section.
type Entry struct {
	Version             string
	Major, Minor, Patch []Item
	// Dependencies lists the updated dependencies, as name@version.
	Dependencies []string
	// Prerelease is the prerelease that this version makes stable, or "".
	Prerelease string
	// RepositoryURL, where set, turns commits and pull requests into links.
	RepositoryURL string
}

// Item is one bullet of a section: a bump request's summary, and where it came from.
type Item struct {
	// Summary is Markdown, unless IsPlain is set.
	Summary     string
	IsPlain     bool
	Commit      string
	PullRequest int
	// Breaking says what broke, in plain text.
	Breaking []string
}

// markdown renders the section. It follows the layout of Changesets, since other tools parse that layout.
func (e Entry) markdown() string {
	patch := e.bullets(e.Patch)
	if len(e.Dependencies) > 0 {
		updated := []string{updatedDependencies}
		for _, dependency := range e.Dependencies {
			updated = append(updated, packageMarkdown(dependency))
		}
		patch = append(patch, strings.Join(updated, "\n  - "))
	}
	var body strings.Builder
	for i, bullets := range [][]string{e.bullets(e.Major), e.bullets(e.Minor), patch} {
		if len(bullets) > 0 {
			fmt.Fprintf(&body, "\n### %s Changes\n\n%s\n", []string{"Major", "Minor", "Patch"}[i], strings.Join(bullets, "\n"))
		}
	}
	if len(e.Major)+len(e.Minor)+len(e.Patch) == 0 && e.Prerelease != "" {
		return fmt.Sprintf("## %s\n\n%s %s. The sections of the prereleases list its changes.\n%s", e.Version, stableRelease, e.Prerelease, body.String())
	}
	if body.Len() == 0 {
		body.WriteString("\n" + noChanges + "\n")
	}
	return "## " + e.Version + "\n" + body.String()
}

// packageMarkdown renders a package's name. A scoped name becomes code, or GitHub would read it as a mention of a team.
func packageMarkdown(name string) string {
	if strings.HasPrefix(name, "@") && !strings.ContainsAny(name, "`\n") {
		return "`" + name + "`"
	}
	return escape(name)
}

// bullets renders each item as a list item that starts with its pull request and commit.
// A summary that would break out of its list item is shown as plain text.
func (e Entry) bullets(items []Item) (bullets []string) {
	for _, item := range items {
		summary := closeOpenBlocks(item.Summary)
		if item.IsPlain || !staysInBullet(summary) {
			summary = plainText(item.Summary)
		}
		origin := e.origin(item)
		switch {
		case origin == "" && summary == "":
			continue
		case origin == "" || summary == "":
			summary = origin + summary
		case opensWithParagraph(summary):
			summary = origin + ": " + summary
		default:
			summary = origin + ":\n\n" + summary
		}
		for _, text := range item.Breaking {
			summary += "\n\n**Breaking:** " + plainText(text)
		}
		bullets = append(bullets, bullet(summary))
	}
	return bullets
}

// origin renders an item's pull request and commit, such as "#12 abc1234", as links if the repository's address is known.
func (e Entry) origin(item Item) string {
	var parts []string
	add := func(label, path string) {
		if e.RepositoryURL != "" {
			label = fmt.Sprintf("[%s](%s/%s)", label, strings.TrimSuffix(e.RepositoryURL, "/"), path)
		}
		parts = append(parts, label)
	}
	if item.PullRequest > 0 {
		add(fmt.Sprintf("#%d", item.PullRequest), fmt.Sprintf("pull/%d", item.PullRequest))
	}
	if item.Commit != "" {
		add(fmt.Sprintf("%.7s", item.Commit), "commit/"+item.Commit)
	}
	return strings.Join(parts, " ")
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
