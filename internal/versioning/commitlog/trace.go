package commitlog

import (
	"context"
	"path"
	"slices"

	"towline/internal/versioning/changelog"
	"towline/internal/workspace"
)

// versionTrace is the state of a search, back along the first parents, for the commit that set a member's current version.
// The state is kept so that the search can go on after more history is fetched.
type versionTrace struct {
	// dirs are the folders that the member has had, newest first.
	dirs []string
	// isUncommitted is set if HEAD has another version of the member, or lacks the member.
	isUncommitted bool
	commitsSeen   int
	isFinished    bool
	// setBy is the commit that changed the version from another version, or "" if none was found.
	setBy string
	// beforeAdded is the last commit without the member. It is "" if the first commit has the member.
	beforeAdded string
	// oldestWithVersion is the oldest commit seen so far that writes the manifest with the current version.
	oldestWithVersion string
	// nextHasVersion is set if the next commit to look at has the current version.
	nextHasVersion bool
	// previousVersion is the version that setBy replaced, and previous is the cache of atPreviousVersion.
	previousVersion string
	previous        *workspace.Member
	// changelogWrites are the commits seen so far that write the member's changelog, newest first.
	changelogWrites []changelogWrite
}

// changelogWrite is a commit that writes a changelog. age is its place on the first-parent line, where HEAD is 1.
type changelogWrite struct {
	commit, path string
	age          int
}

// finishTrace follows a member's trace to its end. It returns nil if the clone's history runs out first.
func (r *reader) finishTrace(ctx context.Context, g *graph, m *workspace.Member) (*versionTrace, error) {
	always := func(*workspace.Member, *versionTrace) bool { return true }
	isDone, err := r.traceVersions(ctx, g, []*workspace.Member{m}, always)
	if err != nil || (!isDone && len(g.boundaries) > 0) {
		return nil, err
	}
	return r.traces[m], nil
}

// atPreviousVersion returns a copy of a member with the version that it had before, whose trace goes on
// where the member's own ended. That trace must have found setBy.
func (r *reader) atPreviousVersion(m *workspace.Member) *workspace.Member {
	t := r.traces[m]
	if t.previous == nil {
		earlier := *m
		earlier.Version = t.previousVersion
		t.previous = &earlier
		r.dirs[t.previous] = r.dirs[m]
		r.traces[t.previous] = &versionTrace{dirs: slices.Clone(t.dirs), commitsSeen: t.commitsSeen, nextHasVersion: true}
	}
	return t.previous
}

// changelogPath returns the path of a member's changelog, from the top of the repository.
func (r *reader) changelogPath(m *workspace.Member) string {
	name := changelog.FileName
	if file, _ := changelog.Read(r.ws.FS, m.Dir); file != nil {
		name = path.Base(file.Path)
	}
	return path.Join(r.dirs[m], name)
}

// oldestDir returns the member's folder at the commit that the search has reached.
func (t *versionTrace) oldestDir() string {
	return t.dirs[len(t.dirs)-1]
}

// traceOf returns a member's trace, and starts it at HEAD if there is none.
func (r *reader) traceOf(m *workspace.Member) (*versionTrace, error) {
	if t := r.traces[m]; t != nil {
		return t, nil
	}
	committed, err := manifestInfoAt(r.archive, r.head, r.dirs[m])
	differs := committed.version != m.Version
	r.traces[m] = &versionTrace{dirs: []string{r.dirs[m]}, isUncommitted: differs, isFinished: differs, nextHasVersion: true}
	return r.traces[m], err
}

// traceVersions advances the members' traces together, one commit at a time, for as long as shouldContinue
// is true for any unfinished trace. It returns false if the clone's history ran out first.
func (r *reader) traceVersions(ctx context.Context, g *graph, members []*workspace.Member, shouldContinue func(*workspace.Member, *versionTrace) bool) (bool, error) {
	for _, m := range members {
		if _, err := r.traceOf(m); err != nil {
			return false, err
		}
	}
	unfinished := slices.Clone(members)
	isDone := func() bool {
		unfinished = slices.DeleteFunc(unfinished, func(m *workspace.Member) bool { return r.traces[m].isFinished })
		return !slices.ContainsFunc(unfinished, func(m *workspace.Member) bool { return shouldContinue(m, r.traces[m]) })
	}
	line := g.firstParentLine(r.head)
	loaded := 0
	for position, at := range line {
		if isDone() {
			return true, nil
		}
		if position == loaded {
			// Load the commits' files in growing batches, since most searches end after a few commits.
			loaded = min(len(line), 4*loaded+16)
			if err := r.readFiles(ctx, g, line[position:loaded]); err != nil {
				return false, err
			}
		}
		written := r.writtenBy(g.nodes[at].ID)
		for _, m := range unfinished {
			trace := r.traces[m]
			if trace.commitsSeen > position {
				continue // An earlier call saw this commit.
			}
			trace.commitsSeen++
			if file := written.changelogs[trace.oldestDir()]; file != "" {
				trace.changelogWrites = append(trace.changelogWrites, changelogWrite{commit: g.nodes[at].ID, path: file, age: trace.commitsSeen})
			}
			if !written.manifests[trace.oldestDir()] {
				continue
			}
			if err := r.advanceTrace(trace, &g.nodes[at], m.Version); err != nil {
				return false, err
			}
		}
	}
	return isDone(), nil
}

// writtenFolders holds the folders in which a commit writes a manifest, and the changelog that it writes in each folder.
type writtenFolders struct {
	manifests  map[string]bool
	changelogs map[string]string
}

// writtenBy keeps its answers, since every member's trace asks about the same commits.
func (r *reader) writtenBy(id string) writtenFolders {
	written, ok := r.written[id]
	if ok {
		return written
	}
	written = writtenFolders{manifests: r.manifestFolders(id), changelogs: map[string]string{}}
	for _, file := range r.files[id] {
		if isChangelog(file.Path) {
			written.changelogs[path.Dir(file.Path)] = file.Path
		}
	}
	r.written[id] = written
	return written
}

// advanceTrace moves a trace back past a commit that writes the member's manifest.
// The trace is finished if the commit added the member, or changed its version from another version.
func (r *reader) advanceTrace(t *versionTrace, n *node, currentVersion string) error {
	dir, before, err := r.packageBefore(n, t.oldestDir())
	if t.nextHasVersion {
		t.oldestWithVersion = n.ID
	}
	if dir != t.oldestDir() {
		t.dirs = append(t.dirs, dir)
	}
	t.nextHasVersion = before.version == currentVersion
	switch {
	case !before.exists:
		t.isFinished = true
		if len(n.Parents) > 0 {
			t.beforeAdded = n.Parents[0]
		}
	case before.version != currentVersion && before.version != "":
		t.isFinished = true
		t.setBy = t.oldestWithVersion
		t.previousVersion = before.version
	}
	return err
}
