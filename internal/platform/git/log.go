package git

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Commit is a commit's place in the local history, where a shallow clone's cut has no parents.
type Commit struct {
	ID      string
	Parents []string
	// Time is the committer's, in seconds since 1970.
	Time int64
}

// Commits lists the history of tips.
func (r *Repo) Commits(ctx context.Context, tips ...string) ([]Commit, error) {
	if err := requireIDs(tips...); err != nil {
		return nil, err
	}
	out, err := r.Run(ctx, "rev-list", slices.Concat([]string{"--timestamp", "--parents"}, tips, []string{"--"})...)
	var commits []Commit
	for _, line := range lines(out) {
		fields := strings.Fields(line)
		if len(fields) < 2 {
			return nil, fmt.Errorf("git rev-list: unexpected output %q", line)
		}
		seconds, _ := strconv.ParseInt(fields[0], 10, 64) // A broken date counts as the oldest.
		commits = append(commits, Commit{fields[1], fields[2:], seconds})
	}
	return commits, err
}

// Touched returns, by id, what each commit changes from its first parent: everywhere, or below the paths.
func (r *Repo) Touched(ctx context.Context, commits []Commit, paths ...string) (map[string][]Difference, error) {
	var input strings.Builder
	for _, c := range commits {
		pair := append([]string{c.ID}, c.Parents[:min(1, len(c.Parents))]...)
		if err := requireIDs(pair...); err != nil {
			return nil, err
		}
		input.WriteString(strings.Join(pair, " ") + "\n")
	}
	if len(commits) == 0 {
		return nil, nil
	}
	out, err := r.RunWithInput(ctx, input.String(), "diff-tree", slices.Concat(diffFlags, []string{"--stdin", "--root", "--"}, paths)...)
	touched, id := map[string][]Difference{}, ""
	for records := Records(out); len(records) > 0; records = records[1:] {
		if IsID(records[0]) {
			id = records[0]
			continue
		}
		if len(records) < 2 || !strings.HasPrefix(records[0], ":") {
			return nil, fmt.Errorf("git diff-tree: unexpected output %q", records[0])
		}
		entry := rawEntry{status: records[0][len(records[0])-1:], path: records[1]}
		touched[id], records = append(touched[id], entry.difference()), records[1:]
	}
	return touched, err
}

// Tags returns the commit of each local tag, by its short name.
func (r *Repo) Tags(ctx context.Context) (map[string]string, error) {
	out, err := r.Run(ctx, "show-ref", "--tags", "--dereference")
	if answeredNo(err) {
		err = nil
	}
	return parseTags(out), err
}

// RemoteTags is Tags for a remote.
func (r *Repo) RemoteTags(ctx context.Context, remote string) (map[string]string, error) {
	out, err := r.runRemote(ctx, "ls-remote", "--tags", "--", remote)
	return parseTags(out), err
}

func parseTags(out []byte) map[string]string {
	tags := map[string]string{}
	for _, line := range lines(out) {
		id, name, _ := strings.Cut(line, "refs/tags/")
		if id = strings.TrimSpace(id); IsID(id) {
			tags[strings.TrimSuffix(name, "^{}")] = id // the peeled line comes second
		}
	}
	return tags
}

// Archive reads single files of any commit, through one process.
type Archive struct{ objects *objectReader }

// Archive opens the repository's objects. Close it when done.
func (r *Repo) Archive(ctx context.Context) *Archive {
	return &Archive{r.openObjects(ctx)}
}

// File returns a commit's file, by its path from Root, or nil where it has none.
func (a *Archive) File(commit, path string) ([]byte, error) {
	if err := requireIDs(commit); err != nil {
		return nil, err
	}
	if strings.Contains(path, "\n") {
		return nil, fmt.Errorf("cannot read the history of %q; move it to a path without a line break", path)
	}
	data, err := a.objects.read(commit + ":" + path)
	if errors.Is(err, missingObject(commit+":"+path)) {
		return nil, nil
	}
	return data, err
}

// Close ends the process. A failure has shown in File.
func (a *Archive) Close() { _ = a.objects.close() }
