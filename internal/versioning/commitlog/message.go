package commitlog

import (
	"regexp"
	"strconv"
	"strings"
	"sync"

	"towline/internal/versioning/bump"
	"towline/internal/versioning/changelog"
)

// lazyRegexp compiles a regular expression on first use, which keeps the program's start fast.
func lazyRegexp(text string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(text) })
}

var (
	conventional    = lazyRegexp(`^(\w+)(?:\((.*?)\))?(!)?: \s*(\S.*)$`)
	trailingNumber  = lazyRegexp(`\s*\(#(\d{1,9})\)$`)
	mergeSubject    = lazyRegexp(`^Merge pull request #(\d{1,9})\b`)
	quotedRevert    = lazyRegexp(`(?i)^(?:Revert:?|Reapply) "(.+)"$`)
	revertedCommit  = lazyRegexp(`(?i)\bThis reverts commit ([0-9a-f]{7,64})\b`)
	revertedRequest = lazyRegexp(`(?m)^(?:This reverts|Reverts|Refs?:) (?:[\w.-]+/[\w.-]+)?#(\d{1,9})\b`)
	referenceFooter = lazyRegexp(`(?im)^Refs?: *([0-9a-f]{7,64}(?:, *[0-9a-f]{7,64})*)\s*$`)
	pickedCommit    = lazyRegexp(`\(cherry picked from commit ([0-9a-f]{40,64})\)`)
)

// Classify returns the bump that a Conventional Commit asks for, and its summary for a changelog.
// "feat(ui): add tabs (#12)" gives Minor and "ui: add tabs". Any other kind of message gives None and its subject.
func Classify(text string) (level bump.Level, summary string) {
	m := parseMessage(text)
	return m.level, m.summary
}

// cutSubject splits a commit message after its first line.
func cutSubject(text string) (subject, body string) {
	subject, body, _ = strings.Cut(strings.TrimSpace(text), "\n")
	return strings.TrimSpace(subject), body
}

// message is a parsed commit message. For the merge of a pull request, it describes the pull request's title.
type message struct {
	footers
	level bump.Level
	// subject is the first line, without the number of its pull request.
	subject string
	// forChangelog is the same message, as a changelog takes it.
	forChangelog changelog.Message
	// kind is the type of a Conventional Commit, in lower case, or "".
	kind        string
	scope       string
	summary     string
	pullRequest int
	// isRevert is set if the subject says that the commit is a revert, and so does nothing else.
	isRevert bool
	// reverts lists what the commit reverts: commit ids, which may be short, and pull requests as "#12".
	reverts []string
	// revertedSubject is the subject that a revert quotes, or "".
	revertedSubject string
	// pickedFrom is the commit that `git cherry-pick -x` named, or "".
	pickedFrom string
	// parts are the Conventional Commits in the message. They are set only under a tool's rules.
	parts []message
}

// parseMessage reads a commit's bump, its pull request, and what it reverts.
func parseMessage(text string) message {
	subject, body := cutSubject(strings.ReplaceAll(text, "\r", ""))
	number := trailingNumber().FindStringSubmatch(subject)
	if merged := mergeSubject().FindStringSubmatch(subject); merged != nil {
		// GitHub puts the pull request's title in the body of the merge.
		number = merged
		subject, body = cutSubject(body)
	}
	m := message{footers: parseFooters(body), level: bump.None, subject: withoutNumber(subject)}
	if number != nil {
		m.pullRequest, _ = strconv.Atoi(number[1]) // It is at most nine digits.
	}
	if picked := pickedCommit().FindAllStringSubmatch(body, -1); len(picked) == 1 {
		m.pickedFrom = picked[0][1]
	}
	m.readSubject()
	m.readReverts(body)
	if m.isBreaking && m.summary != "" {
		m.level = bump.Major
	}
	m.forChangelog = m.inParts(body)
	return m
}

// inParts returns the message as a changelog takes it.
func (m message) inParts(body string) changelog.Message {
	parts := changelog.Message{Scope: m.scope, Subject: m.subject, Body: body, IsBreaking: m.level == bump.Major}
	if found := conventional().FindStringSubmatch(m.subject); found != nil {
		parts.Type = strings.ToLower(found[1])
		parts.Subject = found[4]
	} else if m.isRevert {
		parts.Type = "revert"
	}
	return parts
}

func withoutNumber(subject string) string {
	return trailingNumber().ReplaceAllString(subject, "")
}

// readSubject sets the level, scope and summary from the subject.
func (m *message) readSubject() {
	m.summary = m.subject
	parts := conventional().FindStringSubmatch(m.subject)
	if parts == nil {
		return
	}
	m.scope = strings.TrimSpace(parts[2])
	m.summary = parts[4]
	if m.scope != "" {
		m.summary = m.scope + ": " + m.summary
	}
	m.kind = strings.ToLower(parts[1])
	switch m.kind {
	case "feat":
		m.level = bump.Minor
	case "fix", "perf":
		m.level = bump.Patch
	case "revert":
		m.level = bump.Patch
		m.isRevert = true
		m.revertedSubject = withoutNumber(parts[4])
		// Without the word, a changelog would announce the very change that is taken back.
		m.summary = "Revert " + m.summary
	}
	if parts[3] == "!" {
		m.level = bump.Major
	}
}

// readReverts finds what the commit reverts. A revert asks for a patch, since it changes what was published.
func (m *message) readReverts(body string) {
	if quoted := quotedRevert().FindStringSubmatch(m.subject); quoted != nil {
		m.isRevert = true
		m.revertedSubject = withoutNumber(quoted[1])
	}
	if strings.Contains(strings.ToLower(body), "this reverts commit") {
		for _, found := range revertedCommit().FindAllStringSubmatch(body, -1) {
			m.reverts = append(m.reverts, strings.ToLower(found[1]))
		}
	}
	startsAsRevert := strings.HasPrefix(strings.ToLower(m.subject), "revert")
	if len(m.reverts) == 0 && (m.isRevert || startsAsRevert) {
		if found := revertedRequest().FindStringSubmatch(body); found != nil {
			m.reverts = []string{"#" + found[1]}
		} else if found := referenceFooter().FindStringSubmatch(body); found != nil {
			m.reverts = strings.Fields(strings.ToLower(strings.ReplaceAll(found[1], ",", " ")))
		}
	}
	m.isRevert = m.isRevert || (startsAsRevert && len(m.reverts) > 0)
	if m.isRevert && m.level == bump.None {
		m.level = bump.Patch
	}
}
