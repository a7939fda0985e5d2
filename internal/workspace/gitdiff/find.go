package gitdiff

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"strings"
	"sync"

	"golang.org/x/sync/errgroup"

	"towline/internal/platform/git"
)

// Find chooses the commits to compare, fetches what the clone lacks for that, and lists the changed files.
// If no base can be found, that is not an error: Change.Unknown says why.
func Find(ctx context.Context, repo *git.Repo, req Request) (Change, error) {
	if req.Event != nil {
		if err := repo.Authenticate(ctx, req.Event.ServerURL, req.Token); err != nil {
			return Change{}, err
		}
	}
	found, err := readDifferences(ctx, repo, req)
	if ctx.Err() != nil {
		return Change{}, ctx.Err()
	}
	change := Change{Head: found.end.head, WorkTree: req.endsAtWorkTree(), NotCheckedOut: found.end.notCheckedOut}
	if cause, ok := errors.AsType[*noBaseError](err); ok {
		change.NoBaseReason = cause.Error()
		slog.Debug("found no base to compare with", "cause", change.NoBaseReason)
		return change, nil
	}
	if err != nil {
		return Change{}, err
	}
	files, outside := changedFiles(repo.Prefix, found.tracked, found.untracked)
	if len(files) == 0 {
		// In a folder that git ignores, nothing would ever seem to change.
		isTracked, err := repo.TracksFolder(ctx, cmp.Or(found.end.checkout, found.end.head))
		if err != nil {
			return Change{}, err
		}
		if !isTracked {
			change.NoBaseReason = fmt.Sprintf("git does not track %s in %s, so it cannot tell what changed there. Commit the folder.", repo.Prefix, repo.Root)
			slog.Debug("cannot tell what changed", "cause", change.NoBaseReason)
			return change, nil
		}
	}
	change.Base = found.base
	change.BaseName = found.baseName
	change.Files = files
	change.FilesOutsideRoot = outside
	slog.Debug("compared the base with the head", "base", change.Base, "baseName", change.BaseName, "head", change.Head,
		"withWorkTree", change.WorkTree, "changedFiles", len(files), "changedOutsideRoot", len(outside))
	return change, nil
}

// endsAtWorkTree reports whether uncommitted and untracked files are part of the change.
func (req Request) endsAtWorkTree() bool {
	return req.Head == "" && req.Event == nil
}

// differences is what git reports for a comparison. Paths are relative to the repository's top folder.
type differences struct {
	comparison
	end       changeEnd
	tracked   []git.Difference
	untracked []string
}

// readDifferences chooses the commits and asks git what differs. Scanning the work tree is the
// slowest part and needs no base, so it runs while the base is being found.
func readDifferences(ctx context.Context, repo *git.Repo, req Request) (differences, error) {
	var found differences
	surveyWorkTree := sync.OnceValue(repo.Survey)
	group, ctx := errgroup.WithContext(ctx)
	if req.endsAtWorkTree() {
		group.Go(func() (err error) {
			found.untracked, err = surveyWorkTree().Untracked(ctx)
			return err
		})
	}
	group.Go(func() (err error) {
		found.end, found.comparison, err = history{repo}.chooseCommits(ctx, req)
		if err != nil {
			return err
		}
		if req.endsAtWorkTree() {
			found.tracked, err = surveyWorkTree().Diff(ctx, found.base)
		} else {
			found.tracked, err = found.readTracked(ctx, repo, req, surveyWorkTree)
		}
		return err
	})
	err := group.Wait()
	return found, err
}

// readTracked lists the files that differ between the compared commits. Where the scripts will see
// something else than the event's commit, it adds the event's own files, and those that differ in the checkout.
func (d differences) readTracked(ctx context.Context, repo *git.Repo, req Request, survey func() *git.Survey) ([]git.Difference, error) {
	committed, err := d.diff(ctx, repo)
	if err != nil || d.end.checkout == "" {
		return committed, err
	}
	var own []git.Difference
	if d.end.eventCommit != "" {
		own, err = history{repo}.eventDifferences(ctx, req.Event, d.end.eventCommit)
		if err != nil {
			return nil, err
		}
	}
	var later []git.Difference
	if req.CountsEdits {
		later, err = survey().Diff(ctx, d.base)
	} else if d.end.checkout != d.end.head {
		later, err = repo.Diff(ctx, d.base, d.end.checkout)
	}
	return slices.Concat(own, committed, later), err
}

// changedFiles gives each changed path a status, and splits the paths into those under prefix,
// which is the workspace root, and the rest. If tracked lists a path twice, the later entry wins.
func changedFiles(prefix string, tracked []git.Difference, untracked []string) (files []File, outside []string) {
	statuses := make(map[string]Status, len(tracked)+len(untracked))
	for _, difference := range tracked {
		switch {
		case !difference.Before:
			statuses[difference.Path] = Added
		case !difference.After:
			statuses[difference.Path] = Deleted
		default:
			statuses[difference.Path] = Modified
		}
	}
	for _, path := range untracked {
		_, inBase := statuses[path]
		if inBase {
			statuses[path] = Modified // The file is gone from the index, but still on disk.
		} else {
			statuses[path] = Added
		}
	}
	for _, path := range slices.Sorted(maps.Keys(statuses)) {
		fromRoot, underRoot := strings.CutPrefix(path, prefix)
		if underRoot {
			files = append(files, File{Path: fromRoot, Status: statuses[path]})
		} else {
			outside = append(outside, path)
		}
	}
	return files, outside
}
