package commitlog

import (
	"context"
	"maps"
	"path"
	"slices"
	"strings"

	"towline/internal/versioning/bump"
	"towline/internal/workspace"
)

// assign turns the commits of each member's span into changes, by the files that they touch.
func (r *reader) assign(ctx context.Context, g *graph, spans map[*workspace.Member]*span) ([]bump.Change, error) {
	distinct, inAny := map[*span]bool{}, map[int]bool{}
	for _, s := range spans {
		distinct[s] = true
	}
	for s := range distinct {
		for _, at := range s.places {
			inAny[at] = true
		}
	}
	places := slices.Sorted(maps.Keys(inAny))
	if err := r.readMessages(ctx, g, places); err != nil {
		return nil, err
	}
	if err := r.readFiles(ctx, g, places); err != nil {
		return nil, err
	}
	owners, err := r.ownersOver(g, places)
	if err != nil {
		return nil, err
	}
	for s := range distinct {
		r.cancelReverts(g, s)
	}
	var changes []bump.Change
	for _, at := range places {
		n := &g.nodes[at]
		if !r.asksForBump(n) {
			continue
		}
		said := r.messages[n.ID]
		change := bump.Change{Summary: said.summary, Commit: n.ID, PullRequest: r.pullRequest(g, at)}
		for _, m := range r.touchedBy(n, at, owners) {
			if s := spans[m]; s != nil && r.counts(g, s, at) {
				change.Bumps = append(change.Bumps, bump.Bump{Member: m, Level: said.level})
			}
		}
		if len(change.Bumps) > 0 {
			changes = append(changes, change)
		}
	}
	return changes, nil
}

// tenancy is a member's time in a folder.
type tenancy struct {
	member *workspace.Member
	// For a folder that the member has left, move is the commit that did it, and later marks its descendants.
	move  int
	later []bool
}

// owners has the tenancies of each folder, oldest last.
type owners map[string][]tenancy

// holder returns the deepest member that held a file at a commit, or nil.
func (o owners) holder(file string, at int) *workspace.Member {
	for ; ; file = path.Dir(file) {
		for _, t := range slices.Backward(o[file]) {
			if t.later == nil || at == t.move || !t.later[at] {
				return t.member
			}
		}
		if file == "." {
			return nil
		}
	}
}

// ownersOver follows the members back through the moves in some commits.
func (r *reader) ownersOver(g *graph, places []int) (owners, error) {
	found, dirs := owners{}, maps.Clone(r.dirs)
	for _, m := range r.ws.All() {
		for _, dir := range []string{r.dirs[m], path.Join(r.repo.Prefix, m.Dir)} {
			found[dir] = []tenancy{{member: m}}
		}
	}
	for _, at := range slices.Backward(places) {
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
			dir, _, err := r.origin(n, dirs[m])
			if err != nil {
				return nil, err
			}
			if dir != dirs[m] {
				dirs[m], found[dir] = dir, append(found[dir], tenancy{m, at, g.descendants(at)})
			}
		}
	}
	return found, nil
}

func (l *Log) addsOrRemovesManifest(id string) bool {
	for _, file := range l.files[id] {
		if file.Before != file.After && isManifest(file.Path) {
			return true
		}
	}
	return false
}

// touchedBy returns the members whose files a commit touches, by folder.
func (r *reader) touchedBy(n *node, at int, o owners) []*workspace.Member {
	touched, folder := map[*workspace.Member]bool{}, r.changeFolder()
	for _, file := range r.files[n.ID] {
		if m := o.holder(file.Path, at); m != nil && !strings.HasPrefix(file.Path, folder) {
			touched[m] = true
		}
	}
	return slices.SortedFunc(maps.Keys(touched), func(a, b *workspace.Member) int { return a.Index - b.Index })
}
