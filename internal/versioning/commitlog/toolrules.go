package commitlog

import (
	"path"
	"slices"
	"strings"

	"towline/internal/versioning/bump"
	"towline/internal/workspace"
)

// This file reads commits as another release tool does, where FollowTool was called.

// nestedStart matches the first line of a further Conventional Commit in a message's body.
var nestedStart = lazyRegexp(`^(?:feat|fix|docs|style|refactor|perf|test|build|ci|chore|revert|deps)(?:\(.*?\))?!?: \S`)

// FollowTool makes commits count by another release tool's rules. nil stands for Towline's own.
func (l *Log) FollowTool(rules *bump.ToolRules) {
	l.tool = rules
	clear(l.messages)
}

// parse reads a message. Under a tool's rules its level is the highest that it has for any member.
func (l *Log) parse(text string) message {
	msg := parseMessage(text)
	if l.tool == nil {
		return msg
	}
	texts := []string{text}
	if l.tool.ReadsNestedMessages && !strings.HasPrefix(text, "Merge pull request #") {
		texts = splitNested(text)
	}
	for _, partText := range texts {
		part := parseMessage(partText)
		if part.kind == "feature" && part.level == bump.None {
			part.level = bump.Minor
		}
		if part.level == bump.None && l.mayRelease(part.kind) {
			part.level = bump.Patch
		}
		if part.level.Exceeds(msg.level) {
			msg.level = part.level
		}
		msg.parts = append(msg.parts, part)
	}
	return msg
}

// mayRelease reports whether a type of commit causes a release of some member.
func (l *Log) mayRelease(kind string) bool {
	for _, rules := range l.tool.Members {
		if slices.Contains(rules.Types, kind) {
			return true
		}
	}
	return l.tool.EveryCommitCounts
}

// splitNested splits a message before each further commit: one that opens a paragraph, or that follows another directly.
func splitNested(text string) []string {
	var parts []string
	mayStart := false
	for line := range strings.Lines(strings.TrimSpace(text)) {
		trimmed := strings.TrimSpace(line)
		switch {
		case len(parts) > 0 && (trimmed == "BEGIN_NESTED_COMMIT" || trimmed == "END_NESTED_COMMIT"):
			mayStart = true
		case len(parts) == 0 || (mayStart && nestedStart().MatchString(line)):
			mayStart = len(parts) > 0
			parts = append(parts, line)
		default:
			mayStart = trimmed == ""
			parts[len(parts)-1] += line
		}
	}
	return parts
}

// bumpByTool returns the bump that a part of a message makes for a member.
func (l *Log) bumpByTool(part message, m *workspace.Member) bump.Bump {
	asked := bump.Bump{Member: m, Level: part.level}
	causesRelease := l.tool.EveryCommitCounts || part.level == bump.Major || slices.Contains(l.tool.Members[m].Types, part.kind)
	switch {
	case causesRelease:
	case part.level == bump.Minor:
		// A feature that the changelog hides still makes the next release a minor.
		asked.IsPassive = true
	default:
		asked.Level = bump.None
	}
	return asked
}

// RequestOfTitle returns what a commit with this subject would ask for the members that it changes.
func (l *Log) RequestOfTitle(title string, members []*workspace.Member) bump.Request {
	msg := l.parse(title)
	request := bump.Request{Summary: msg.summary}
	for _, m := range members {
		asked := bump.Bump{Member: m, Level: msg.level}
		if len(msg.parts) > 0 {
			asked = l.bumpByTool(msg.parts[0], m)
		}
		// Where every commit counts, the commits themselves tell which members are released.
		asked.IsPassive = asked.IsPassive || (l.tool != nil && l.tool.EveryCommitCounts)
		if asked.Level != bump.None && title != "" {
			request.Bumps = append(request.Bumps, asked)
		}
	}
	return request
}

