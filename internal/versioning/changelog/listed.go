package changelog

import (
	"regexp"
	"strings"
	"sync"
)

// ShortIDLength is how much of a commit's id a bullet shows.
const ShortIDLength = 7

// bulletOrigin matches the start of a bullet as Entry.origin writes it, and captures the commit.
var bulletOrigin = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`(?m)^- (?:\[#\d+\]\(\S+\) |#\d+ )?\[?([0-9a-f]{7})(?:\]\(\S+\))?:`)
})

// ListedCommits returns the short ids of the commits that a version's section lists. isOwn is false if there is
// no such section as Insert writes. It does not parse the Markdown, since it runs for every member.
func ListedCommits(text []byte, version string) (ids []string, isOwn bool) {
	_, section, _ := strings.Cut("\n"+strings.ReplaceAll(string(text), "\r", ""), "\n## "+version+"\n")
	section, _, _ = strings.Cut(section, "\n## ")
	for _, match := range bulletOrigin().FindAllStringSubmatch(section, -1) {
		ids = append(ids, match[1])
	}
	hasMark := func(mark string) bool { return strings.Contains(section, "\n"+mark) }
	return ids, len(ids) > 0 || hasMark(updatedDependencies) || hasMark(stableRelease) || hasMark(noChanges)
}

// HasGeneratedSection reports whether a version has a section in a style that Insert writes from commits.
// Unlike ListedCommits, it takes the styles that other tools write too, and which hide some commits.
func HasGeneratedSection(text []byte, version string) bool {
	if _, isOwn := ListedCommits(text, version); isOwn {
		return true
	}
	for _, start := range []string{"# [" + version + "](", "# " + version + " ("} {
		if _, rest, isFound := strings.Cut(string(text), start); isFound {
			title, body, _ := strings.Cut(rest, "\n")
			return isGenerated(start+title, body)
		}
	}
	return false
}
