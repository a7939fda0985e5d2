package commitlog

import (
	"context"
	"log/slog"
	"maps"
	"slices"
	"strings"

	"towline/internal/platform/git"
	"towline/internal/versioning/bump"
	"towline/internal/workspace"
)

// counter decides which commits count for which members.
type counter struct {
	*reader
	g     *graph
	spans map[*workspace.Member]*span
	// releases is nil for the commits of a pull request.
	releases map[*workspace.Member]lastRelease
	owners   folderOwners
	shared   map[string][]sharedValue
	bundlers map[*workspace.Member][]*workspace.Member
	// touched holds, for each commit that may matter, the files through which it changes each member.
	touched map[int]map[*workspace.Member][]string
	// counted holds the commits that count so far.
	counted map[countedSubject][]int
	// reverted and edits are caches of revertedIn and editOf.
	reverted map[*workspace.Member]map[int]bool
	edits    map[fileAt]string
	// inTag holds the ancestors of the commits that isInSharedRelease has asked about.
	inTag map[string][]bool
}

type countedSubject struct {
	member  *workspace.Member
	subject string
}

type fileAt struct {
	commit int
	path   string
}

func (c *counter) messageOf(at int) message        { return c.messages[c.g.nodes[at].ID] }
func (c *counter) filesOf(at int) []git.Difference { return c.files[c.g.nodes[at].ID] }

// requestsIn turns the commits of the members' spans into bump requests, oldest first.
// A commit bumps each member whose package it changes, if it counts in that member's span.
func (r *reader) requestsIn(ctx context.Context, g *graph, spans map[*workspace.Member]*span, releases map[*workspace.Member]lastRelease) ([]bump.Request, error) {
	c := &counter{
		reader:   r,
		g:        g,
		spans:    spans,
		releases: releases,
		shared:   r.sharedValues(),
		bundlers: bundlersByMember(r.ws),
		touched:  map[int]map[*workspace.Member][]string{},
		counted:  map[countedSubject][]int{},
		reverted: map[*workspace.Member]map[int]bool{},
		edits:    map[fileAt]string{},
		inTag:    map[string][]bool{},
	}
	r.notices = nil
	indexes, err := c.readSpans(ctx)
	if err != nil {
		return nil, err
	}
	var requests []bump.Request
	for _, at := range indexes {
		bumps, err := c.bumpsOf(ctx, at)
		if err != nil {
			return nil, err
		}
		if len(bumps) == 0 {
			continue
		}
		msg := c.messageOf(at)
		request := bump.Request{Bumps: bumps, Summary: msg.summary, Message: msg.forChangelog, Breaking: msg.breaking, Commit: g.nodes[at].ID, PullRequest: r.pullRequest(g, at)}
		if r.tool != nil {
			requests = append(requests, c.requestsByTool(at, request)...)
		} else {
			requests = append(requests, request)
		}
	}
	return requests, nil
}

// readSpans loads what the counter needs to know of the spans' commits, and returns those commits.
func (c *counter) readSpans(ctx context.Context) ([]int, error) {
	distinctSpans := map[*span]bool{}
	for _, s := range c.spans {
		distinctSpans[s] = true
	}
	inAnySpan := map[int]bool{}
	needed := map[int]bool{}
	for s := range distinctSpans {
		for _, at := range s.indexes {
			inAnySpan[at] = true
		}
		for _, at := range s.parallel {
			needed[at] = true
		}
	}
	maps.Copy(needed, inAnySpan)
	all := slices.Sorted(maps.Keys(needed))
	if err := c.readMessages(ctx, c.g, all); err != nil {
		return nil, err
	}
	if err := c.readFiles(ctx, c.g, all); err != nil {
		return nil, err
	}
	for s := range distinctSpans {
		s.reverts = c.revertsAmong(c.g, s.indexes)
	}
	indexes := slices.Sorted(maps.Keys(inAnySpan))
	var err error
	c.owners, err = c.folderOwnersIn(c.g, indexes)
	if err != nil {
		return nil, err
	}
	for _, at := range indexes {
		msg := c.messageOf(at)
		if msg.level != bump.None || msg.releaseAs != "" || len(msg.reverts) > 0 {
			c.touched[at], err = c.touchedMembers(at)
			if err != nil {
				return nil, err
			}
		}
	}
	return indexes, nil
}

// touchedMembers returns the members whose packages a commit changes, each with the files that do so.
// Change files belong to no member.
func (c *counter) touchedMembers(at int) (map[*workspace.Member][]string, error) {
	if c.tool != nil {
		return c.touchedByTool(at), nil
	}
	touched := map[*workspace.Member][]string{}
	for _, file := range c.filesOf(at) {
		if strings.HasPrefix(file.Path, c.changeFolder()) {
			continue
		}
		members, err := c.membersWithChangedValue(at, file.Path)
		if err != nil {
			return nil, err
		}
		if owner := c.owners.ownerOf(file.Path, at); owner != nil {
			members = append(members, owner)
		}
		for _, m := range members {
			touched[m] = append(touched[m], file.Path)
			for _, bundler := range c.bundlers[m] {
				touched[bundler] = append(touched[bundler], file.Path)
			}
		}
	}
	return touched, nil
}

