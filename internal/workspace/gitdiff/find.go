package gitdiff

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"

	"golang.org/x/sync/errgroup"

	"towline/internal/platform/git"
)

// Find works out what to compare, fetches what the clone lacks for that, and lists the changed files.
func Find(ctx context.Context, repo *git.Repo, req Request) (Change, error) {
	if req.Event != nil {
		if err := repo.Authenticate(ctx, req.Event.ServerURL, req.Token); err != nil {
			return Change{}, err
		}
	}
	change := Change{WorkTree: req.Head == "" && req.Event == nil}
	var compared span
	var tracked []git.Difference
	var untracked []string

	// The survey of the work tree is the slowest step, and needs no base.
	survey := sync.OnceValue(repo.Survey)
	group, groupCtx := errgroup.WithContext(ctx)
	if change.WorkTree {
		group.Go(func() (err error) {
			untracked, err = survey().Untracked(groupCtx)
			return err
		})
	}
	group.Go(func() (err error) {
		switch compared, err = (history{repo}).choose(groupCtx, req); {
		case err != nil:
		case change.WorkTree:
			tracked, err = survey().Diff(groupCtx, compared.base)
		default:
			tracked, err = compared.diff(groupCtx, repo)
		}
		return err
	})
	err := group.Wait()
	if ctx.Err() != nil {
		return Change{}, ctx.Err()
	}
	change.Head = compared.head
	if unknown, ok := errors.AsType[*noBaseError](err); ok {
		change.Unknown = unknown.Error()
		return change, nil
	}
	if err != nil {
		return Change{}, err
	}
	files, outside := classify(repo.Prefix, tracked, untracked)
	if len(files) == 0 {
		// In a folder that git ignores, nothing would ever seem to change.
		known, err := repo.TracksFolder(ctx, compared.head)
		if err != nil {
			return Change{}, err
		}
		if !known {
			change.Unknown = fmt.Sprintf("git does not track %s in %s, so it cannot tell what changed there. Commit the folder.", repo.Prefix, repo.Root)
			return change, nil
		}
	}
	change.Base, change.BaseName, change.Files, change.Outside = compared.base, compared.baseName, files, outside
	return change, nil
}

// span is the commits to compare. Beside a noBaseError, only head has meaning.
type span struct {
	base, head string
	baseName   string
	// fork is where a rewritten branch parts from its old self. What changed since counts too.
	fork string
}

func (s span) diff(ctx context.Context, repo *git.Repo) ([]git.Difference, error) {
	differences, err := repo.Diff(ctx, s.base, s.head)
	if err != nil || s.fork == "" {
		return differences, err
	}
	rewritten, err := repo.Diff(ctx, s.fork, s.head)
	return append(rewritten, differences...), err
}

// choose picks the commits: what the user named, else the event's, else the default branch.
func (h history) choose(ctx context.Context, req Request) (span, error) {
	// A workflow that passes a push's "before" as the base passes zeros for a new branch.
	named := req.Base != "" && (req.Event == nil || !git.IsZeroID(req.Base))
	head, err := h.head(ctx, req)
	if named && (err == nil || isNoBase(err)) {
		base, baseErr := h.named(ctx, "base", req.Base)
		if baseErr != nil || err != nil {
			return span{head: head}, cmp.Or(baseErr, err)
		}
		return h.fromMergeBase(ctx, tip{req.Base, base}, head)
	}
	switch {
	case err != nil:
		return span{}, err
	case req.Event != nil:
		return h.forEvent(ctx, req.Event, head)
	default:
		return h.fromDefaultBranch(ctx, "", head)
	}
}

// head returns the commit at which the change ends.
func (h history) head(ctx context.Context, req Request) (string, error) {
	if req.Head != "" {
		head, err := h.named(ctx, "head", req.Head)
		if isNoBase(err) {
			// Without its head, not even "every member" is an answer.
			return "", errors.New(err.Error())
		}
		return head, err
	}
	checkout, err := h.repo.Resolve(ctx, "HEAD")
	switch {
	case err != nil:
		return "", err
	case checkout == "":
		return "", noBase("the current branch has no commit yet, so there is nothing to compare with. Make a first commit.")
	case req.Event != nil:
		return h.eventHead(ctx, req.Event, checkout)
	default:
		return checkout, nil
	}
}

// classify sorts paths into those under prefix and the rest. Of two differences for one path, the later wins.
func classify(prefix string, tracked []git.Difference, untracked []string) (files []File, outside []string) {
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
		if _, inBase := statuses[path]; inBase {
			statuses[path] = Modified // gone from the index, but still on disk
		} else {
			statuses[path] = Added
		}
	}
	for _, path := range slices.Sorted(maps.Keys(statuses)) {
		if inside, ok := strings.CutPrefix(path, prefix); ok {
			files = append(files, File{Path: inside, Status: statuses[path]})
		} else {
			outside = append(outside, path)
		}
	}
	return files, outside
}

// noBaseError says why no base can be had and what to do about it. It becomes Change.Unknown.
type noBaseError struct{ error }

func (e *noBaseError) Unwrap() error { return e.error }

func noBase(format string, args ...any) error {
	return &noBaseError{fmt.Errorf(format, args...)}
}

func isNoBase(err error) bool {
	_, ok := errors.AsType[*noBaseError](err)
	return ok
}