// requestsByTool splits a commit's request into one for each part of its message, with the levels of the tool's rules.
func (c *counter) requestsByTool(at int, whole bump.Request) []bump.Request {
	var requests []bump.Request
	for i, part := range c.messageOf(at).parts {
		request := whole
		request.Summary = part.summary
		request.Message = part.forChangelog
		request.Breaking = part.breaking
		request.Bumps = nil
		for _, b := range whole.Bumps {
			asked := c.bumpByTool(part, b.Member)
			if c.changesOnlyIgnoredFiles(at, b.Member) {
				asked.IsPassive = true
			}
			if i == 0 && b.Version != "" {
				asked.Version = b.Version
				asked.IsPassive = false
			}
			isSpent := asked.IsPassive && c.isInSharedRelease(at, b.Member)
			if !isSpent && (asked.Level != bump.None || asked.Version != "") {
				request.Bumps = append(request.Bumps, asked)
			}
		}
		if len(request.Bumps) > 0 {
			requests = append(requests, request)
		}
	}
	return requests
}

// wouldBeListed reports whether a commit that counts for a member gets a line in its changelog.
// Only then does a changelog without that line show that the commit came too late for the release.
func (c *counter) wouldBeListed(at int, m *workspace.Member) bool {
	if c.tool == nil {
		return true
	}
	return slices.ContainsFunc(c.messageOf(at).parts, func(part message) bool {
		if c.tool.EveryCommitCounts {
			return part.level.Exceeds(bump.Patch) || part.kind == "fix" || part.kind == "perf"
		}
		return part.level == bump.Major || slices.Contains(c.tool.Members[m].Types, part.kind)
	})
}

// isInSharedRelease reports whether a commit precedes the tag of the version that the tool has on record for a member.
// With one version for all, that may be a later release than the member's own.
func (c *counter) isInSharedRelease(at int, m *workspace.Member) bool {
	commit := c.tags[c.Tags.Prefix(m)+c.tool.Members[m].LowestBase]
	if !c.g.has(commit) {
		return false
	}
	if c.inTag[commit] == nil {
		c.inTag[commit] = c.g.ancestors(commit)
	}
	return c.inTag[commit][at]
}

// changesOnlyIgnoredFiles reports whether the tool's settings ignore each file through which a commit changes a member.
func (c *counter) changesOnlyIgnoredFiles(at int, m *workspace.Member) bool {
	files := c.touched[at][m]
	return len(files) > 0 && !slices.ContainsFunc(files, func(file string) bool { return !c.isIgnored(file, m) })
}

func (c *counter) isIgnored(file string, m *workspace.Member) bool {
	isIgnored := c.tool.Members[m].IsIgnoredFile
	return isIgnored != nil && isIgnored(strings.TrimPrefix(file, strings.TrimSuffix(c.repo.Prefix, "/")+"/"))
}

// touchedByTool is touchedMembers by folders alone, which is all that the tools look at.
// A file belongs to the innermost member that the tool lists, and to the root.
func (c *counter) touchedByTool(at int) map[*workspace.Member][]string {
	touched := map[*workspace.Member][]string{}
	if len(c.filesOf(at)) == 0 && c.tool.ReadsNestedMessages {
		for m := range c.tool.Members {
			touched[m] = nil
		}
	}
	for _, file := range c.filesOf(at) {
		isOwned := false
		for _, m := range c.membersAround(file.Path, at) {
			rules, isListed := c.tool.Members[m]
			if !isListed || (isOwned && m != c.ws.Root && !c.tool.EveryCommitCounts) {
				continue
			}
			isOwned = true
			if !rules.DropsIgnoredFiles || !c.isIgnored(file.Path, m) {
				touched[m] = append(touched[m], file.Path)
			}
		}
	}
	return touched
}

// membersAround returns the members whose folders held a file at a commit, innermost first.
func (c *counter) membersAround(file string, at int) []*workspace.Member {
	var members []*workspace.Member
	for dir := file; dir != "."; {
		dir = path.Dir(dir)
		if m := c.owners.ownerOf(dir, at); m != nil && !slices.Contains(members, m) {
			members = append(members, m)
		}
	}
	return members
}
