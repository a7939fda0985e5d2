package commitlog

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"towline/internal/workspace"
)

// Version is what history knows of a member's current version.
type Version struct {
	Member *workspace.Member
	// Tag is its tag, here or on the remote, or "".
	Tag string
	// TaggedAt is that tag's commit.
	TaggedAt string
	// SetBy is the first-parent commit that changed it from another version, or "". For a
	// tagged member it is only sure to be set where it is recent, and the newest of all.
	SetBy string
}

// recentCommits is how far back a version that has its tag is followed.
const recentCommits = 250

// Versions describes the members' current versions, newest SetBy first.
func (l *Log) Versions(ctx context.Context, ws *workspace.Workspace, members []*workspace.Member) ([]Version, error) {
	r := l.newReader(ctx, ws)
	defer r.archive.Close()
	if err := r.readLocalTags(ctx); err != nil {
		return nil, err
	}
	if slices.ContainsFunc(members, func(m *workspace.Member) bool { return r.tags[TagName(m)] == "" }) {
		if err := r.readRemoteTags(ctx, true); err != nil {
			return nil, err
		}
	}
	if err := r.fetchSharedTags(ctx, members); err != nil {
		return nil, err
	}
	tags := map[*workspace.Member]string{}
	if err := r.findTags(members, tags); err != nil {
		return nil, err
	}
	if err := r.followVersions(ctx, members, tags); err != nil {
		return nil, err
	}
	// The trails tell where a member that has moved was at a shared tag.
	if err := r.findTags(members, tags); err != nil {
		return nil, err
	}
	versions := make([]Version, len(members))
	for i, m := range members {
		versions[i] = Version{m, tags[m], r.tags[tags[m]], r.trails[m].setBy}
	}
	age := func(v Version) int {
		if v.SetBy == "" {
			return math.MaxInt
		}
		return r.trails[v.Member].steps
	}
	slices.SortStableFunc(versions, func(a, b Version) int { return cmp.Compare(age(a), age(b)) })
	return versions, nil
}

func (r *reader) findTags(members []*workspace.Member, tags map[*workspace.Member]string) error {
	for _, m := range members {
		if tags[m] != "" {
			continue
		}
		names, err := r.currentTags(m)
		if err != nil {
			return err
		}
		if tags[m] = cmp.Or(names...); slices.Contains(names, TagName(m)) {
			tags[m] = TagName(m)
		}
	}
	return nil
}

func (r *reader) followVersions(ctx context.Context, members []*workspace.Member, tags map[*workspace.Member]string) error {
	isSet := func(m *workspace.Member) bool { return r.trails[m].setBy != "" }
	err := r.deepenUntil(ctx, "the commits that set the current versions", []string{r.head}, func(g *graph) (bool, error) {
		return r.follow(ctx, g, members, func(m *workspace.Member, t *trail) bool {
			return tags[m] == "" || t.steps < recentCommits && !slices.ContainsFunc(members, isSet)
		})
	})
	if _, ok := errors.AsType[*fetchError](err); ok && !slices.ContainsFunc(members, func(m *workspace.Member) bool { return tags[m] == "" && !r.trails[m].ended }) {
		return ctx.Err() // Nothing is published for the tagged ones.
	}
	return err
}
