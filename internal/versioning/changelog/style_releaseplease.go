package changelog

import (
	"regexp"
	"slices"
	"strings"
	"sync"
)

const (
	releasePleasePreamble = "# Changelog"
	// warningHeading is the heading of breaking changes where they come first.
	warningHeading   = "⚠ BREAKING CHANGES"
	workspaceUpdates = "The following workspace dependencies were updated"
)

// issueFooter matches a footer that names issues, such as "Fixes #12". release-please reads no others from a body.
var issueFooter = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`(?m)^[\w-]+:? (?:[\w-]+/[\w.-]+)?#\d+.*$`) })

// RangeUpdate is a dependency of a manifest on a member that is released with it.
type RangeUpdate struct {
	// Field is the manifest's key, such as "devDependencies".
	Field, Name string
	// From is "" where the spec holds no version, as "workspace:*" does. To is then the member's new version.
	From, To string
}

// releasePleaseMarkdown renders the section in the ReleasePlease style.
func (e Entry) releasePleaseMarkdown() string {
	bulletOf := func(item Item) string {
		return e.commitBullet(item, "refs", strings.Join(issueFooter().FindAllString(item.Message.Body, -1), "\n"))
	}
	groups := slices.Concat(e.breakingChanges(warningHeading), e.groupByType(false, bulletOf), e.rangeUpdates())
	if len(groups) == 0 {
		// A hidden commit caused the release, such as a chore with a Release-As footer.
		groups = e.groupByType(true, bulletOf)
	}
	if len(groups) == 0 {
		return e.datedHeading(2) + "\n" + noChanges + "\n"
	}
	return e.datedHeading(2) + e.groupsMarkdown(groups)
}

// rangeUpdates returns the "Dependencies" block of release-please's node-workspace plugin, if there is any to list.
func (e Entry) rangeUpdates() []group {
	marker := e.Style.spacing.listMarker()
	lines := []string{workspaceUpdates}
	for _, field := range []string{"dependencies", "devDependencies", "peerDependencies", "optionalDependencies"} {
		var updates []string
		for _, update := range e.Ranges {
			if update.Field != field {
				continue
			}
			from := ""
			if update.From != "" {
				from = " from " + update.From
			}
			updates = append(updates, "  "+marker+" "+escape(update.Name)+" bumped"+from+" to "+update.To)
		}
		if len(updates) > 0 {
			lines = append(lines, marker+" "+field)
			lines = append(lines, updates...)
		}
	}
	if len(lines) == 1 {
		return nil
	}
	return []group{{heading: "Dependencies", bullets: []string{strings.Join(lines, "\n")}}}
}
