// Package commitlog reads releases and pending bumps from git's history, and fetches what a shallow clone lacks for that.
package commitlog

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"towline/internal/platform/git"
	"towline/internal/platform/warning"
)

// Log is the history of HEAD. It is not safe for concurrent use.
type Log struct {
	repo     *git.Repo
	head     string
	warnings *warning.List

	// graph is HEAD's history, or nil until it is needed.
	graph *graph
	// files and messages are by commit id. A cut's files are never kept.
	files    map[string][]git.Difference
	messages map[string]message
	// tags maps a name to its commit. The remote's are among them once askedRemote is set.
	tags        map[string]string
	askedRemote bool
}

// Open returns nil before the first commit.
func Open(ctx context.Context, repo *git.Repo, warnings *warning.List) (*Log, error) {
	head, err := repo.Resolve(ctx, "HEAD")
	if err != nil || head == "" {
		return nil, err
	}
	return &Log{repo: repo, head: head, warnings: warnings, files: map[string][]git.Difference{}, messages: map[string]message{}}, nil
}

// Head returns the id of the commit that is checked out.
func (l *Log) Head() string { return l.head }

// depths are the steps in which a shallow history is deepened. Each costs a round trip.
var depths = []int{32, 256, 2048, git.WholeHistory}

var (
	errNoRemote      = errors.New("the repository has no remote")
	errShallowRemote = errors.New("the remote is shallow too")
)

// fetchError is history that could not be had.
type fetchError struct {
	what  string
	cause error
}

func (e *fetchError) Unwrap() error { return e.cause }

func (e *fetchError) Error() string {
	return fmt.Sprintf("this clone lacks %s, and fetching failed (%v). Let the job read the repository (`contents: read`), "+
		"or clone with the whole history (`fetch-depth: 0`, or `git fetch --unshallow --tags`)", e.what, e.cause)
}

// deepenUntil fetches ever more of the history of tips until enough says so or none is left.
func (l *Log) deepenUntil(ctx context.Context, what string, tips []string, enough func(*graph) (bool, error)) error {
	for step := 0; ; step++ {
		g, err := l.graphOf(ctx, tips)
		if err != nil {
			return err
		}
		if ok, err := enough(g); ok || err != nil || len(g.cuts) == 0 {
			return err
		}
		if step == len(depths) {
			return &fetchError{what, errShallowRemote}
		}
		if err := l.fetch(ctx, depths[step], g.ids(g.cuts)); err != nil {
			return &fetchError{what, err}
		}
	}
}

func (l *Log) graphOf(ctx context.Context, tips []string) (g *graph, err error) {
	if !slices.Equal(tips, []string{l.head}) {
		return readGraph(ctx, l.repo, tips)
	}
	if l.graph == nil {
		l.graph, err = readGraph(ctx, l.repo, tips)
	}
	return l.graph, err
}

func (l *Log) fetch(ctx context.Context, depth int, ids []string) error {
	l.graph = nil
	return l.fromAnyRemote(ctx, func(remote string) error { return l.repo.Fetch(ctx, remote, depth, ids...) })
}

// fetchMissing leaves out the commits that are here, since fetching one would cut off its history.
func (l *Log) fetchMissing(ctx context.Context, what string, ids []string) error {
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
	if err := l.fetch(ctx, 1, missing); err != nil {
		return &fetchError{what, err}
	}
	return nil
}

// fromAnyRemote tries each remote until one answers, and else returns the first failure.
func (l *Log) fromAnyRemote(ctx context.Context, try func(remote string) error) error {
	remotes, err := l.repo.Remotes(ctx)
	if err != nil {
		return err
	}
	failure := errNoRemote
	for i, remote := range remotes {
		if err := try(remote); err == nil {
			return nil
		} else if i == 0 {
			failure = err
		}
	}
	return failure
}

// readFiles fills l.files for the commits, none of which may be a cut.
func (l *Log) readFiles(ctx context.Context, g *graph, places []int) error {
	var unread []git.Commit
	for _, at := range places {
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

// readMessages fills l.messages for the commits, and for the merges that brought them.
func (l *Log) readMessages(ctx context.Context, g *graph, places []int) error {
	var unread []string
	seen := map[int]bool{}
	for _, at := range places {
		for ; at != nowhere && !seen[at]; at = g.nodes[at].mergedBy {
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
		l.messages[id] = parseMessage(text)
	}
	return nil
}

// pullRequest returns the number that a commit names, or else the nearest merge that brought it, or 0.
func (l *Log) pullRequest(g *graph, at int) int {
	for ; at != nowhere; at = g.nodes[at].mergedBy {
		if number := l.messages[g.nodes[at].ID].pullRequest; number != 0 {
			return number
		}
	}
	return 0
}
