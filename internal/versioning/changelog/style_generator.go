package changelog

import (
	"fmt"
	"regexp"
	"strings"
	"sync"
)

// Format is how one of Changesets' changelog generators writes a bullet.
type Format int

// The formats.
const (
	// GitFormat starts a bullet with its commit, as @changesets/changelog-git does.
	GitFormat Format = iota
	// GitHubFormat starts it with links to the pull request, the commit and the author, as @changesets/changelog-github does.
	GitHubFormat
	// CompactFormat ends its first line with one link, as @svitejs/changesets-changelog-github-compact does.
	CompactFormat
)

// Generator holds the settings of the Generated style, and what GitHub knows of the release's changes.
type Generator struct {
	Format Format
	// Repository is "owner/name", or "" if the settings name none.
	Repository string
	// Template, where set, is the first line of a bullet in GitHubFormat. It may hold TemplateTokens.
	Template string
	NoThanks bool
	// IsChangesets2 and HasFormatter decide on blank lines, which Changesets 2 and formatters place in their own ways.
	IsChangesets2, HasFormatter bool

	// ServerURL is GitHub's web address.
	ServerURL string
	// Origins is nil if GitHub was not asked.
	Origins *Origins
}

// generatedMarkdown renders the section as Changesets does with the style's generator.
func (e Entry) generatedMarkdown() string {
	g := e.Style.Generator
	patch := g.bullets(e.Patch)
	if len(e.Dependencies) > 0 {
		patch = append(patch, g.dependencyBullet(e.Dependencies, e.DependencyItems, len(patch) == 0))
	}
	parts := []string{"## " + e.Version}
	for i, bullets := range [][]generatedBullet{g.bullets(e.Major), g.bullets(e.Minor), patch} {
		if len(bullets) > 0 {
			parts = append(parts, fmt.Sprintf("### %s Changes", []string{"Major", "Minor", "Patch"}[i]), g.join(bullets))
		}
	}
	if len(parts) == 1 && !g.IsChangesets2 {
		parts = append(parts, noChanges)
	}
	section := strings.Join(parts, "\n\n") + "\n"
	if g.HasFormatter {
		return trailingSpaces().ReplaceAllString(section, "")
	}
	return section
}

var trailingSpaces = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`(?m) +$`) })

// generatedBullet is a list item, and the line breaks that its generator asks for around it.
type generatedBullet struct {
	text                      string
	breaksBefore, breaksAfter int
}

// join puts each bullet on a new line, after a blank line where two or more line breaks meet.
func (g Generator) join(bullets []generatedBullet) string {
	var list strings.Builder
	for i, b := range bullets {
		if i > 0 {
			previous := bullets[i-1]
			breaks := previous.breaksAfter + b.breaksBefore
			if g.IsChangesets2 {
				breaks++
			}
			hasParagraphs := strings.Contains(previous.text, "\n  \n")
			if breaks >= 2 || (g.HasFormatter && hasParagraphs) {
				list.WriteString("\n")
			}
			list.WriteString("\n")
		}
		list.WriteString(b.text)
	}
	return list.String()
}

// bullets renders each item. As in the Default style, a summary cannot break out of its list item.
func (g Generator) bullets(items []Item) []generatedBullet {
	var bullets []generatedBullet
	for _, item := range items {
		summary := closeOpenBlocks(item.Summary)
		if item.IsPlain || !staysInBullet(summary) {
			summary = plainText(item.Summary)
		}
		lines := strings.Split(summary, "\n")
		for i, line := range lines {
			lines[i] = g.linkIssues(strings.TrimRight(line, " \t"))
		}
		first := g.firstLine(item, lines[0])
		lines[0] = strings.TrimSpace(first)
		b := generatedBullet{text: strings.Join(lines, "\n  "), breaksBefore: len(first) - len(strings.TrimLeft(first, "\n"))}
		if len(lines) == 1 && g.Format != GitFormat {
			b.breaksAfter = 1
		}
		bullets = append(bullets, b)
	}
	return bullets
}

// firstLine renders the first line of a bullet, after the line breaks that the generator puts before it.
func (g Generator) firstLine(item Item, summary string) string {
	switch {
	case g.Format != GitFormat:
		return g.creditedLine(item, summary)
	case item.Commit == "":
		return "- " + summary
	}
	return fmt.Sprintf("- %.7s: %s", item.Commit, summary)
}

// dependencyBullet lists the updated dependencies, below the commits of the items that caused their releases.
func (g Generator) dependencyBullet(dependencies []string, causes []Item, isFirst bool) generatedBullet {
	var lines []string
	if g.Format == GitFormat {
		for _, cause := range causes {
			line := updatedDependencies
			if cause.Commit != "" {
				line += fmt.Sprintf(" [%.7s]", cause.Commit)
			}
			lines = append(lines, line)
		}
	} else {
		lines = append(lines, fmt.Sprintf("%s [%s]:", updatedDependencies, g.commitLinks(causes)))
	}
	// With no line above them, the dependencies are the list itself once a formatter has been over it.
	indent := "  "
	if len(lines) == 0 && isFirst && g.IsChangesets2 {
		indent = ""
	}
	for _, dependency := range dependencies {
		lines = append(lines, indent+"- "+dependency)
	}
	text := strings.Join(lines, "\n")
	if !g.IsChangesets2 {
		text = strings.TrimSpace(text)
	}
	return generatedBullet{text: text}
}
