package commitlog

import (
	"context"
	"path"
	"slices"
	"strconv"
	"strings"

	"towline/internal/platform/git"
	"towline/internal/versioning/bump"
)

// changeFolder returns the folder of change files, relative to the top of the repository and with a trailing slash.
func (l *Log) changeFolder() string { return l.repo.Prefix + ".changeset/" }

// nonChangeFiles are the Markdown files that Changesets ignores in the folder, in lower case.
var nonChangeFiles = []string{"readme.md", "agents.md", "claude.md", "gemini.md"}

// isChangeFile reports whether a path in the folder of change files, or in its pre/, is a change file.
func (l *Log) isChangeFile(file string) bool {
	name := strings.TrimPrefix(strings.TrimPrefix(file, l.changeFolder()), "pre/")
	return path.Ext(name) == ".md" && !strings.Contains(name, "/") && name[0] != '.' && !slices.Contains(nonChangeFiles, strings.ToLower(name))
}

// AddsChangeFile reports whether a commit that PendingRequests returned adds a change file, even one that is used up by now.
func (l *Log) AddsChangeFile(commit string) bool {
	return slices.ContainsFunc(l.files[commit], func(f git.Difference) bool {
		return !f.Before && strings.HasPrefix(f.Path, l.changeFolder()) && l.isChangeFile(f.Path)
	})
}

// folderCommit is a commit, and the files that it touches in the folder of change files.
// A boundary seems to add every file that it has.
type folderCommit struct {
	at    int
	files []git.Difference
}

// folderCommits returns the commits that touch the folder, newest first and without merges. options go to `git rev-list`.
func (l *Log) folderCommits(ctx context.Context, g *graph, options ...string) ([]folderCommit, error) {
	out, err := l.repo.Run(ctx, "rev-list", append(options, "--no-merges", "--date-order", l.head, "--", l.changeFolder())...)
	if err != nil {
		return nil, err
	}
	var commits []git.Commit
	for id := range strings.FieldsSeq(string(out)) {
		commits = append(commits, g.nodes[g.indexes[id]].Commit)
	}
	touched, err := l.repo.Touched(ctx, commits, l.changeFolder())
	history := make([]folderCommit, len(commits))
	for i, c := range commits {
		history[i] = folderCommit{g.indexes[c.ID], touched[c.ID]}
	}
	return history, err
}

// WithCommits returns a copy of the change files' bump requests, with the commit and pull request that added each file.
// These only serve the changelog's links, so a failure is a warning.
func (l *Log) WithCommits(ctx context.Context, requests []bump.Request) []bump.Request {
	traced := slices.Clone(requests)
	if len(traced) == 0 {
		return traced
	}
	err := l.deepenUntil(ctx, "the commits that added the change files", []string{l.head}, func(g *graph) (bool, error) {
		return l.fillInCommits(ctx, g, traced)
	})
	if err != nil {
		l.warnings.Add("Some changelog entries get no link to their commit: " + err.Error() + ".")
	}
	return traced
}

// fillInCommits sets Commit and PullRequest from the history in g. It returns false if more history could change them.
func (l *Log) fillInCommits(ctx context.Context, g *graph, requests []bump.Request) (bool, error) {
	history, err := l.folderCommits(ctx, g)
	if err != nil {
		return false, err
	}
	var indexes []int
	var added []*bump.Request
	isComplete := true
	for i, c := range requests {
		at := l.addedBy(history, l.repo.Prefix+c.File)
		if at == noCommit {
			continue
		}
		n := &g.nodes[at]
		// More history may show that an earlier merge brought the commit in.
		mayHaveEarlierMerge := n.mergedBy != noCommit && n.mayBeBelowBoundary
		if n.isBoundary || mayHaveEarlierMerge {
			isComplete = false
		}
		if !n.isBoundary {
			indexes = append(indexes, at)
			added = append(added, &requests[i])
		}
	}
	if err := l.readMessages(ctx, g, indexes); err != nil {
		return false, err
	}
	for i, at := range indexes {
		added[i].Commit = g.nodes[at].ID
		added[i].PullRequest = l.pullRequest(g, at)
	}
	return isComplete, nil
}

