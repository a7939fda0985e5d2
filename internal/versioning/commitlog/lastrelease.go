package commitlog

import (
	"cmp"
	"context"
	"path"
	"slices"
	"strings"

	"towline/internal/js/spec"
	"towline/internal/platform/textfile"
	"towline/internal/versioning/changelog"
	"towline/internal/workspace"
)

// lastRelease is the commit of a member's last release. Only commits that it lacks can bump the member.
type lastRelease struct {
	// commit is "" if the member's whole history counts. With late commits, it is the release before the last.
	commit string
	late   *lateCommits
	// isFinal is set if a tag that only the remote has could not change the commit.
	isFinal bool
	// isRecorded is set if a tag or a changelog section shows that there was a release.
	isRecorded bool
	// byHand is set if the member's current version was set by hand, and is still to be released.
	byHand *versionByHand
	// reason says, for the debug log, how the commit was chosen.
	reason string
}

// versionByHand is a version that a commit set with no tag and no changelog section.
type versionByHand struct {
	commit string
	// previous is the version of the last release.
	previous string
}

// maxVersionsByHand is how many versions in a row may lack both a tag and a changelog section.
// With more, the repository keeps no record of its releases, and each version counts as one.
const maxVersionsByHand = 3

// lastReleases returns each member's last release. It returns nil if the clone has too little history to decide.
func (r *reader) lastReleases(ctx context.Context, g *graph, members []*workspace.Member) (map[*workspace.Member]lastRelease, error) {
	releases := map[*workspace.Member]lastRelease{}
	for _, m := range members {
		release, err := r.releaseOfVersion(ctx, g, m)
		if err == nil && release != nil {
			release, err = r.withLateCommits(ctx, g, m, *release)
		}
		if err == nil && release != nil && !r.NoChangelogs {
			release, err = r.withVersionByHand(ctx, g, m, *release)
		}
		if err != nil || release == nil {
			return nil, err
		}
		releases[m] = *release
	}
	return releases, nil
}

// releaseOfVersion returns the release of a member's version. That is the first of these that applies:
//
//  1. the version's tag, even on another branch;
//  2. HEAD, if the version is not committed yet;
//  3. the commit that changed the member to the version, or that released it afterwards;
//  4. the member's highest tag for any version;
//  5. the commit before the member was added.
//
// Like the functions below, it returns nil if the clone has too little history to decide.
func (r *reader) releaseOfVersion(ctx context.Context, g *graph, m *workspace.Member) (*lastRelease, error) {
	tags, err := r.currentTags(m)
	if err != nil {
		return nil, err
	}
	tag, isKnown := r.firstReachableTag(g, tags)
	if !isKnown {
		return nil, nil //nolint:nilnil // More history is needed.
	}
	if tag != "" && !slices.Contains(r.sideCommits, r.tags[tag]) {
		return &lastRelease{commit: r.tags[tag], isFinal: true, isRecorded: true, reason: "its current version has the tag " + tag}, nil
	}
	trace, err := r.finishTrace(ctx, g, m)
	if trace == nil {
		return nil, err
	}
	switch {
	case tag != "" && g.haveCommonAncestor(r.tags[tag], r.head):
		return &lastRelease{commit: r.tags[tag], isFinal: true, isRecorded: true, reason: "its current version has the tag " + tag + ", on another branch"}, nil
	case tag == "" && len(tags) > 0:
		r.sideCommits = append(r.sideCommits, r.tags[tags[0]])
	}
	switch {
	case trace.isUncommitted:
		return &lastRelease{commit: r.head, isFinal: true, isRecorded: true, reason: "its current version is not committed yet"}, nil
	case trace.setBy != "":
		commit, _, isCommitted, err := r.releaseCommit(m)
		if !isCommitted && r.isChangelogEdited(m) {
			return &lastRelease{commit: r.head, isFinal: true, isRecorded: true, reason: "the changelog of its current version is not committed yet"}, err
		}
		isRecorded := len(tags) > 0 || isCommitted || r.hasSection(m) || r.isSharedRelease(commit, m)
		return &lastRelease{commit: commit, isRecorded: isRecorded, reason: "this commit set its current version, which has no tag in HEAD's history"}, err
	}
	tag, isKnown = r.firstReachableTag(g, slices.DeleteFunc(r.allOwnTags(m), func(name string) bool { return slices.Contains(r.sideCommits, r.tags[name]) }))
	switch {
	case !isKnown:
		return nil, nil //nolint:nilnil // More history is needed.
	case tag != "":
		return &lastRelease{commit: r.tags[tag], isRecorded: true, reason: "its version never changed, and its highest tag is " + tag}, nil
	}
	return &lastRelease{commit: trace.beforeAdded, isRecorded: r.hasSection(m), reason: "it was never released, so every commit since it was added counts"}, nil
}

