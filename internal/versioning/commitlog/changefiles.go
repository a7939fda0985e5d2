package commitlog

import (
	"context"
	"path"
	"slices"
	"strings"

	"towline/internal/platform/git"
	"towline/internal/versioning/bump"
)

// changeFolder is the folder of change files, from the repository's top and with its slash.
func (l *Log) changeFolder() string { return l.repo.Prefix + ".changeset/" }

// notChanges are the Markdown files that Changesets passes over, in lower case.
var notChanges = []string{"readme.md", "agents.md", "claude.md", "gemini.md"}

func (l *Log) isChangeFile(file string) bool {
	name := strings.TrimPrefix(strings.TrimPrefix(file, l.changeFolder()), "pre/")
	return path.Ext(name) == ".md" && !strings.Contains(name, "/") && name[0] != '.' && !slices.Contains(notChanges, strings.ToLower(name))
}

// folderEdit is what one commit did in the folder of change files. A cut seems to add all that it has.
type folderEdit struct {
	at    int
	files []git.Difference
}

// folderEdits returns the commits other than merges that touch the folder, newest first.
func (l *Log) folderEdits(ctx context.Context, g *graph, options ...string) ([]folderEdit, error) {
	out, err := l.repo.Run(ctx, "rev-list", append(options, "--no-merges", "--date-order", l.head, "--", l.changeFolder())...)
	if err != nil {
		return nil, err
	}
	var commits []git.Commit
	for id := range strings.FieldsSeq(string(out)) {
		commits = append(commits, g.nodes[g.places[id]].Commit)
	}
	touched, err := l.repo.Touched(ctx, commits, l.changeFolder())
	edits := make([]folderEdit, len(commits))
	for i, c := range commits {
		edits[i] = folderEdit{g.places[c.ID], touched[c.ID]}
	}
	return edits, err
}

// Trace returns the changes with the commit and the pull request that added each change file, where that can be told.
func (l *Log) Trace(ctx context.Context, changes []bump.Change) []bump.Change {
	traced := slices.Clone(changes)
	if len(traced) == 0 {
		return traced
	}
	err := l.deepenUntil(ctx, "the commits that added the change files", []string{l.head}, func(g *graph) (bool, error) {
		return l.traceIn(ctx, g, traced)
	})
	if err != nil {
		l.warnings.Add("Some changelog entries get no link to their commit: " + err.Error() + ".")
	}
	return traced
}

// traceIn fills in what the history at hand tells, and reports whether that is all.
func (l *Log) traceIn(ctx context.Context, g *graph, changes []bump.Change) (bool, error) {
	edits, err := l.folderEdits(ctx, g)
	if err != nil {
		return false, err
	}
	var places []int
	var added []*bump.Change
	isAll := true
	for i, c := range changes {
		at := l.addedBy(edits, l.repo.Prefix+c.File)
		if at == nowhere {
			continue
		}
		n := &g.nodes[at]
		// Below a cut, another merge may turn out to have brought the commit first.
		isAll = isAll && !n.isCut && (n.mergedBy == nowhere || !n.mayBeBelowCut)
		if !n.isCut {
			places, added = append(places, at), append(added, &changes[i])
		}
	}
	if err := l.readMessages(ctx, g, places); err != nil {
		return false, err
	}
	for i, at := range places {
		added[i].Commit, added[i].PullRequest = g.nodes[at].ID, l.pullRequest(g, at)
	}
	return isAll, nil
}

// addedBy returns the commit that added a change file, or nowhere. A prerelease moves the file into pre/.
func (l *Log) addedBy(edits []folderEdit, file string) int {
	unmoved := l.changeFolder() + path.Base(file)
	for _, edit := range edits {
		isAdded, isRemoved := false, false
		for _, f := range edit.files {
			if f.Path == file || f.Path == unmoved {
				isAdded, isRemoved = isAdded || !f.Before, isRemoved || !f.After
			}
		}
		if isAdded && !isRemoved {
			return edit.at
		}
		if isRemoved && !isAdded {
			break // That was an earlier file of the same name.
		}
	}
	return nowhere
}

// UsedChangeFiles reports whether the repository uses change files, though the work tree may have
// none: HEAD has some, or the last commit in their folder removed some and no config.json.
// A shallow clone is not deepened past a release that was made without any.
func (l *Log) UsedChangeFiles(ctx context.Context) (bool, error) {
	out, err := l.repo.Run(ctx, "ls-tree", "-r", "-z", "--name-only", l.head, "--", l.changeFolder())
	if err != nil || slices.ContainsFunc(git.Records(out), l.isChangeFile) {
		return err == nil, err
	}
	used := false
	const what = `the history that tells whether change files are in use ("release.source" in towline.json can say so instead)`
	err = l.deepenUntil(ctx, what, []string{l.head}, func(g *graph) (bool, error) {
		edits, err := l.folderEdits(ctx, g, "--max-count=1")
		if err != nil || len(edits) == 0 && len(g.cuts) == 0 {
			return true, err
		}
		if len(edits) == 0 || g.nodes[edits[0].at].isCut {
			return l.showsRelease(ctx, g)
		}
		removed := slices.DeleteFunc(edits[0].files, func(f git.Difference) bool { return f.After })
		used = slices.ContainsFunc(removed, func(f git.Difference) bool { return l.isChangeFile(f.Path) }) &&
			!slices.ContainsFunc(removed, func(f git.Difference) bool { return f.Path == l.changeFolder()+"config.json" })
		return true, nil
	})
	return used, err
}

// showsRelease reports whether a first-parent commit at hand changes a version and the changelog beside it.
func (l *Log) showsRelease(ctx context.Context, g *graph) (bool, error) {
	line := slices.DeleteFunc(g.mainline(l.head), func(at int) bool { return len(g.nodes[at].parents) == 0 })
	if err := l.readFiles(ctx, g, line); err != nil || len(line) == 0 {
		return false, err
	}
	archive := l.repo.Archive(ctx)
	defer archive.Close()
	for _, at := range line {
		n := &g.nodes[at]
		written := l.manifestFolders(n.ID)
		for _, file := range l.files[n.ID] {
			dir := path.Dir(file.Path)
			if !written[dir] || path.Base(file.Path) != "CHANGELOG.md" || !strings.HasPrefix(file.Path, l.repo.Prefix) {
				continue
			}
			before, err := identityAt(archive, n.Parents[0], dir)
			if err != nil {
				return false, err
			}
			if after, err := identityAt(archive, n.ID, dir); err != nil || before.version != "" && before.version != after.version {
				return err == nil, err
			}
		}
	}
	return false, nil
}