// bumpsOf returns the bumps that one commit makes, and logs why it does or does not count for each member.
func (c *counter) bumpsOf(ctx context.Context, at int) ([]bump.Bump, error) {
	n := &c.g.nodes[at]
	msg := c.messageOf(at)
	// A long history has many thousands of commits, so the arguments are built only for a log that is on.
	isLogging := slog.Default().Enabled(ctx, slog.LevelDebug)
	named := c.membersOfReleaseAs(at)
	members := slices.Clone(named)
	if c.asksForBump(n) {
		members = slices.AppendSeq(members, maps.Keys(c.touched[at]))
	}
	if isLogging && len(members) == 0 {
		reason := "its message asks for no bump"
		if c.asksForBump(n) {
			reason = "it touches no member"
		}
		slog.Debug("commit does not count", "commit", n.ID, "summary", msg.summary, "reason", reason)
	}
	slices.SortFunc(members, func(a, b *workspace.Member) int { return a.Index - b.Index })
	var bumps []bump.Bump
	for _, m := range slices.Compact(members) {
		asked := bump.Bump{Member: m, Level: msg.level}
		if slices.Contains(named, m) {
			asked.Version = msg.releaseAs
		}
		reason, err := c.whyNotCounted(at, asked)
		if err != nil {
			return nil, err
		}
		if reason != "" {
			if isLogging {
				slog.Debug("commit does not count", "commit", n.ID, "member", m.Label(), "reason", reason)
			}
			continue
		}
		if isLogging {
			slog.Debug("commit counts", "commit", n.ID, "member", m.Label(), "bump", msg.level, "summary", msg.summary)
		}
		c.record(at, m)
		bumps = append(bumps, asked)
	}
	return bumps, nil
}

// record notes that a commit counts for a member, and what the user should know about that.
func (c *counter) record(at int, m *workspace.Member) {
	id := c.g.nodes[at].ID
	msg := c.messageOf(at)
	key := countedSubject{m, msg.subject}
	c.counted[key] = append(c.counted[key], at)
	if msg.misspelt != "" && msg.level != bump.Major {
		c.notef(`The commit %.7s has %q, which does not mark a breaking change. If it is one, add a commit with the footer "BREAKING CHANGE:".`, id, msg.misspelt)
	}
	if c.releases[m].late.isLate(at) {
		c.notef("The commit %.7s landed after the last release was drawn up and before it was merged. Its code is part of that release, and the next one lists it.", id)
	}
}

// membersOfReleaseAs returns the members that a commit's Release-As footer is for: those whose own files it touches.
// If there are none, it is for the member that its scope names. An empty commit without such a scope is for every member.
func (c *counter) membersOfReleaseAs(at int) []*workspace.Member {
	msg := c.messageOf(at)
	if msg.releaseAs == "" {
		return nil
	}
	var owners, inScope []*workspace.Member
	for m := range c.spans {
		if slices.ContainsFunc(c.touched[at][m], func(file string) bool { return c.owners.ownerOf(file, at) == m }) {
			owners = append(owners, m)
		}
		if slices.Contains(namesInTags(m), msg.scope) {
			inScope = append(inScope, m)
		}
	}
	switch {
	case len(owners) > 0:
		return owners
	case len(inScope) > 0:
		return inScope
	case len(c.filesOf(at)) == 0 || len(c.ws.Members) == 1:
		return slices.Collect(maps.Keys(c.spans))
	}
	c.notef(`"Release-As: %s" in the commit %.7s is passed over, since that touches no member that is released. Repeat it in a commit whose scope names the member.`, msg.releaseAs, c.g.nodes[at].ID)
	return nil
}

// whyNotCounted returns the reason that a commit's bump does not count, or "" if it counts.
func (c *counter) whyNotCounted(at int, asked bump.Bump) (string, error) {
	m := asked.Member
	s := c.spans[m]
	if s == nil {
		return "the member is not versioned", nil
	}
	if !s.has(at) || c.releases[m].late.accountsFor(at, c.g.nodes[at].ID) {
		return "the member's last release includes it", nil
	}
	if c.releases[m].late.isLate(at) && !c.wouldBeListed(at, m) {
		return "the member's last release has its code, and no changelog would list it", nil
	}
	if c.reverted[m] == nil {
		c.reverted[m] = c.revertedIn(s, m)
	}
	if c.reverted[m][at] {
		return "a revert cancels it out", nil
	}
	if c.g.nodes[at].isMerge() && asked.Version == "" {
		if reason := c.whyMergeIsNotCounted(c.g, s, at, c.reverted[m]); reason != "" {
			return reason, nil
		}
	}
	isCopy, err := c.isCopyOfReleased(s, at, m)
	if err != nil || isCopy {
		return "the member's last release has its change, from another commit", err
	}
	isCopy, err = c.isCopyOfCounted(at, m)
	if err != nil || isCopy {
		return "another commit with the same change counts", err
	}
	return "", nil
}
