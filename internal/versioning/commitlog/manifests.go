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

// manifestNames lists the manifests by priority: the first that has a name or a version gives it to the member.
var manifestNames = []string{"package.json", "deno.json", "deno.jsonc"}

func isManifest(file string) bool { return slices.Contains(manifestNames, path.Base(file)) }

// reader holds the state of one query about a workspace's members, on top of the Log's caches.
type reader struct {
	*Log
	ws      *workspace.Workspace
	archive *git.Archive
	// dirs holds each member's folder, relative to the top of the repository.
	dirs map[*workspace.Member]string
	// nameCounts holds, for each name that a tag may use, the number of members that it fits.
	nameCounts map[string]int
	// prefixCounts holds, for each configured prefix of tags, the number of members that have it.
	prefixCounts map[string]int
	traces       map[*workspace.Member]*versionTrace
	// sideCommits are the commits of release tags that are not in HEAD's history.
	sideCommits []string
	// listed and written are the caches of listedBy and writtenBy.
	written map[string]writtenFolders
	listed  map[string]map[string]bool
	// notices are the warnings of the latest count. A count may be repeated with more tags, so they wait for the last.
	notices []string
}

func (r *reader) notef(format string, args ...any) {
	r.notices = append(r.notices, fmt.Sprintf(format, args...))
}

func (r *reader) giveNotices() {
	for _, notice := range r.notices {
		r.warnings.Add(notice)
	}
}

// newReader starts a query. The caller must close the reader's archive, which holds a git process.
func (l *Log) newReader(ctx context.Context, ws *workspace.Workspace) *reader {
	r := &reader{
		Log:          l,
		ws:           ws,
		dirs:         map[*workspace.Member]string{},
		nameCounts:   map[string]int{},
		prefixCounts: map[string]int{},
		traces:       map[*workspace.Member]*versionTrace{},
		written:      map[string]writtenFolders{},
		listed:       map[string]map[string]bool{},
	}
	for _, m := range ws.All() {
		r.dirs[m] = l.folderOf(ws, m)
	}
	for _, m := range ws.Releasable() {
		for _, name := range namesInTags(m) {
			r.nameCounts[name]++
		}
	}
	for _, prefix := range l.Tags {
		r.prefixCounts[prefix]++
	}
	r.archive = l.repo.Archive(ctx)
	return r
}

// folderOf returns a member's folder relative to the top of the repository.
// It follows a symlink that leads out of the workspace but stays in the repository.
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

// manifestInfo is the name and version in a folder's manifests at a commit. exists is false if there is no manifest.
type manifestInfo struct {
	exists        bool
	name, version string
}

// manifestInfoAt reads a folder's manifests at a commit. A manifest that cannot be parsed gives no name or version.
func manifestInfoAt(archive *git.Archive, commit, dir string) (manifestInfo, error) {
	var found manifestInfo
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

// packageBefore takes the package that is in dir after a commit, and returns its folder and manifest before the commit.
// The folder differs if the commit moved the package. If the commit created the package, exists is false.
func (r *reader) packageBefore(n *node, dir string) (string, manifestInfo, error) {
	if len(n.Parents) == 0 {
		return dir, manifestInfo{}, nil
	}
	before, err := manifestInfoAt(r.archive, n.Parents[0], dir)
	if err != nil {
		return dir, before, err
	}
	// In a partial clone, a file that cannot be fetched looks like a missing file.
	hadManifest := slices.ContainsFunc(r.files[n.ID], func(f git.Difference) bool {
		return f.Before && isManifest(f.Path) && path.Dir(f.Path) == dir
	})
	if hadManifest && !before.exists {
		return dir, before, fmt.Errorf("git does not have the manifest in %s at %.7s. Clone again without a filter, or let the job read the repository (`contents: read`)", dir, n.Parents[0])
	}
	after, err := manifestInfoAt(r.archive, n.ID, dir)
	if err != nil || after.name == "" || before.name == after.name {
		return dir, before, err
	}
	// The name is new to this folder, so look for another folder that lost it in the same commit.
	for _, file := range r.files[n.ID] {
		other := path.Dir(file.Path)
		if !file.Before || !isManifest(file.Path) || other == dir {
			continue
		}
		otherBefore, err := manifestInfoAt(r.archive, n.Parents[0], other)
		if err != nil {
			return dir, before, err
		}
		if otherBefore.name != after.name {
			continue
		}
		// The old folder may keep a manifest, as the root does when its package moves into a workspace.
		if otherAfter, err := manifestInfoAt(r.archive, n.ID, other); err != nil || otherAfter.name != after.name {
			return other, otherBefore, err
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
