package gitdiff

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"towline/internal/platform/git"
)

var abbreviatedID = regexp.MustCompile(`^[0-9a-f]{7,39}$`)

// named finds a revision that the user gave as the base or the head: here, on a
// remote, or in history that a shallow clone lacks.
func (h history) named(ctx context.Context, role, revision string) (string, error) {
	id, err := h.repo.Resolve(ctx, revision)
	if err != nil || id != "" {
		return id, err
	}
	name, steps := revision, ""
	if at := strings.IndexAny(revision, "~^"); at >= 0 {
		name, steps = revision[:at], revision[at:]
	}
	id, err = h.findName(ctx, name)
	if id != "" && steps != "" {
		id, err = h.findBelow(ctx, id, id+steps, revision)
	}
	switch {
	case id != "":
		return id, nil
	case err == nil || isAbsent(err) && !isNoBase(err):
		return "", fmt.Errorf("the %s %q is not a branch, tag or commit, here or on a remote. Check its spelling; `git branch --all` lists the branches", role, revision)
	case isNoBase(err):
		return "", err
	case h.repo.Shallow():
		return "", fetchFailed(fmt.Sprintf("the %s %q", role, revision), err)
	default:
		return "", fmt.Errorf("the %s %q is not a branch, tag or commit here, and the remote cannot be asked (%w). Check its spelling, or fetch it", role, revision, err)
	}
}

// findName returns the commit of a branch, tag or id, or "".
func (h history) findName(ctx context.Context, name string) (string, error) {
	if name == "" || name[0] == '-' || strings.ContainsAny(name, " \t\n\x00:?*[\\") || strings.Contains(name, "..") {
		return "", nil
	}
	id, err := h.repo.Resolve(ctx, name)
	if err != nil || id != "" || name == "HEAD" {
		return id, err
	}
	if id, err = h.tracked(ctx, strings.TrimPrefix(name, "refs/heads/")); err != nil || id != "" {
		return id, err
	}
	err = h.fromAnyRemote(ctx, func(remote string) (err error) {
		if git.IsID(name) {
			id, err = h.fetch(ctx, remote, name)
			return err
		}
		ref, err := h.remoteTip(ctx, remote, remoteNames(remote, name)...)
		if err == nil {
			id = ref.ID
		}
		return err
	})
	if !isAbsent(err) || !abbreviatedID.MatchString(name) {
		return id, err
	}
	// No server answers for part of an id, but it may lie behind the cut.
	head, err := h.repo.Resolve(ctx, "HEAD")
	if err != nil || head == "" {
		return "", err
	}
	return h.findBelow(ctx, head, name, name)
}

// findBelow deepens the history of a commit until revision resolves, and returns "" if it never does.
func (h history) findBelow(ctx context.Context, commit, revision, shown string) (id string, err error) {
	err = h.deepenUntil(ctx, "the history back to "+shown, []string{commit}, func() (done bool, err error) {
		id, err = h.repo.Resolve(ctx, revision)
		return id != "", err
	})
	return id, err
}

// tracked returns the commit of a remote's branch as last fetched, or "".
func (h history) tracked(ctx context.Context, branch string) (string, error) {
	remotes, err := h.repo.Remotes(ctx)
	if err != nil {
		return "", err
	}
	for _, remote := range remotes {
		if id, err := h.repo.Resolve(ctx, "refs/remotes/"+remote+"/"+branch); err != nil || id != "" {
			return id, err
		}
	}
	return "", nil
}

// remoteNames lists what a name may be called on a remote, in git's order of precedence.
func remoteNames(remote, name string) []string {
	name = strings.TrimPrefix(strings.TrimPrefix(name, "refs/remotes/"), "remotes/")
	if strings.HasPrefix(name, "refs/") {
		return []string{name}
	}
	names := []string{"refs/tags/" + name, "refs/heads/" + name}
	switch first, rest, _ := strings.Cut(name, "/"); {
	case first == remote && rest == "HEAD":
		return []string{"HEAD"}
	case first == remote:
		return append(names, "refs/heads/"+rest)
	case slices.Contains([]string{"heads", "tags", "pull"}, first):
		return append([]string{"refs/" + name}, names...)
	}
	return names
}
