package releasebot

import (
	"slices"

	"towline/internal/job/publishing"
	"towline/internal/ship/publish"
	"towline/internal/versioning/bump"
	"towline/internal/versioning/commitlog"
	"towline/internal/workspace"
)

// releaseState is all that decides which tags and GitHub releases are due.
type releaseState struct {
	current currentVersions
	tags    bump.TagPrefixes
	// packages are what became of this run's uploads, if it had any.
	packages      []publish.Package
	publishFailed bool
	// builtFrom is the commit from which this run's packages were built.
	builtFrom string
	// distTag is the one that was asked for, or "".
	distTag             string
	hasUnreleasedChange func(*workspace.Member) bool
}

// dueRelease is a version that should have a tag and a GitHub release.
type dueRelease struct {
	member *workspace.Member
	// others are the further members that the tag stands for.
	others   []*workspace.Member
	tag      string
	packages []publish.Package
	// tagAt is the commit that is to get the tag, or "" where the tag exists.
	tagAt string
}

// findDue returns the tags and GitHub releases that are due, oldest first. It reads and writes nothing.
//
// A version without a tag gets one once all its packages are on their registries. A version of the
// last merge that has its tag is due too, since an earlier run may have died before its GitHub release.
func findDue(state releaseState) []dueRelease {
	if len(state.current.merged) == 0 {
		return nil
	}
	lastMerge := state.current.merged[0].SetBy
	var due []dueRelease
	var waiting []string
	for _, v := range slices.Backward(slices.Concat(state.current.merged, state.companionsOf(lastMerge))) {
		packages, isPublished := state.packagesOf(v.Member)
		release := dueRelease{member: v.Member, tag: state.tags.TagName(v.Member), packages: packages}
		switch {
		case v.Tag == "" && isPublished:
			release.tagAt = v.SetBy
			uploadedNow := slices.ContainsFunc(packages, func(p publish.Package) bool { return p.Status != publish.Exists })
			if uploadedNow {
				release.tagAt = state.builtFrom
			}
			due = append(due, release)
		case v.Tag == release.tag && v.SetBy == lastMerge:
			due = append(due, release)
		case v.Tag == "":
			waiting = append(waiting, release.tag)
		}
	}
	// A tag that members share would record all of them as published, so it waits for the last.
	return joinSharedTags(slices.DeleteFunc(due, func(release dueRelease) bool { return slices.Contains(waiting, release.tag) }), state.builtFrom)
}

// joinSharedTags makes one release of those that have the same tag. If any was built in this run, the tag goes on that commit.
func joinSharedTags(due []dueRelease, builtFrom string) []dueRelease {
	var joined []dueRelease
	for _, release := range due {
		i := slices.IndexFunc(joined, func(other dueRelease) bool { return other.tag == release.tag })
		if i < 0 {
			joined = append(joined, release)
			continue
		}
		first := &joined[i]
		first.others = append(first.others, release.member)
		first.packages = slices.Concat(first.packages, release.packages)
		switch {
		case release.tagAt == "":
			first.tagAt = ""
		case first.tagAt != "" && first.tagAt != builtFrom:
			first.tagAt = release.tagAt
		}
	}
	return joined
}

// companionsOf returns the companions of the last merge, as if that had set their versions:
// those of this run, and those that an earlier run tagged with it.
func (s releaseState) companionsOf(lastMerge string) []commitlog.Version {
	var companions []commitlog.Version
	for _, v := range s.current.others {
		if s.isCompanionOfThisRun(v.Member) || s.wasTaggedWith(lastMerge, v) {
			v.SetBy = lastMerge
			companions = append(companions, v)
		}
	}
	return companions
}

// isCompanionOfThisRun passes over a version that was on the registry already and has changed since.
// A tag on it now would hide the changes that wait for the next release.
func (s releaseState) isCompanionOfThisRun(m *workspace.Member) bool {
	return slices.ContainsFunc(s.packages, func(p publish.Package) bool {
		return p.Dir == m.Dir && (p.Status != publish.Exists || !s.hasUnreleasedChange(m))
	})
}

// wasTaggedWith reports whether a version's tag is at a merge's commit, or beside a tag of that merge.
func (s releaseState) wasTaggedWith(merge string, v commitlog.Version) bool {
	return v.Tag != "" && slices.ContainsFunc(s.current.merged, func(merged commitlog.Version) bool {
		return merged.SetBy == merge && (v.TaggedAt == merged.TaggedAt || v.TaggedAt == merge)
	})
}

// packagesOf returns a member's packages, and whether all are on their registries.
// A member with none, such as a private one, counts as published unless the run failed.
func (s releaseState) packagesOf(m *workspace.Member) (packages []publish.Package, isPublished bool) {
	for _, p := range s.packages {
		if p.Dir == m.Dir {
			packages = append(packages, p)
		}
	}
	if len(packages) == 0 {
		placeholder := publish.Package{Name: m.Label(), Version: m.Version, Dir: m.Dir, Status: publish.Exists, DistTag: s.distTag}
		return []publish.Package{placeholder}, !s.publishFailed
	}
	return packages, !publishing.AnyNotUploaded(packages)
}
