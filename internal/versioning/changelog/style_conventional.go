package changelog

import (
	"slices"
	"strings"
)

const (
	// lernaPreamble must be exact, since Lerna finds the first section by it.
	lernaPreamble = "# Change Log\n\nAll notable changes to this project will be documented in this file.\n" + lernaGuidelines
	// lernaGuidelines is the preamble's last line.
	lernaGuidelines = "See [Conventional Commits](https://conventionalcommits.org) for commit guidelines."
	bumpOnly        = "**Note:** Version bump only for package"
)

// conventionalMarkdown renders the section in the Conventional style.
func (e Entry) conventionalMarkdown() string {
	groups := e.groupByType(false, func(item Item) string { return e.commitBullet(item, "closes", item.Message.Body) })
	level := 2
	if e.Style.Preset == ConventionalCommits {
		groups = append(e.breakingChanges(warningHeading), groups...)
	} else {
		slices.SortStableFunc(groups, func(a, b group) int { return strings.Compare(strings.ToLower(a.heading), strings.ToLower(b.heading)) })
		groups = append(groups, e.breakingChanges("BREAKING CHANGES")...)
		if !isPatchVersion(e.Version) {
			level = 1
		}
	}
	if len(groups) == 0 {
		return e.datedHeading(level) + "\n" + bumpOnly + " " + escape(e.Name) + "\n"
	}
	return e.datedHeading(level) + e.groupsMarkdown(groups)
}

// isPatchVersion reports whether a version's third number is above 0.
func isPatchVersion(version string) bool {
	numbers := strings.SplitN(version, ".", 3)
	return len(numbers) == 3 && !strings.HasPrefix(numbers[2], "0")
}
