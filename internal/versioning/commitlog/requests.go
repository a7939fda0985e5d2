package commitlog

import (
	"cmp"
	"context"
	"log/slog"
	"slices"

	"towline/internal/versioning/bump"
	"towline/internal/workspace"
)

// lastRelease is the commit of a member's last release. Only later commits can bump the member.
type lastRelease struct {
	// commit is "" if the member's whole history counts.
	commit string
	// isFinal is set if a tag that only the remote has could not change the commit.
	isFinal bool
	// reason says, for the debug log, how the commit was chosen.
	reason string
}

// PendingRequests returns a bump request for each commit that bumps a member since that member's last release, oldest first.
func (l *Log) PendingRequests(ctx context.Context, ws *workspace.Workspace, members []*workspace.Member) ([]bump.Request, error) {
	r := l.newReader(ctx, ws)
	defer r.archive.Close()
	if err := r.readLocalTags(ctx); err != nil {
		return nil, err
	}
	lacksOwnTag := func(m *workspace.Member) bool { return len(r.ownTags(m)) == 0 }
	if r.repo.Shallow() && slices.ContainsFunc(members, lacksOwnTag) {
		if err := r.readRemoteTags(ctx, false); err != nil {
			return nil, err
		}
	}
	requests, releases, err := r.pendingRequests(ctx, members)
	if err != nil || r.triedRemoteTags || allFinal(requests, releases) {
		return requests, err
	}
	// A tag that only the remote has may show that some of these commits are released already.
	warnOffline := len(r.tags) == 0
	if err := r.readRemoteTags(ctx, warnOffline); err != nil {
		return nil, err
	}
	slog.Debug("reading the commits again, after asking for the remote's tags")
	requests, _, err = r.pendingRequests(ctx, members)
	return requests, err
}

// allFinal reports whether the last release of every member that the requests bump is final.
func allFinal(requests []bump.Request, releases map[*workspace.Member]lastRelease) bool {
	for _, request := range requests {
		for _, b := range request.Bumps {
			if !releases[b.Member].isFinal {
				return false
			}
		}
	}
	return true
}

// pendingRequests finds each member's last release by the tags read so far, and the bump requests since then.
func (r *reader) pendingRequests(ctx context.Context, members []*workspace.Member) (requests []bump.Request, releases map[*workspace.Member]lastRelease, err error) {
	if r.repo.Shallow() {
		if err := r.fetchSharedTags(ctx, members); err != nil {
			return nil, nil, err
		}
	}
	err = r.deepenUntil(ctx, "the commits since the last release", []string{r.head}, func(g *graph) (bool, error) {
		releases, err = r.lastReleases(ctx, g, members)
		if err != nil || len(releases) < len(members) {
			return false, err
		}
		spans, isComplete := r.spansSince(g, releases)
		if !isComplete {
			return false, nil
		}
		for _, m := range members {
			slog.Debug("last release", "member", m.Label(), "commit", releases[m].commit, "reason", releases[m].reason)
		}
		requests, err = r.requestsIn(ctx, g, spans)
		return true, err
	})
	return requests, releases, err
}

// spansSince returns each member's commits since its last release. Members that were released in
// the same commit share one span. isComplete is false if the clone lacks part of a span.
func (l *Log) spansSince(g *graph, releases map[*workspace.Member]lastRelease) (spans map[*workspace.Member]*span, isComplete bool) {
	spans = map[*workspace.Member]*span{}
	byCommit := map[string]*span{}
	for m, release := range releases {
		if byCommit[release.commit] == nil {
			indexes, isComplete := g.between(release.commit, l.head)
			if !isComplete {
				return nil, false
			}
			byCommit[release.commit] = &span{indexes: indexes}
		}
		spans[m] = byCommit[release.commit]
	}
	return spans, true
}

// lastReleases returns each member's last release. That is the first of these that applies:
//
//  1. the tag of its current version;
//  2. HEAD, if its current version is not committed yet;
//  3. the commit that changed its version to the current version;
//  4. its highest tag for any version;
//  5. the commit before it was added.
//
// If the clone has too little history to decide, some members are missing from the result.
func (r *reader) lastReleases(ctx context.Context, g *graph, members []*workspace.Member) (map[*workspace.Member]lastRelease, error) {
	releases := map[*workspace.Member]lastRelease{}
	var untagged []*workspace.Member
	for _, m := range members {
		tags, err := r.currentTags(m)
		if err != nil {
			return nil, err
		}
		tag, isKnown := r.firstReachableTag(g, tags)
		switch {
		case !isKnown:
			return nil, nil
		case tag != "":
			releases[m] = lastRelease{commit: r.tags[tag], isFinal: true, reason: "its current version has the tag " + tag}
		default:
			untagged = append(untagged, m)
		}
	}
	always := func(*workspace.Member, *versionTrace) bool { return true }
	if _, err := r.traceVersions(ctx, g, untagged, always); err != nil {
		return nil, err
	}
	for _, m := range untagged {
		trace := r.traces[m]
		switch {
		case trace.isUncommitted:
			releases[m] = lastRelease{commit: r.head, isFinal: true, reason: "its current version is not committed yet"}
		case trace.setBy != "":
			releases[m] = lastRelease{commit: trace.setBy, reason: "this commit set its current version, which has no tag in HEAD's history"}
		case trace.isFinished || len(g.boundaries) == 0:
			tag, isKnown := r.firstReachableTag(g, r.allOwnTags(m))
			if tag != "" {
				releases[m] = lastRelease{commit: r.tags[tag], reason: "its version never changed, and its highest tag is " + tag}
			} else if isKnown {
				releases[m] = lastRelease{commit: trace.beforeAdded, reason: "it was never released, so every commit since it was added counts"}
			}
		}
	}
	return releases, nil
}

// firstReachableTag returns the first of the tags that is in HEAD's history, or "".
// isKnown is false if a tag is not in the graph but could be in the history that a shallow clone lacks.
func (l *Log) firstReachableTag(g *graph, tags []string) (tag string, isKnown bool) {
	for _, name := range tags {
		if g.has(l.tags[name]) {
			return name, true
		}
		if len(g.boundaries) > 0 {
			return "", false
		}
	}
	return "", true
}

// RequestsBetween returns a bump request for each commit in base..head that bumps one of the members, oldest first.
// base and head are commit ids. An empty head means HEAD.
func (l *Log) RequestsBetween(ctx context.Context, ws *workspace.Workspace, members []*workspace.Member, base, head string) ([]bump.Request, error) {
	const what = "the commits of this change"
	head = cmp.Or(head, l.head)
	if err := l.fetchMissing(ctx, what, []string{base, head}); err != nil {
		return nil, err
	}
	r := l.newReader(ctx, ws)
	defer r.archive.Close()
	var requests []bump.Request
	err := r.deepenUntil(ctx, what, []string{base, head}, func(g *graph) (done bool, err error) {
		indexes, isComplete := g.between(base, head)
		if !isComplete {
			return false, nil
		}
		shared := &span{indexes: indexes}
		spans := map[*workspace.Member]*span{}
		for _, m := range members {
			spans[m] = shared
		}
		requests, err = r.requestsIn(ctx, g, spans)
		return true, err
	})
	return requests, err
}
