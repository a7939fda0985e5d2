package commitlog

import (
	"cmp"
	"context"
	"log/slog"
	"slices"

	"towline/internal/platform/git"
	"towline/internal/versioning/bump"
	"towline/internal/workspace"
)

// PendingRequests returns a bump request for each commit that bumps a member since that member's last release, oldest first.
func (l *Log) PendingRequests(ctx context.Context, ws *workspace.Workspace, members []*workspace.Member) ([]bump.Request, error) {
	r := l.newReader(ctx, ws)
	defer r.archive.Close()
	defer r.giveNotices()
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
	const what = "the commits since the last release"
	count := func(g *graph) (bool, error) {
		releases, err = r.lastReleases(ctx, g, members)
		if err != nil || releases == nil {
			return false, err
		}
		spans, isComplete := r.spansSince(g, releases)
		if !isComplete {
			return false, nil
		}
		for _, m := range members {
			slog.Debug("last release", "member", m.Label(), "commit", releases[m].commit, "reason", releases[m].reason)
		}
		requests, err = r.requestsIn(ctx, g, spans, releases)
		requests = r.withVersionsByHand(g, requests, members, releases)
		return true, err
	}
	// A pass may find tags on other branches. The next pass then has their history too.
	for {
		known := len(r.sideCommits)
		if err := r.deepenUntil(ctx, what, append([]string{r.head}, r.sideCommits...), count); err != nil {
			return nil, nil, err
		}
		if len(r.sideCommits) == known {
			return requests, releases, nil
		}
		if err := r.fetchMissing(ctx, what, git.WholeHistory, r.sideCommits); err != nil {
			return nil, nil, err
		}
	}
}

// spansSince returns each member's commits since its last release. Members that were released in
// the same commit share one span. isComplete is false if the clone lacks part of a span.
func (l *Log) spansSince(g *graph, releases map[*workspace.Member]lastRelease) (spans map[*workspace.Member]*span, isComplete bool) {
	spans = map[*workspace.Member]*span{}
	byCommit := map[string]*span{}
	for m, release := range releases {
		if byCommit[release.commit] == nil {
			s, isComplete := g.spanSince(release.commit, l.head)
			if !isComplete {
				return nil, false
			}
			byCommit[release.commit] = s
		}
		spans[m] = byCommit[release.commit]
	}
	return spans, true
}

// RequestsBetween returns a bump request for each commit in base..head that bumps one of the members, oldest first.
// base and head are commit ids. An empty head means HEAD.
func (l *Log) RequestsBetween(ctx context.Context, ws *workspace.Workspace, members []*workspace.Member, base, head string) ([]bump.Request, error) {
	const what = "the commits of this change"
	head = cmp.Or(head, l.head)
	if err := l.fetchMissing(ctx, what, 1, []string{base, head}); err != nil {
		return nil, err
	}
	r := l.newReader(ctx, ws)
	defer r.archive.Close()
	defer r.giveNotices()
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
		requests, err = r.requestsIn(ctx, g, spans, nil)
		return true, err
	})
	return requests, err
}
