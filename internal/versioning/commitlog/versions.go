package commitlog

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"math"
	"slices"

	"towline/internal/workspace"
)

// Version holds the tag and the commit that belong to a member's current version.
type Version struct {
	Member *workspace.Member
	// Tag is the version's tag, local or on the remote, or "".
	Tag string
	// TaggedAt is that tag's commit.
	TaggedAt string
	// SetBy is the first-parent commit that changed the member's version to this version, or "".
	// For a version that was set by hand and then released, it is the commit of that release.
	// For a tagged version it may be "" unless it is recent and no other member's SetBy is newer.
	SetBy string
}

// recentCommits is how many commits are searched for the SetBy of a version that has a tag.
const recentCommits = 250

// CurrentVersions returns the tag and the commit of each member's current version, newest SetBy first.
func (l *Log) CurrentVersions(ctx context.Context, ws *workspace.Workspace, members []*workspace.Member) ([]Version, error) {
	r := l.newReader(ctx, ws)
	defer r.archive.Close()
	if err := r.readLocalTags(ctx); err != nil {
		return nil, err
	}
	lacksTag := func(m *workspace.Member) bool { return r.tags[r.Tags.TagName(m)] == "" }
	if slices.ContainsFunc(members, lacksTag) {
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
	if err := r.findVersionCommits(ctx, members, tags); err != nil {
		return nil, err
	}
	// Look again: the search found the old folders of moved members, which a shared tag may need.
	if err := r.findTags(members, tags); err != nil {
		return nil, err
	}
	versions := make([]Version, len(members))
	ages := map[*workspace.Member]int{}
	for i, m := range members {
		versions[i] = Version{Member: m, Tag: tags[m], TaggedAt: r.tags[tags[m]]}
		ages[m] = math.MaxInt
		if r.traces[m].setBy != "" {
			var err error
			versions[i].SetBy, ages[m], _, err = r.releaseCommit(m)
			if err != nil {
				return nil, err
			}
		}
		slog.Debug("current version in history", "member", m.Label(), "version", m.Version, "tag", tags[m], "setBy", versions[i].SetBy)
	}
	slices.SortStableFunc(versions, func(a, b Version) int { return cmp.Compare(ages[a.Member], ages[b.Member]) })
	return versions, nil
}

// findTags fills in the tag of each member's current version that tags lacks so far. It prefers the form that new tags get.
func (r *reader) findTags(members []*workspace.Member, tags map[*workspace.Member]string) error {
	for _, m := range members {
		if tags[m] != "" {
			continue
		}
		names, err := r.currentTags(m)
		if err != nil {
			return err
		}
		tags[m] = cmp.Or(names...)
		if slices.Contains(names, r.Tags.TagName(m)) {
			tags[m] = r.Tags.TagName(m)
		}
	}
	return nil
}

// findVersionCommits searches for the commits that set the members' current versions. For an untagged
// version it searches all history. For tagged versions it stops at the first find, or after recentCommits.
func (r *reader) findVersionCommits(ctx context.Context, members []*workspace.Member, tags map[*workspace.Member]string) error {
	isFound := func(m *workspace.Member) bool { return r.traces[m].setBy != "" }
	shouldContinue := func(m *workspace.Member, t *versionTrace) bool {
		if tags[m] == "" {
			return true
		}
		return t.commitsSeen < recentCommits && !slices.ContainsFunc(members, isFound)
	}
	err := r.deepenUntil(ctx, "the commits that set the current versions", []string{r.head}, func(g *graph) (bool, error) {
		return r.traceVersions(ctx, g, members, shouldContinue)
	})
	_, isFetchError := errors.AsType[*fetchError](err)
	needsMoreHistory := func(m *workspace.Member) bool { return tags[m] == "" && !r.traces[m].isFinished }
	if isFetchError && !slices.ContainsFunc(members, needsMoreHistory) {
		// Only tagged versions lack their commit. They are released already, so the job can go on.
		return ctx.Err()
	}
	return err
}
