package commitlog

import (
	"context"
	"log/slog"
	"maps"
	"path"
	"slices"
	"strings"

	"towline/internal/versioning/bump"
	"towline/internal/workspace"
)

// requestsIn turns the commits of the members' spans into bump requests, oldest first.
// A commit bumps each member whose files it touches, if it counts in that member's span.
func (r *reader) requestsIn(ctx context.Context, g *graph, spans map[*workspace.Member]*span) ([]bump.Request, error) {
	distinctSpans := map[*span]bool{}
	for _, s := range spans {
		distinctSpans[s] = true
	}
	inAnySpan := map[int]bool{}
	for s := range distinctSpans {
		for _, at := range s.indexes {
			inAnySpan[at] = true
		}
	}
	indexes := slices.Sorted(maps.Keys(inAnySpan))
	if err := r.readMessages(ctx, g, indexes); err != nil {
		return nil, err
	}
	if err := r.readFiles(ctx, g, indexes); err != nil {
		return nil, err
	}
	owners, err := r.folderOwnersIn(g, indexes)
	if err != nil {
		return nil, err
	}
	for s := range distinctSpans {
		r.markReverted(g, s)
	}
	var requests []bump.Request
	for _, at := range indexes {
		bumps := r.bumpsOf(ctx, g, at, spans, owners)
		if len(bumps) == 0 {
			continue
		}
		id := g.nodes[at].ID
		requests = append(requests, bump.Request{Bumps: bumps, Summary: r.messages[id].summary, Commit: id, PullRequest: r.pullRequest(g, at)})
	}
	return requests, nil
}

// bumpsOf returns the bumps that one commit makes, and logs why it does or does not count for each member.
func (r *reader) bumpsOf(ctx context.Context, g *graph, at int, spans map[*workspace.Member]*span, owners folderOwners) []bump.Bump {
	n := &g.nodes[at]
	msg := r.messages[n.ID]
	// A long history has many thousands of commits, so the arguments are built only for a log that is on.
	isLogging := slog.Default().Enabled(ctx, slog.LevelDebug)
	if !r.asksForBump(n) {
		if isLogging {
			slog.Debug("commit does not count", "commit", n.ID, "summary", msg.summary, "reason", "its message asks for no bump")
		}
		return nil
	}
	touched := r.touchedMembers(n, at, owners)
	if isLogging && len(touched) == 0 {
		slog.Debug("commit does not count", "commit", n.ID, "summary", msg.summary, "reason", "it touches no member")
	}
	var bumps []bump.Bump
	for _, m := range touched {
		reason := "the member is not versioned"
		if s := spans[m]; s != nil {
			reason = r.whyNotCounted(g, s, at)
		}
		if reason != "" {
			if isLogging {
				slog.Debug("commit does not count", "commit", n.ID, "member", m.Label(), "reason", reason)
			}
			continue
		}
		if isLogging {
			slog.Debug("commit counts", "commit", n.ID, "member", m.Label(), "bump", msg.level, "summary", msg.summary)
		}
		bumps = append(bumps, bump.Bump{Member: m, Level: msg.level})
	}
	return bumps
}

// folderOwner is a member that is in a folder now, or was in it before it moved.
type folderOwner struct {
	member *workspace.Member
	// movedAt is the commit that moved the member out of the folder, and sinceMove marks that commit and its
	// descendants. sinceMove is nil if the member is still in the folder.
	movedAt   int
	sinceMove []bool
}

// folderOwners lists the owners of each folder, newest first.
type folderOwners map[string][]folderOwner

// ownerOf returns the innermost member whose folder held a file at a commit, or nil.
func (o folderOwners) ownerOf(file string, at int) *workspace.Member {
	for dir := file; ; dir = path.Dir(dir) {
		for _, owner := range slices.Backward(o[dir]) {
			hasLeft := owner.sinceMove != nil && owner.sinceMove[at] && at != owner.movedAt
			if !hasLeft {
				return owner.member
			}
		}
		if dir == "." {
			return nil
		}
	}
}

// folderOwnersIn returns the members' folders, including the folders that the given commits moved them out of.
// A commit from before a move must still bump the member, although it touches the old folder.
func (r *reader) folderOwnersIn(g *graph, indexes []int) (folderOwners, error) {
	found := folderOwners{}
	dirs := maps.Clone(r.dirs)
	for _, m := range r.ws.All() {
		for _, dir := range []string{r.dirs[m], path.Join(r.repo.Prefix, m.Dir)} {
			found[dir] = []folderOwner{{member: m}}
		}
	}
	for _, at := range slices.Backward(indexes) {
		n := &g.nodes[at]
		// A move adds or removes a manifest. A merge only repeats what its commits did.
		if n.isMerge() || !r.addsOrRemovesManifest(n.ID) {
			continue
		}
		written := r.manifestFolders(n.ID)
		for _, m := range r.ws.Members {
			if !written[dirs[m]] {
				continue
			}
			dir, _, err := r.packageBefore(n, dirs[m])
			if err != nil {
				return nil, err
			}
			if dir != dirs[m] {
				dirs[m] = dir
				found[dir] = append(found[dir], folderOwner{member: m, movedAt: at, sinceMove: g.descendants(at)})
			}
		}
	}
	return found, nil
}

// addsOrRemovesManifest reports whether a commit creates or deletes a manifest, as opposed to editing it.
func (l *Log) addsOrRemovesManifest(id string) bool {
	for _, file := range l.files[id] {
		if file.Before != file.After && isManifest(file.Path) {
			return true
		}
	}
	return false
}

// touchedMembers returns the members whose files a commit touches, in the workspace's order. Change files belong to no member.
func (r *reader) touchedMembers(n *node, at int, o folderOwners) []*workspace.Member {
	touched := map[*workspace.Member]bool{}
	folder := r.changeFolder()
	for _, file := range r.files[n.ID] {
		if m := o.ownerOf(file.Path, at); m != nil && !strings.HasPrefix(file.Path, folder) {
			touched[m] = true
		}
	}
	return slices.SortedFunc(maps.Keys(touched), func(a, b *workspace.Member) int { return a.Index - b.Index })
}