// addedBy returns the commit that added a change file, or noCommit.
// A prerelease moves the file into pre/, which does not count as adding it.
func (l *Log) addedBy(history []folderCommit, file string) int {
	unmoved := l.changeFolder() + path.Base(file)
	for _, commit := range history {
		isAdded, isRemoved := false, false
		for _, f := range commit.files {
			if f.Path == file || f.Path == unmoved {
				isAdded = isAdded || !f.Before
				isRemoved = isRemoved || !f.After
			}
		}
		if isAdded && !isRemoved {
			return commit.at
		}
		if isRemoved && !isAdded {
			break // That was an earlier file of the same name.
		}
	}
	return noCommit
}

// UsedChangeFiles reports whether the repository uses change files, even if the work tree has none right now.
// It does if HEAD has change files, or if the last commit in their folder is at least the second release to use some up.
// One release is not enough, or a stray file would switch Conventional Commits off.
// A shallow clone is deepened only until it shows a release that was made without change files.
func (l *Log) UsedChangeFiles(ctx context.Context) (bool, error) {
	out, err := l.repo.Run(ctx, "ls-tree", "-r", "-z", "--name-only", l.head, "--", l.changeFolder())
	if err != nil {
		return false, err
	}
	if slices.ContainsFunc(git.Records(out), l.isChangeFile) {
		return true, nil
	}
	used := false
	const what = `the history that tells whether change files are in use ("release.source" in towline.json can say so instead)`
	err = l.deepenUntil(ctx, what, []string{l.head}, func(g *graph) (bool, error) {
		history, err := l.folderCommits(ctx, g, "--max-count="+strconv.Itoa(recentCommits))
		if err != nil || len(history) == 0 && len(g.boundaries) == 0 {
			return true, err
		}
		if len(history) == 0 || g.nodes[history[0].at].isBoundary {
			return l.containsRelease(ctx, g)
		}
		releases := 0
		for _, commit := range history {
			isRelease, err := l.usesUpChangeFiles(ctx, g, commit)
			if err != nil || (!isRelease && releases == 0) {
				return true, err
			}
			if isRelease {
				releases++
			}
			if releases == 2 {
				used = true
				break
			}
		}
		return used, nil
	})
	return used, err
}

// usesUpChangeFiles reports whether a commit removes change files and writes a manifest, as a release does.
// If it also removes config.json, the repository has stopped using them.
func (l *Log) usesUpChangeFiles(ctx context.Context, g *graph, commit folderCommit) (bool, error) {
	removesChangeFile := slices.ContainsFunc(commit.files, func(f git.Difference) bool { return !f.After && l.isChangeFile(f.Path) })
	removesConfig := slices.ContainsFunc(commit.files, func(f git.Difference) bool { return !f.After && f.Path == l.changeFolder()+"config.json" })
	if !removesChangeFile || removesConfig {
		return false, nil
	}
	err := l.readFiles(ctx, g, []int{commit.at})
	return len(l.manifestFolders(g.nodes[commit.at].ID)) > 0, err
}

// containsRelease reports whether g has a release: a first-parent commit that changes a version and the changelog beside it.
func (l *Log) containsRelease(ctx context.Context, g *graph) (bool, error) {
	line := slices.DeleteFunc(g.firstParentLine(l.head), func(at int) bool { return len(g.nodes[at].parents) == 0 })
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
			before, err := manifestInfoAt(archive, n.Parents[0], dir)
			if err != nil {
				return false, err
			}
			after, err := manifestInfoAt(archive, n.ID, dir)
			if err != nil {
				return false, err
			}
			if before.version != "" && before.version != after.version {
				return true, nil
			}
		}
	}
	return false, nil
}
