// Package commitlog answers questions about releases from git's history:
//
//   - Which Conventional Commits ask for a bump since each member's last release? (requests.go, assign.go)
//   - Which tag and which commit belong to each member's current version? (versions.go)
//   - Which commit and pull request added each change file? (changefiles.go)
//
// CI usually has a shallow clone, so each question fetches more history until its answer is certain.
// A commit whose parents the clone lacks is called a boundary.
package commitlog

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"

	"towline/internal/platform/git"
	"towline/internal/platform/warning"
	"towline/internal/versioning/bump"
)

// Log is the history of HEAD. It is not safe for concurrent use.
type Log struct {
	// NoChangelogs is set where releases write no changelog, so that every change of a version is a release.
	NoChangelogs bool
	// Tags gives the configured form of the members' tags. Tags of the usual forms are found too.
	Tags bump.TagPrefixes

	repo     *git.Repo
	head     string
	warnings *warning.List
	tool     *bump.ToolRules

	// graph is HEAD's history, or nil until it is needed.
	graph *graph
	// files and messages are caches by commit id. A boundary is never in files, since it seems to add every file.
	files    map[string][]git.Difference
	messages map[string]message
	// tags maps a tag's name to its commit. readRemoteTags adds the remote's tags, and sets triedRemoteTags.
	tags            map[string]string
	triedRemoteTags bool
}

// Open returns the history of HEAD, or nil if the repository has no commit yet.
func Open(ctx context.Context, repo *git.Repo, warnings *warning.List) (*Log, error) {
	head, err := repo.Resolve(ctx, "HEAD")
	if err != nil || head == "" {
		return nil, err
	}
	return &Log{repo: repo, head: head, warnings: warnings, files: map[string][]git.Difference{}, messages: map[string]message{}}, nil
}

// Quiet returns the same history for a question whose warnings would not concern the user.
func (l *Log) Quiet() *Log {
	quiet := *l
	quiet.warnings = nil
	// The copy may fetch more history.
	l.graph = nil
	return &quiet
}

// Head returns the id of the commit that is checked out.
func (l *Log) Head() string { return l.head }

// fetchDepths are the depths to fetch, one after another, in a shallow clone. There are few, since each costs a round trip.
var fetchDepths = []int{32, 256, 2048, git.WholeHistory}

var (
	errNoRemote      = errors.New("the repository has no remote")
	errShallowRemote = errors.New("the remote is shallow too")
)

// fetchError reports that a needed part of the history could not be fetched.
type fetchError struct {
	what  string
	cause error
}

func (e *fetchError) Unwrap() error { return e.cause }

func (e *fetchError) Error() string {
	return fmt.Sprintf("this clone lacks %s, and fetching failed (%v). Let the job read the repository (`contents: read`), "+
		"or clone with the whole history (`fetch-depth: 0`, or `git fetch --unshallow --tags`)", e.what, e.cause)
}

// deepenUntil calls isEnough with the history of tips, and fetches more history until it returns true
// or the history is complete. what describes the needed history for an error message.
func (l *Log) deepenUntil(ctx context.Context, what string, tips []string, isEnough func(*graph) (bool, error)) error {
	for attempt := 0; ; attempt++ {
		g, err := l.graphOf(ctx, tips)
		if err != nil {
			return err
		}
		enough, err := isEnough(g)
		if err != nil {
			return err
		}
		if enough || len(g.boundaries) == 0 {
			return nil
		}
		if attempt == len(fetchDepths) {
			return &fetchError{what, errShallowRemote}
		}
		slog.Debug("shallow clone needs more history", "for", what, "depth", fetchDepths[attempt])
		if err := l.fetch(ctx, fetchDepths[attempt], g.ids(g.boundaries)); err != nil {
			return &fetchError{what, err}
		}
	}
}

// graphOf returns the local history of tips. HEAD's history is cached until the next fetch.
func (l *Log) graphOf(ctx context.Context, tips []string) (g *graph, err error) {
	if !slices.Equal(tips, []string{l.head}) {
		return readGraph(ctx, l.repo, tips)
	}
	if l.graph == nil {
		l.graph, err = readGraph(ctx, l.repo, tips)
	}
	return l.graph, err
}

// fetch fetches commits with their history to a depth, and drops the cached graph.
func (l *Log) fetch(ctx context.Context, depth int, ids []string) error {
	l.graph = nil
	return l.fromAnyRemote(ctx, func(remote string) error { return l.repo.Fetch(ctx, remote, depth, ids...) })
}

// fetchMissing fetches the commits that the clone lacks, with their history to a depth.
// It must not fetch a commit that is present, since a fetch of depth 1 would make that commit a boundary.
func (l *Log) fetchMissing(ctx context.Context, what string, depth int, ids []string) error {
	var missing []string
	for _, id := range slices.Compact(slices.Sorted(slices.Values(ids))) {
		if l.graph != nil && l.graph.has(id) {
			continue
		}
		found, err := l.repo.Resolve(ctx, id)
		if err != nil {
			return err
		}
		if found == "" {
			missing = append(missing, id)
		}
	}
	if len(missing) == 0 {
		return nil
	}
	if err := l.fetch(ctx, depth, missing); err != nil {
		return &fetchError{what, err}
	}
	return nil
}

// fromAnyRemote calls try with each remote until a call succeeds. If all fail, it returns the first error.
func (l *Log) fromAnyRemote(ctx context.Context, try func(remote string) error) error {
	remotes, err := l.repo.Remotes(ctx)
	if err != nil {
		return err
	}
	failure := errNoRemote
	for i, remote := range remotes {
		err := try(remote)
		if err == nil {
			return nil
		}
		if i == 0 {
			failure = err
		}
	}
	return failure
}

// readFiles fills l.files for the commits, none of which may be a boundary.
func (l *Log) readFiles(ctx context.Context, g *graph, indexes []int) error {
	var unread []git.Commit
	for _, at := range indexes {
		if _, ok := l.files[g.nodes[at].ID]; !ok {
			unread = append(unread, g.nodes[at].Commit)
		}
	}
	touched, err := l.repo.Touched(ctx, unread)
	if err != nil {
		return err
	}
	for _, c := range unread {
		l.files[c.ID] = touched[c.ID]
	}
	return nil
}

// readMessages fills l.messages for the commits, and for the merges that brought them in.
func (l *Log) readMessages(ctx context.Context, g *graph, indexes []int) error {
	var unread []string
	seen := map[int]bool{}
	for _, at := range indexes {
		for ; at != noCommit && !seen[at]; at = g.nodes[at].mergedBy {
			seen[at] = true
			if _, ok := l.messages[g.nodes[at].ID]; !ok {
				unread = append(unread, g.nodes[at].ID)
			}
		}
	}
	texts, err := l.repo.Messages(ctx, unread)
	if err != nil {
		return err
	}
	for id, text := range texts {
		l.messages[id] = l.parse(text)
	}
	return nil
}

// pullRequest returns the pull request that a commit's message names or, failing that, the
// pull request of the nearest merge that brought the commit in. It returns 0 if there is none.
func (l *Log) pullRequest(g *graph, at int) int {
	for ; at != noCommit; at = g.nodes[at].mergedBy {
		if number := l.messages[g.nodes[at].ID].pullRequest; number != 0 {
			return number
		}
	}
	return 0
}
