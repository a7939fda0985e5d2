package commitlog

import (
	"cmp"
	"context"
	"slices"

	"towline/internal/versioning/bump"
	"towline/internal/workspace"
)

// lastRelease is the commit after which a member's changes are pending. With none, all are.
type lastRelease struct {
	commit string
	// isSure is set where no further tag would move it.
	isSure bool
}

// Changes returns the commits that bump members since their last releases, oldest first.
func (l *Log) Changes(ctx context.Context, ws *workspace.Workspace, members []*workspace.Member) ([]bump.Change, error) {
	r := l.newReader(ctx, ws)
	defer r.archive.Close()
	if err := r.readLocalTags(ctx); err != nil {
		return nil, err
	}
	if r.repo.Shallow() && slices.ContainsFunc(members, func(m *workspace.Member) bool { return len(r.ownTags(m)) == 0 }) {
		if err := r.readRemoteTags(ctx, false); err != nil {
			return nil, err
		}
	}
	changes, releases, err := r.pending(ctx, members)
	if err != nil || r.askedRemote || !slices.ContainsFunc(changes, func(c bump.Change) bool {
		return slices.ContainsFunc(c.Bumps, func(b bump.Bump) bool { return !releases[b.Member].isSure })
	}) {
		return changes, err
	}
	// A tag that only the remote has may have released some of these.
	if err := r.readRemoteTags(ctx, len(r.tags) == 0); err != nil {
		return nil, err
	}
	changes, _, err = r.pending(ctx, members)
	return changes, err
}

func (r *reader) pending(ctx context.Context, members []*workspace.Member) (changes []bump.Change, releases map[*workspace.Member]lastRelease, err error) {
	if r.repo.Shallow() {
		if err := r.fetchSharedTags(ctx, members); err != nil {
			return nil, nil, err
		}
	}
	err = r.deepenUntil(ctx, "the commits since the last release", []string{r.head}, func(g *graph) (bool, error) {
		if releases, err = r.lastReleases(ctx, g, members); err != nil || len(releases) < len(members) {
			return false, err
		}
		spans, byBase := map[*workspace.Member]*span{}, map[string]*span{}
		for m, release := range releases {
			if byBase[release.commit] == nil {
				places, isWhole := g.between(release.commit, r.head)
				if !isWhole {
					return false, nil
				}
				byBase[release.commit] = &span{places: places}
			}
			spans[m] = byBase[release.commit]
		}
		changes, err = r.assign(ctx, g, spans)
		return true, err
	})
	return changes, releases, err
}

// lastReleases leaves out members if the history at hand does not tell.
func (r *reader) lastReleases(ctx context.Context, g *graph, members []*workspace.Member) (map[*workspace.Member]lastRelease, error) {
	releases := map[*workspace.Member]lastRelease{}
	var untagged []*workspace.Member
	for _, m := range members {
		names, err := r.currentTags(m)
		if err != nil {
			return nil, err
		}
		switch commit, isKnown := r.firstReachable(g, names); {
		case !isKnown:
			return nil, nil
		case commit != "":
			releases[m] = lastRelease{commit, true}
		default:
			untagged = append(untagged, m)
		}
	}
	if _, err := r.follow(ctx, g, untagged, func(*workspace.Member, *trail) bool { return true }); err != nil {
		return nil, err
	}
	for _, m := range untagged {
		switch t := r.trails[m]; {
		case t.isUncommitted:
			releases[m] = lastRelease{r.head, true}
		case t.setBy != "":
			releases[m] = lastRelease{commit: t.setBy}
		case t.ended || len(g.cuts) == 0:
			if commit, isKnown := r.firstReachable(g, r.earlierTags(m)); isKnown {
				releases[m] = lastRelease{commit: cmp.Or(commit, t.before)}
			}
		}
	}
	return releases, nil
}

// firstReachable returns the commit of the first tag in HEAD's history, or "", unless a cut may hide a tag before it.
func (l *Log) firstReachable(g *graph, tags []string) (commit string, isKnown bool) {
	for _, name := range tags {
		if g.has(l.tags[name]) {
			return l.tags[name], true
		}
		if len(g.cuts) > 0 {
			return "", false
		}
	}
	return "", true
}

// Between returns the commits of head that base lacks and that bump members, oldest first. Both are commit ids.
func (l *Log) Between(ctx context.Context, ws *workspace.Workspace, members []*workspace.Member, base, head string) ([]bump.Change, error) {
	const what = "the commits of this change"
	head = cmp.Or(head, l.head)
	if err := l.fetchMissing(ctx, what, []string{base, head}); err != nil {
		return nil, err
	}
	r := l.newReader(ctx, ws)
	defer r.archive.Close()
	var changes []bump.Change
	err := r.deepenUntil(ctx, what, []string{base, head}, func(g *graph) (done bool, err error) {
		places, isWhole := g.between(base, head)
		if !isWhole {
			return false, nil
		}
		spans, shared := map[*workspace.Member]*span{}, &span{places: places}
		for _, m := range members {
			spans[m] = shared
		}
		changes, err = r.assign(ctx, g, spans)
		return true, err
	})
	return changes, err
}
