package git

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path"
	"slices"
	"strings"
	"sync"
)

// missingFiles fetches what a partial clone lacks of one commit. Left alone, git would fetch each file as it is
// read. Whoever reads one file goes on to read the others of its kind, so the first read fetches all
// that have its extension. Large files of other kinds stay on the remote.
type missingFiles struct {
	// fetchers maps the id of each missing file to the one fetch of its kind.
	fetchers func() (map[string]func() error, error)
}

func (r *Repo) missingFilesOf(ctx context.Context, tree string) missingFiles {
	return missingFiles{sync.OnceValues(func() (map[string]func() error, error) {
		if !r.isPartialClone() {
			return nil, nil
		}
		byKind, err := r.listMissing(ctx, tree)
		fetchers := map[string]func() error{}
		for _, ids := range byKind {
			fetch := sync.OnceValue(func() error { return r.fetchFiles(ctx, ids) })
			for _, id := range ids {
				fetchers[id] = fetch
			}
		}
		return fetchers, err
	})}
}

// fetch makes sure that git can read a file without a fetch of its own.
func (m missingFiles) fetch(id string) error {
	fetchers, err := m.fetchers()
	if err != nil || fetchers[id] == nil {
		return err
	}
	return fetchers[id]()
}

// isPartialClone goes by the mark that git puts beside each pack from a remote that has promised the rest.
func (r *Repo) isPartialClone() bool {
	entries, _ := os.ReadDir(r.packFolder) // Without the folder there is no such pack.
	return slices.ContainsFunc(entries, func(entry os.DirEntry) bool { return strings.HasSuffix(entry.Name(), ".promisor") })
}

// listMissing returns the ids of the missing files below the opened folder, by extension.
func (r *Repo) listMissing(ctx context.Context, tree string) (map[string][]string, error) {
	// This comes first, since it also fetches the folders that a clone without trees lacks.
	files, err := r.Run(ctx, "ls-tree", "-r", "-z", tree, "--", "./"+r.Prefix)
	if err != nil {
		return nil, err
	}
	objects, err := r.Run(ctx, "rev-list", "--objects", "--no-object-names", "--missing=print", tree, "--")
	if err != nil {
		return nil, err
	}
	isMissing := map[string]bool{}
	for _, line := range lines(objects) {
		if id, ok := strings.CutPrefix(line, "?"); ok {
			isMissing[id] = true
		}
	}
	byKind := map[string][]string{}
	for _, record := range Records(files) {
		// A record is "MODE TYPE ID\tPATH".
		fields, name, _ := strings.Cut(record, "\t")
		id := fields[strings.LastIndexByte(fields, ' ')+1:]
		kind := path.Ext(name)
		if strings.HasPrefix(fields, "120000 ") {
			kind = "symlink"
		}
		if isMissing[id] {
			byKind[kind] = append(byKind[kind], id)
		}
	}
	return byKind, nil
}

// fetchFiles gets files by id in one request, as git does for a checkout.
func (r *Repo) fetchFiles(ctx context.Context, ids []string) error {
	remotes, err := r.promisorRemotes(ctx)
	if err == nil {
		err = errors.New("no remote is set as its source")
	}
	for _, remote := range remotes {
		cmd := r.command(ctx, "fetch", "--quiet", "--no-tags", "--no-prune", "--no-recurse-submodules", "--no-write-fetch-head", "--no-auto-gc",
			"--filter=blob:none", "--stdin", "--", remote)
		// A remote that is told which commits are here would take their files to be here too.
		cmd.Env = withConfig(cmd.Env, setting{"fetch.negotiationAlgorithm", "noop"})
		cmd.Stdin = strings.NewReader(strings.Join(ids, "\n") + "\n")
		if _, err = r.output(ctx, cmd); err == nil {
			return nil
		}
	}
	return fmt.Errorf("the partial clone lacks it, and cannot fetch it: %w", err)
}

// promisorRemotes lists the remotes from which a partial clone gets what it lacks.
func (r *Repo) promisorRemotes(ctx context.Context) ([]string, error) {
	out, err := r.Run(ctx, "config", "--get-regexp", `^remote\..*\.promisor$|^extensions\.partialclone$`)
	if answeredNo(err) {
		return nil, nil
	}
	var remotes []string
	for _, line := range lines(out) {
		key, value, _ := strings.Cut(line, " ")
		if key == "extensions.partialclone" {
			remotes = append(remotes, value)
		} else if value != "false" {
			remotes = append(remotes, strings.TrimSuffix(strings.TrimPrefix(key, "remote."), ".promisor"))
		}
	}
	slices.Sort(remotes)
	return slices.Compact(remotes), err
}
