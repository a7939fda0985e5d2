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

// defaultMarkdown renders the section in the Default style. It follows the layout of Changesets, since other tools parse that layout.
func (e Entry) defaultMarkdown() string {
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
