package commitlog

import (
	"context"
	"slices"

	"towline/internal/workspace"
)

// trail follows a member's current version back along the first parents.
type trail struct {
	// dirs are the folders that the member has had, oldest last.
	dirs []string
	// isUncommitted is set where HEAD has another version, or not the member.
	isUncommitted bool
	// steps counts the commits that were looked at.
	steps int
	ended bool
	// setBy changed the version from another. It is "" where the member never had another.
	setBy string
	// before is the last commit without the member, or "" where the first commit has it.
	before string
	// since is the oldest commit seen that has the version, and hasVersion whether the next to look at does.
	since      string
	hasVersion bool
}

func (r *reader) trailOf(m *workspace.Member) (*trail, error) {
	if t := r.trails[m]; t != nil {
		return t, nil
	}
	committed, err := identityAt(r.archive, r.head, r.dirs[m])
	differs := committed.version != m.Version
	r.trails[m] = &trail{dirs: []string{r.dirs[m]}, isUncommitted: differs, ended: differs, hasVersion: true}
	return r.trails[m], err
}

// follow takes the members' trails back, all together, until none is wanted any more or the history
// at hand ends. It reports whether that history was enough.
func (r *reader) follow(ctx context.Context, g *graph, members []*workspace.Member, wanted func(*workspace.Member, *trail) bool) (bool, error) {
	for _, m := range members {
		if _, err := r.trailOf(m); err != nil {
			return false, err
		}
	}
	open := slices.Clone(members)
	isDone := func() bool {
		open = slices.DeleteFunc(open, func(m *workspace.Member) bool { return r.trails[m].ended })
		return !slices.ContainsFunc(open, func(m *workspace.Member) bool { return wanted(m, r.trails[m]) })
	}
	line, read := g.mainline(r.head), 0
	for step, at := range line {
		if isDone() {
			return true, nil
		}
		if step == read {
			read = min(len(line), 4*read+16)
			if err := r.readFiles(ctx, g, line[step:read]); err != nil {
				return false, err
			}
		}
		written := r.manifestFolders(g.nodes[at].ID)
		for _, m := range open {
			t := r.trails[m]
			if t.steps > step {
				continue
			}
			if t.steps++; written[t.dirs[len(t.dirs)-1]] {
				if err := r.stepBack(t, &g.nodes[at], m.Version); err != nil {
					return false, err
				}
			}
		}
	}
	return isDone(), nil
}

// stepBack takes a trail past a commit that wrote the member's manifest.
func (r *reader) stepBack(t *trail, n *node, version string) error {
	dir, was, err := r.origin(n, t.dirs[len(t.dirs)-1])
	if t.hasVersion {
		t.since = n.ID
	}
	t.dirs, t.hasVersion = slices.Compact(append(t.dirs, dir)), was.version == version
	switch {
	case !was.exists:
		if t.ended = true; len(n.Parents) > 0 {
			t.before = n.Parents[0]
		}
	case was.version != version && was.version != "":
		t.ended, t.setBy = true, t.since
	}
	return err
}
