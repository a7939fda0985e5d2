package commitlog

import (
	"path"
	"slices"
	"strings"

	"towline/internal/platform/git"
	"towline/internal/versioning/changelog"
	"towline/internal/workspace"
)

// A commit is late if it lands after a release was drawn up and before that is merged:
//
//	previous release --- listed --- late --- release
//
// The release descends from it, but its changelog lacks it, so it counts for the next one. The changelog tells
// which commits the release knew of. That survives every way to merge, which a commit message does not.

// lateCommits tells a release's late commits from the rest. With nil, there are none.
type lateCommits struct {
	// listed holds the short ids in the release's changelog sections.
	listed map[string]bool
	// inRelease and inWindow are indexed by commit. The window is from the newest listed commit to the release.
	inRelease, inWindow []bool
}

func (l *lateCommits) isListed(id string) bool {
	return l != nil && l.listed[id[:changelog.ShortIDLength]]
}
func (l *lateCommits) isLate(at int) bool { return l != nil && l.inWindow[at] }

// accountsFor reports whether the release knew of a commit.
func (l *lateCommits) accountsFor(at int, id string) bool {
	return l != nil && l.inRelease[at] && (!l.inWindow[at] || l.isListed(id))
}

// lateCommitsOf returns the late commits of the release that a commit merged, or nil if none can be late.
// upTo is the commit of its tag, or that same commit. isKnown is false if the clone lacks a listed commit.
func (r *reader) lateCommitsOf(g *graph, merged, upTo string) (late *lateCommits, isKnown bool, err error) {
	listed, err := r.listedBy(merged)
	if err != nil || listed == nil {
		return nil, true, err
	}
	release := g.indexes[merged]
	inWindow := g.ancestors(merged)
	isKnownOf := make([]bool, len(g.nodes))
	found := map[string]bool{}
	for at, n := range g.nodes {
		short := n.ID[:changelog.ShortIDLength]
		if !inWindow[at] || !listed[short] {
			continue
		}
		found[short] = true
		// The release also knew of the merges that brought the commit in.
		for ; at != noCommit && at != release; at = g.nodes[at].mergedBy {
			isKnownOf[at] = true
		}
	}
	if len(found) < len(listed) {
		// With the whole history, the commits were rewritten since, and their ids tell nothing.
		return nil, len(g.boundaries) == 0, nil
	}
	for at, n := range slices.Backward(g.nodes) {
		for _, parent := range n.parents {
			isKnownOf[parent] = isKnownOf[parent] || isKnownOf[at]
		}
		inWindow[at] = inWindow[at] && !isKnownOf[at] && at != release
	}
	if !slices.Contains(inWindow, true) {
		return nil, true, nil
	}
	return &lateCommits{listed: listed, inRelease: g.ancestors(upTo), inWindow: inWindow}, true, nil
}

// listedBy returns the short ids in the changelog sections that a release commit wrote.
// It returns nil unless Towline made that release from commits.
func (r *reader) listedBy(commit string) (map[string]bool, error) {
	if listed, ok := r.listed[commit]; ok {
		return listed, nil
	}
	r.listed[commit] = nil
	usesChangeFile := func(f git.Difference) bool {
		return !f.After && strings.HasPrefix(f.Path, r.changeFolder()) && r.isChangeFile(f.Path)
	}
	if slices.ContainsFunc(r.files[commit], usesChangeFile) {
		return nil, nil //nolint:nilnil // No list is an answer.
	}
	for _, file := range r.files[commit] {
		if !isChangelog(file.Path) {
			continue
		}
		info, err := manifestInfoAt(r.archive, commit, path.Dir(file.Path))
		if err != nil {
			return nil, err
		}
		text, err := r.archive.File(commit, file.Path)
		if err != nil {
			return nil, err
		}
		ids, isOwn := changelog.ListedCommits(text, info.version)
		if isOwn && r.listed[commit] == nil {
			r.listed[commit] = map[string]bool{}
		}
		for _, id := range ids {
			r.listed[commit][id] = true
		}
	}
	return r.listed[commit], nil
}

func isChangelog(file string) bool { return strings.EqualFold(path.Base(file), changelog.FileName) }

// hasOwnSection reports whether the work tree's changelog has a section for a member's version, as Towline writes it.
func (r *reader) hasOwnSection(m *workspace.Member) bool {
	file, err := changelog.Read(r.ws.FS, m.Dir)
	if err != nil || file == nil {
		return false
	}
	_, isOwn := changelog.ListedCommits(file.Text, m.Version)
	return isOwn
}

// releaseCommit returns the commit that released a member's version, and how many commits back it lies. That is the
// commit that set the version, unless the version was set by hand and a later release wrote its changelog section.
// The member's trace must have found setBy.
func (r *reader) releaseCommit(m *workspace.Member) (id string, age int, hasOwnSection bool, err error) {
	trace := r.traces[m]
	for _, write := range slices.Backward(trace.changelogWrites) {
		text, err := r.archive.File(write.commit, write.path)
		if err != nil {
			return "", 0, false, err
		}
		if changelog.HasGeneratedSection(text, m.Version) {
			return write.commit, write.age, true, nil
		}
	}
	return trace.setBy, trace.commitsSeen, false, nil
}
