package commitlog

import (
	"maps"
	"path"
	"slices"

	"towline/internal/workspace"
)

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
