package changelog

import (
	"fmt"
	"strings"
)

// Entry is what a new section says.
type Entry struct {
	Version             string
	Major, Minor, Patch []Item
	// Dependencies are the updated ones, as name@version.
	Dependencies []string
	// Prerelease is the version that this one makes stable, or "".
	Prerelease string
	// RepositoryURL, where set, turns commits and pull requests into links.
	RepositoryURL string
}

// Item is one change.
type Item struct {
	// Summary is Markdown, unless IsPlain is set.
	Summary     string
	IsPlain     bool
	Commit      string
	PullRequest int
}

// markdown follows the layout of Changesets, which other tools read.
func (e Entry) markdown() string {
	patch := e.bullets(e.Patch)
	if len(e.Dependencies) > 0 {
		updated := []string{"- Updated dependencies"}
		for _, dependency := range e.Dependencies {
			updated = append(updated, packageText(dependency))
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
		return fmt.Sprintf("## %s\n\nThe stable release of %s. The sections of the prereleases list its changes.\n%s", e.Version, e.Prerelease, body.String())
	}
	if body.Len() == 0 {
		body.WriteString("\nNo changes in this release.\n")
	}
	return "## " + e.Version + "\n" + body.String()
}

// packageText writes a scoped name as code, or GitHub would take it for the mention of a team.
func packageText(name string) string {
	if strings.HasPrefix(name, "@") && !strings.ContainsAny(name, "`\n") {
		return "`" + name + "`"
	}
	return escape(name)
}

func (e Entry) bullets(items []Item) (bullets []string) {
	for _, item := range items {
		summary := contained(item.Summary)
		if item.IsPlain || !staysInBullet(summary) {
			summary = plainText(item.Summary)
		}
		switch origin := e.origin(item); {
		case origin == "" && summary == "":
			continue
		case origin == "" || summary == "":
			summary = origin + summary
		case opensWithParagraph(summary):
			summary = origin + ": " + summary
		default:
			summary = origin + ":\n\n" + summary
		}
		bullets = append(bullets, bullet(summary))
	}
	return bullets
}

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

// bullet indents every line, so that a heading in the text stays inside the list item.
func bullet(text string) string {
	lines := strings.Split(text, "\n")
	for i, line := range lines[1:] {
		if line != "" {
			lines[i+1] = "  " + line
		}
	}
	return "- " + strings.Join(lines, "\n")
}
