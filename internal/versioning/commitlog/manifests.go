package commitlog

import (
	"cmp"
	"context"
	"fmt"
	"path"
	"path/filepath"
	"slices"

	"towline/internal/platform/document"
	"towline/internal/platform/git"
	"towline/internal/platform/textfile"
	"towline/internal/workspace"
)

// manifestNames are in the order in which they give a member its name and version.
var manifestNames = []string{"package.json", "deno.json", "deno.jsonc"}

func isManifest(file string) bool { return slices.Contains(manifestNames, path.Base(file)) }

// reader is a Log with a workspace, for one question.
type reader struct {
	*Log
	ws      *workspace.Workspace
	archive *git.Archive
	// dirs has where git keeps each member, from the repository's top.
	dirs map[*workspace.Member]string
	// claims counts the members that a short name in a tag could mean.
	claims map[string]int
	trails map[*workspace.Member]*trail
}

// newReader's result holds a process. Close the reader's archive when done.
func (l *Log) newReader(ctx context.Context, ws *workspace.Workspace) *reader {
	r := &reader{Log: l, ws: ws, dirs: map[*workspace.Member]string{}, claims: map[string]int{}, trails: map[*workspace.Member]*trail{}}
	for _, m := range ws.All() {
		r.dirs[m] = l.folderOf(ws, m)
	}
	for _, m := range ws.Members {
		for _, name := range namesOf(m) {
			r.claims[name]++
		}
	}
	r.archive = l.repo.Archive(ctx)
	return r
}

// folderOf also follows a symlink that leaves the workspace but not the repository.
func (l *Log) folderOf(ws *workspace.Workspace, m *workspace.Member) string {
	if ws.Dir != "" && l.repo.Prefix != "" {
		if target, err := filepath.EvalSymlinks(filepath.Join(ws.Dir, m.Dir)); err == nil {
			if dir, err := filepath.Rel(l.repo.Root, target); err == nil && filepath.IsLocal(dir) {
				return filepath.ToSlash(dir)
			}
		}
	}
	return path.Join(l.repo.Prefix, m.RealDir)
}

// identity is what a folder's manifests say at a commit. One that cannot be parsed says nothing.
type identity struct {
	exists        bool
	name, version string
}

func identityAt(archive *git.Archive, commit, dir string) (identity, error) {
	var found identity
	for _, name := range manifestNames {
		data, err := archive.File(commit, path.Join(dir, name))
		if err != nil {
			return found, err
		}
		if data == nil {
			continue
		}
		found.exists = true
		if file, err := textfile.Decode(name, data); err == nil {
			if doc, err := document.Parse(file); err == nil {
				found.name = cmp.Or(found.name, doc.Root.Get("name").Scalar())
				found.version = cmp.Or(found.version, doc.Root.Get("version").Scalar())
			}
		}
		if found.name != "" && found.version != "" {
			break
		}
	}
	return found, nil
}

// origin returns the folder that held, before a commit, the package that is in dir after it, and
// what it said there. Where the commit made the package, that does not exist.
func (r *reader) origin(n *node, dir string) (string, identity, error) {
	if len(n.Parents) == 0 {
		return dir, identity{}, nil
	}
	before, err := identityAt(r.archive, n.Parents[0], dir)
	if err != nil {
		return dir, before, err
	}
	// To a partial clone, a file that it cannot fetch looks like none.
	if !before.exists && slices.ContainsFunc(r.files[n.ID], func(f git.Difference) bool {
		return f.Before && isManifest(f.Path) && path.Dir(f.Path) == dir
	}) {
		return dir, before, fmt.Errorf("git does not have the manifest in %s at %.7s. Clone again without a filter, or let the job read the repository (`contents: read`)", dir, n.Parents[0])
	}
	after, err := identityAt(r.archive, n.ID, dir)
	if err != nil || after.name == "" || before.name == after.name {
		return dir, before, err
	}
	for _, file := range r.files[n.ID] {
		other := path.Dir(file.Path)
		if !file.Before || !isManifest(file.Path) || other == dir {
			continue
		}
		was, err := identityAt(r.archive, n.Parents[0], other)
		if err != nil {
			return dir, before, err
		}
		if was.name != after.name {
			continue
		}
		// The old folder may keep a manifest, as the root does when its package moves into a workspace.
		if is, err := identityAt(r.archive, n.ID, other); err != nil || is.name != after.name {
			return other, was, err
		}
	}
	return dir, before, nil
}

// manifestFolders returns the folders in which a commit writes a manifest.
func (l *Log) manifestFolders(id string) map[string]bool {
	dirs := map[string]bool{}
	for _, file := range l.files[id] {
		if isManifest(file.Path) {
			dirs[path.Dir(file.Path)] = true
		}
	}
	return dirs
}
