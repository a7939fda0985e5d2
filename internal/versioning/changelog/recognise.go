package changelog

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
	"sync"
)

var (
	// datedTitle matches a heading as conventional-changelog and release-please write it. It captures the newer tag of its link.
	datedTitle = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile(`^#{1,3} (?:\[\d\S*\]\((?:\S+/compare/\S+?\.\.\.([^\s()]+)|\S+)\)|\d\S*) \(\d{4}-\d\d-\d\d\)\s*$`)
	})
	// generatedLine matches a line that people do not write by hand: a bullet with its commit, or a tool's note.
	generatedLine = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile(`(?m)^[*-] .* \(?\[?[0-9a-f]{7,8}(?:\]\(|\)|,|$)|` + regexp.QuoteMeta(bumpOnly) + `|` + workspaceUpdates + `|` + noChanges)
	})
	firstBullet = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`(?m)^([*-]) `) })
)

// spacing is how a changelog is formatted, which depends on the tool's version and on formatters such as Prettier.
type spacing struct {
	// isCompact is set if one blank line stands above a heading in a section, and not two.
	isCompact bool
	usesDash  bool
	// extraLines counts the blank lines between two sections, beyond the first.
	extraLines int
}

func (s spacing) listMarker() string {
	if s.usesDash {
		return "-"
	}
	return "*"
}

// releases returns the headings of the released versions, newest first.
func (c Changelog) releases() []heading {
	return slices.DeleteFunc(slices.Clone(c.headings), func(h heading) bool { return !h.isRelease() })
}

// textBelow returns all between the heading of one of the releases and the next.
func (c Changelog) textBelow(releases []heading, index int) string {
	if index+1 < len(releases) {
		return c.text[releases[index].end:releases[index+1].start]
	}
	return c.text[releases[index].end:]
}

// Latest returns the version of the newest section, and the tag that its heading links to. Either may be "".
func (c Changelog) Latest() (version, tag string) {
	releases := c.releases()
	if len(releases) == 0 {
		return "", ""
	}
	latest := releases[0]
	if parts := datedTitle().FindStringSubmatch(c.text[latest.start:latest.end]); parts != nil {
		tag = parts[1]
	}
	return latest.version, tag
}

// Complete fills in what a style leaves open, so that a new section looks like the latest one.
func (c Changelog) Complete(style Style) Style {
	releases := c.releases()
	if len(releases) == 0 {
		return style
	}
	if !isGenerated(c.text[releases[0].start:releases[0].end], c.textBelow(releases, 0)) {
		style.Name = cmp.Or(style.Name, Default)
		return style
	}
	preset := c.presetOf(releases)
	preamble := c.text[:releases[0].start]
	namesTool := strings.Contains(preamble, lernaGuidelines) || strings.Contains(preamble, "-version](")
	if namesTool || preset == Angular || strings.Contains(c.textBelow(releases, 0), bumpOnly) {
		style.Name = cmp.Or(style.Name, Conventional)
	}
	style.Name = cmp.Or(style.Name, ReleasePlease)
	style.Preset = cmp.Or(style.Preset, preset)
	style.spacing = c.spacingOf(releases)
	return style
}

// isGenerated reports whether a section is in the ReleasePlease or the Conventional style.
func isGenerated(title, body string) bool {
	parts := datedTitle().FindStringSubmatch(title)
	return parts != nil && (parts[1] != "" || generatedLine().MatchString(body))
}

// presetOf tells the presets apart by the latest minor or major release, to which only Angular gives a top-level heading.
func (c Changelog) presetOf(releases []heading) Preset {
	for _, h := range releases {
		switch {
		case !datedTitle().MatchString(c.text[h.start:h.end]):
			return ""
		case isPatchVersion(h.version):
			continue
		case h.level == 1:
			return Angular
		}
		return ConventionalCommits
	}
	return ""
}

// spacingOf reads the spacing from the latest section that has a list.
func (c Changelog) spacingOf(releases []heading) spacing {
	var found spacing
	if len(releases) > 1 {
		text := c.textBelow(releases, 0)
		const maxExtraLines = 4
		blankLines := len(text) - len(strings.TrimRight(text, "\n")) - 1
		found.extraLines = max(0, min(maxExtraLines, blankLines-1))
	}
	for i := range releases {
		text := c.textBelow(releases, i)
		if marker := firstBullet().FindStringSubmatch(text); marker != nil {
			found.usesDash = marker[1] == "-"
			found.isCompact = strings.HasPrefix(text, "\n#")
			break
		}
	}
	return found
}
