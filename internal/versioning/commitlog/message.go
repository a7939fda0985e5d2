package commitlog

import (
	"regexp"
	"strconv"
	"strings"
	"sync"

	"towline/internal/versioning/bump"
)

func pattern(text string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(text) })
}

var (
	conventional    = pattern(`^([A-Za-z]+)(?:\(([^()]*)\))?(!)?:\s*(\S.*)$`)
	breakingFooter  = pattern(`(?im)^BREAKING[ -]CHANGES?:`)
	trailingNumber  = pattern(`\s*\(#(\d{1,9})\)$`)
	mergeSubject    = pattern(`^Merge pull request #(\d{1,9})\b`)
	revertedCommit  = pattern(`(?im)^This reverts commit ([0-9a-f]{7,64})\b`)
	revertedRequest = pattern(`(?m)^Reverts (?:[\w.-]+/[\w.-]+)?#(\d{1,9})\b`)
	referenceFooter = pattern(`(?im)^Refs?: *([0-9a-f]{7,64}(?:, *[0-9a-f]{7,64})*)\s*$`)
)

// Classify reads a Conventional Commit. The summary is the subject without its type and its pull request.
func Classify(message string) (level bump.Level, summary string) {
	subject, body := cutSubject(message)
	subject = trailingNumber().ReplaceAllString(subject, "")
	parts := conventional().FindStringSubmatch(subject)
	if parts == nil {
		return bump.None, subject
	}
	summary = parts[4]
	if scope := strings.TrimSpace(parts[2]); scope != "" {
		summary = scope + ": " + summary
	}
	if parts[3] != "" || breakingFooter().MatchString(body) {
		return bump.Major, summary
	}
	switch strings.ToLower(parts[1]) {
	case "feat":
		return bump.Minor, summary
	case "fix", "perf", "revert":
		return bump.Patch, summary
	}
	return bump.None, summary
}

func cutSubject(text string) (subject, body string) {
	subject, body, _ = strings.Cut(strings.TrimSpace(text), "\n")
	return strings.TrimSpace(subject), body
}

// message is what a commit says. For the merge of a pull request, that is its title.
type message struct {
	level       bump.Level
	summary     string
	pullRequest int
	// isRevert is set where the commit does nothing but undo.
	isRevert bool
	// undoes has commit ids, which may be short, and pull requests as "#12".
	undoes []string
}

func parseMessage(text string) message {
	var m message
	subject, body := cutSubject(text)
	number := trailingNumber().FindStringSubmatch(subject)
	if merged := mergeSubject().FindStringSubmatch(subject); merged != nil {
		number, text = merged, body
		subject, body = cutSubject(text)
	}
	if number != nil {
		m.pullRequest, _ = strconv.Atoi(number[1]) // It is at most nine digits.
	}
	m.level, m.summary = Classify(text)
	lower := strings.ToLower(subject)
	m.isRevert = strings.HasPrefix(lower, "revert") || strings.HasPrefix(lower, `reapply "`)
	if strings.Contains(strings.ToLower(body), "this reverts commit") {
		for _, found := range revertedCommit().FindAllStringSubmatch(body, -1) {
			m.undoes = append(m.undoes, strings.ToLower(found[1]))
		}
	}
	if !m.isRevert || len(m.undoes) > 0 {
		return m
	}
	if found := revertedRequest().FindStringSubmatch(body); found != nil {
		m.undoes = []string{"#" + found[1]}
	} else if found := referenceFooter().FindStringSubmatch(body); found != nil {
		m.undoes = strings.Fields(strings.ToLower(strings.ReplaceAll(found[1], ",", " ")))
	}
	return m
}
