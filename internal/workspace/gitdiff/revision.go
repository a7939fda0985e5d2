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

// resolveRevision returns the commit for a revision that the user typed, such as "main" or "v1.0~2".
// It looks in the clone, on the remotes, and in history that a shallow clone lacks.
// role is "base" or "head", for messages.
func (h history) resolveRevision(ctx context.Context, role, revision string) (string, error) {
	id, err := h.repo.Resolve(ctx, revision)
	if err != nil || id != "" {
		return id, err
	}
	name, ancestry := splitRevision(revision)
	id, err = h.resolveName(ctx, name)
	if id != "" && ancestry != "" {
		id, err = h.deepenToResolve(ctx, id, id+ancestry, revision)
	}
	switch {
	case id != "":
		return id, nil
	case err == nil || (isNotOnRemote(err) && !isNoBase(err)):
		return "", fmt.Errorf("the %s %q is not a branch, tag or commit, here or on a remote. Check its spelling; `git branch --all` lists the branches", role, revision)
	case isNoBase(err):
		return "", err
	case h.repo.Shallow():
		return "", fetchFailed(fmt.Sprintf("the %s %q", role, revision), err)
	default:
		return "", fmt.Errorf("the %s %q is not a branch, tag or commit here, and the remote cannot be asked (%w). Check its spelling, or fetch it", role, revision, err)
	}
}

// splitRevision splits "main~2" into the name "main" and the way to its ancestor, "~2".
func splitRevision(revision string) (name, ancestry string) {
	at := strings.IndexAny(revision, "~^")
	if at < 0 {
		return revision, ""
	}
	return revision[:at], revision[at:]
}

// mayBeRefName reports whether a text is safe to pass to git as the name of a ref.
// It refuses what git would read as an option, a pattern, a refspec or a range.
func mayBeRefName(name string) bool {
	if name == "" || strings.HasPrefix(name, "-") {
		return false
	}
	return !strings.ContainsAny(name, " \t\n\x00:?*[\\") && !strings.Contains(name, "..")
}

// resolveName returns the commit of a branch, tag or commit id, and fetches it if need be.
// It returns "" if there is none.
func (h history) resolveName(ctx context.Context, name string) (string, error) {
	if !mayBeRefName(name) {
		return "", nil
	}
	id, err := h.repo.Resolve(ctx, name)
	if err != nil || id != "" || name == "HEAD" {
		return id, err
	}
	id, err = h.remoteTrackingCommit(ctx, strings.TrimPrefix(name, "refs/heads/"))
	if err != nil || id != "" {
		return id, err
	}
	err = h.tryEachRemote(ctx, func(remote string) (err error) {
		if git.IsID(name) {
			id, err = h.fetchCommit(ctx, remote, name)
			return err
		}
		ref, err := h.fetchRefFrom(ctx, remote, candidateRefs(remote, name)...)
		if err == nil {
			id = ref.ID
		}
		return err
	})
	if !isNotOnRemote(err) || !abbreviatedID.MatchString(name) {
		return id, err
	}
	// A server cannot be asked for an abbreviated id, but the commit may be in the history that the clone lacks.
	head, err := h.repo.Resolve(ctx, "HEAD")
	if err != nil || head == "" {
		return "", err
	}
	return h.deepenToResolve(ctx, head, name, name)
}

// deepenToResolve deepens the history of a commit until revision resolves, and returns "" if it never does.
// shown is the revision as the user typed it.
func (h history) deepenToResolve(ctx context.Context, commit, revision, shown string) (id string, err error) {
	err = h.deepenUntil(ctx, "the history back to "+shown, []string{commit}, func() (done bool, err error) {
		id, err = h.repo.Resolve(ctx, revision)
		return id != "", err
	})
	return id, err
}

// remoteTrackingCommit returns the commit of a remote's branch as it was last fetched, or "".
func (h history) remoteTrackingCommit(ctx context.Context, branch string) (string, error) {
	remotes, err := h.repo.Remotes(ctx)
	if err != nil {
		return "", err
	}
	for _, remote := range remotes {
		id, err := h.repo.Resolve(ctx, "refs/remotes/"+remote+"/"+branch)
		if err != nil || id != "" {
			return id, err
		}
	}
	return "", nil
}

// candidateRefs returns the full ref names that a typed name may stand for on a remote,
// in git's order of precedence.
func candidateRefs(remote, name string) []string {
	name = strings.TrimPrefix(strings.TrimPrefix(name, "refs/remotes/"), "remotes/")
	if strings.HasPrefix(name, "refs/") {
		return []string{name}
	}
	names := []string{"refs/tags/" + name, "refs/heads/" + name}
	first, rest, _ := strings.Cut(name, "/")
	switch {
	case first == remote && rest == "HEAD":
		return []string{"HEAD"}
	case first == remote:
		return append(names, "refs/heads/"+rest)
	case slices.Contains([]string{"heads", "tags", "pull"}, first):
		return append([]string{"refs/" + name}, names...)
	}
	return names
}
