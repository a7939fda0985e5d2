package commitlog

import "strings"

// A footer may be indented or follow a "*", as it does in the body of a squashed commit.
var (
	breakingFooter  = lazyRegexp(`^[\s|*]*((?i)BREAKING[ -]CHANGE)([:\s]+)(.*)`)
	releaseAsFooter = lazyRegexp(`(?i)^[\s*]*Release-As:\s*v?(\S+)\s*$`)
	// misspeltFooter is meant as a breaking change, but neither the specification nor semantic-release reads it so.
	misspeltFooter = lazyRegexp(`^[\s|*-]*BREAKING(?:[ _-]CHANGES?)?:`)
	// endOfNote matches another footer, the next commit of a squash, and the lines that git and GitHub add.
	endOfNote = lazyRegexp(`^(?:\w+(?:-\w+)+: |(?i:refs?|closes|fixes|resolves)(?:: | #)|\* \w+(?:\(.*\))?!?: |-{3,}\s*$|\(cherry picked from )`)
	denial    = lazyRegexp(`(?i)^(?:none|no|n/a)\.?$`)
)

// footers is what the body of a commit message says about a release.
type footers struct {
	isBreaking bool
	// breaking says what broke, with one text for each footer that has any.
	breaking []string
	// releaseAs is the version that a Release-As footer names, or "". It may be invalid.
	releaseAs string
	// misspelt is the start of a line that only looks like a breaking change's footer, or "".
	misspelt string
}

// parseFooters reads a message's body. The text of a breaking change goes on until the next footer.
func parseFooters(body string) footers {
	var f footers
	var notes [][]string
	isInNote := false
	for line := range strings.SplitSeq(body, "\n") {
		text, isBreaking := cutBreakingFooter(line)
		version := releaseAsFooter().FindStringSubmatch(line)
		switch {
		case isBreaking:
			notes = append(notes, strings.Fields(text))
			isInNote = true
		case version != nil:
			f.releaseAs = version[1]
			isInNote = false
		case !isInNote && f.misspelt == "":
			f.misspelt = strings.TrimSpace(misspeltFooter().FindString(line))
		case isInNote && !endOfNote().MatchString(line):
			notes[len(notes)-1] = append(notes[len(notes)-1], strings.Fields(line)...)
		default:
			isInNote = false
		}
	}
	f.isBreaking = len(notes) > 0
	for _, words := range notes {
		if len(words) > 0 {
			f.breaking = append(f.breaking, strings.Join(words, " "))
		}
	}
	return f
}

// cutBreakingFooter returns the text after BREAKING CHANGE, if a line starts with that footer.
// The specification wants capitals, and semantic-release takes any case. So lower case counts
// unless it is prose: "breaking change for nobody", or "Breaking change: none".
func cutBreakingFooter(line string) (text string, isFooter bool) {
	parts := breakingFooter().FindStringSubmatch(line)
	if parts == nil {
		return "", false
	}
	text = strings.TrimSpace(parts[3])
	isInCapitals := parts[1] == strings.ToUpper(parts[1])
	return text, isInCapitals || (strings.Contains(parts[2], ":") && !denial().MatchString(text))
}
