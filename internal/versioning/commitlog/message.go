package commitlog

import (
	"regexp"
	"strconv"
	"strings"
	"sync"

	"towline/internal/versioning/bump"
)

// lazyRegexp compiles a regular expression on first use, which keeps the program's start fast.
func lazyRegexp(text string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(text) })
}

var (
	conventional    = lazyRegexp(`^([A-Za-z]+)(?:\(([^()]*)\))?(!)?:\s*(\S.*)$`)
	breakingFooter  = lazyRegexp(`(?im)^BREAKING[ -]CHANGES?:`)
	trailingNumber  = lazyRegexp(`\s*\(#(\d{1,9})\)$`)
	mergeSubject    = lazyRegexp(`^Merge pull request #(\d{1,9})\b`)
	revertedCommit  = lazyRegexp(`(?im)^This reverts commit ([0-9a-f]{7,64})\b`)
	revertedRequest = lazyRegexp(`(?m)^Reverts (?:[\w.-]+/[\w.-]+)?#(\d{1,9})\b`)
	referenceFooter = lazyRegexp(`(?im)^Refs?: *([0-9a-f]{7,64}(?:, *[0-9a-f]{7,64})*)\s*$`)
)

// Classify returns the bump that a Conventional Commit asks for, and its summary for a changelog.
// "feat(ui): add tabs (#12)" gives Minor and "ui: add tabs". Any other kind of message gives None and its subject.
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
	hasExclamationMark := parts[3] != ""
	if hasExclamationMark || breakingFooter().MatchString(body) {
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

// cutSubject splits a commit message after its first line.
func cutSubject(text string) (subject, body string) {
	subject, body, _ = strings.Cut(strings.TrimSpace(text), "\n")
	return strings.TrimSpace(subject), body
}

// message is a parsed commit message. For the merge of a pull request, it describes the pull request's title.
type message struct {
	level       bump.Level
	summary     string
	pullRequest int
	// isRevert is set if the subject says that the commit is a revert, and so does nothing else.
	isRevert bool
	// reverts lists what the commit reverts: commit ids, which may be short, and pull requests as "#12".
	reverts []string
}

// parseMessage reads a commit's bump, its pull request, and what it reverts.
func parseMessage(text string) message {
	var m message
	subject, body := cutSubject(text)
	number := trailingNumber().FindStringSubmatch(subject)
	if merged := mergeSubject().FindStringSubmatch(subject); merged != nil {
		// GitHub puts the pull request's title in the body of the merge.
		number = merged
		text = body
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
			m.reverts = append(m.reverts, strings.ToLower(found[1]))
		}
	}
	if !m.isRevert || len(m.reverts) > 0 {
		return m
	}
	if found := revertedRequest().FindStringSubmatch(body); found != nil {
		m.reverts = []string{"#" + found[1]}
	} else if found := referenceFooter().FindStringSubmatch(body); found != nil {
		m.reverts = strings.Fields(strings.ToLower(strings.ReplaceAll(found[1], ",", " ")))
	}
	return m
}