// withLateCommits reaches back to the release before, if commits may have missed the last one's changelog.
func (r *reader) withLateCommits(ctx context.Context, g *graph, m *workspace.Member, release lastRelease) (*lastRelease, error) {
	if !r.hasOwnSection(m) || slices.Contains(r.sideCommits, release.commit) {
		return &release, nil
	}
	trace, err := r.finishTrace(ctx, g, m)
	if trace == nil {
		return nil, err
	}
	if trace.setBy == "" {
		return &release, nil
	}
	merged, _, isCommitted, err := r.releaseCommit(m)
	if err != nil || !isCommitted || !g.ancestors(release.commit)[g.indexes[merged]] {
		return &release, err
	}
	late, isKnown, err := r.lateCommitsOf(g, merged, release.commit)
	if err != nil || !isKnown {
		return nil, err
	}
	if late == nil {
		return &release, nil
	}
	previous, err := r.releaseOfVersion(ctx, g, r.atPreviousVersion(m))
	if previous == nil {
		return nil, err
	}
	release.commit = previous.commit
	release.late = late
	release.reason += "; the commits since the release before are read for those that its changelog lacks"
	return &release, err
}

// withVersionByHand returns the release before, if nothing shows that the member's current version was released.
func (r *reader) withVersionByHand(ctx context.Context, g *graph, m *workspace.Member, release lastRelease) (*lastRelease, error) {
	if release.isRecorded || r.traces[m].setBy == "" {
		return &release, nil
	}
	earlier := m
	for range maxVersionsByHand {
		earlier = r.atPreviousVersion(earlier)
		if !isHigher(m.Version, earlier.Version) {
			break // A release was taken back.
		}
		previous, err := r.releaseOfVersion(ctx, g, earlier)
		if err == nil && previous != nil {
			previous, err = r.withLateCommits(ctx, g, earlier, *previous)
		}
		if err != nil || previous == nil {
			return nil, err
		}
		if previous.isRecorded || r.traces[earlier].setBy == "" {
			previous.isFinal = false
			previous.byHand = &versionByHand{commit: release.commit, previous: earlier.Version}
			previous.reason = "its current version was set by hand, and this is the release of " + earlier.Version
			return previous, err
		}
	}
	return &release, nil
}

func isHigher(version, other string) bool {
	a, errA := spec.ParseVersion(version)
	b, errB := spec.ParseVersion(other)
	return cmp.Or(errA, errB) == nil && a.GreaterThan(b)
}

// hasSection reports whether the work tree's changelog has a section for a member's version, from any tool.
// A changelog that cannot be read may have one.
func (r *reader) hasSection(m *workspace.Member) bool {
	file, err := changelog.Read(r.ws.FS, m.Dir)
	return err != nil || changelog.Parse(file).Has(m.Version)
}

// isSharedRelease reports whether the commit that set a member's version released it together with others. It then has
// a tag such as experimental/v1.0.0, or gives the version a section in the changelog of a folder above the member.
func (r *reader) isSharedRelease(commit string, m *workspace.Member) bool {
	for name, tagged := range r.tags {
		if tagged == commit && strings.HasSuffix(name, m.Version) && !strings.Contains(name, "@") {
			return true
		}
	}
	for dir := r.dirs[m]; dir != "."; {
		dir = path.Dir(dir)
		name := r.writtenBy(commit).changelogs[dir]
		if name == "" {
			continue
		}
		data, _ := r.archive.File(commit, name) // A changelog that cannot be read shows no release.
		file, err := textfile.Decode(name, data)
		if err == nil && changelog.CheckLimits(file) == nil && changelog.Parse(file).Has(m.Version) {
			return true
		}
	}
	return false
}

// isChangelogEdited reports whether the work tree has a section for a member's version that HEAD lacks.
func (r *reader) isChangelogEdited(m *workspace.Member) bool {
	file, _ := changelog.Read(r.ws.FS, m.Dir) // One that cannot be read has no section.
	if file == nil || !changelog.HasGeneratedSection(file.Text, m.Version) {
		return false
	}
	text, err := r.archive.File(r.head, r.changelogPath(m))
	return err == nil && !changelog.HasGeneratedSection(text, m.Version)
}

// firstReachableTag returns the first of the tags that is in the graph, or "".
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
