package cache

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"towline/internal/js/pkgmanager"
	"towline/internal/platform/git"
	"towline/internal/platform/process"
	"towline/internal/workspace"
	"towline/internal/workspace/globalfile"
)

// maxLinkedFiles is the most files that are read from a folder that git does not list,
// such as the target of a symlink or of a "file:" dependency.
const maxLinkedFiles = 100_000

// fileSet holds the paths, relative to the root, of one member's sources or of the global files.
type fileSet struct {
	// owner is nil for the global files.
	owner *workspace.Member
	// readOnly are the files that no script should change.
	readOnly []string
	// amongOutputs are the sources that a script's outputs match too, so that the script may rewrite them.
	amongOutputs []string
}

// listing holds each member's files, indexed like Workspace.All, and the global files.
type listing struct {
	members []fileSet
	global  fileSet
	// all are the files that git tracks or does not ignore, sorted.
	all []string
}

// addReadFiles adds files that the owner reads elsewhere in the repository.
func (set *fileSet) addReadFiles(files []string) {
	if len(files) > 0 {
		set.readOnly = sorted(slices.Concat(set.readOnly, files))
	}
}

// listFiles finds the files that keys cover, and assigns each to the members that it counts for.
func (s *session) listFiles(ctx context.Context) (listing, error) {
	found, err := s.inventory(ctx)
	if err != nil {
		return listing{}, err
	}
	ws := s.Workspace
	// Outputs are not sources. But if git tracks one of a member's outputs, its output globs
	// match sources too, and even an untracked file among them may be a new source.
	hasTrackedOutput := map[*workspace.Member]bool{}
	for _, name := range found.Tracked {
		if path.Dir(name) == s.storeDir {
			return listing{}, fmt.Errorf("git tracks %s, so a commit could forge a result. Remove the cache's folder from git", name)
		}
		holder := ws.MemberContaining(name)
		if !hasTrackedOutput[holder] && s.isOutput(holder, name) {
			hasTrackedOutput[holder] = true
		}
	}

	files := listing{members: make([]fileSet, len(ws.All())), all: sorted(slices.Concat(found.Tracked, found.Untracked))}
	for _, name := range files.all {
		holder := ws.MemberContaining(name)
		// Among the outputs that a task configuration declares, all that git does not ignore are sources, as in its tool.
		isDeclaredOutput := s.isDeclaredOutput(name)
		switch {
		case !globalfile.InEveryCacheKey(ws, s.Settings, name):
		case isDeclaredOutput:
			files.global.amongOutputs = append(files.global.amongOutputs, name)
		default:
			files.global.readOnly = append(files.global.readOnly, name)
		}
		isOutput := s.isOutput(holder, name)
		if !isOutput || hasTrackedOutput[holder] {
			files.addSource(ws, holder, name, isOutput || isDeclaredOutput)
		}
	}
	for _, m := range ws.All() {
		set := &files.members[m.Index]
		set.owner = m
		set.readOnly = append(set.readOnly, m.LocalPaths...)
	}
	files.global.readOnly = append(files.global.readOnly, globalfile.InstalledFiles(ws)...)
	return files, nil
}

// addSource adds a file to the member that holds it, and to each member in whose folder that member lies,
// because a member's script may read a member that is nested in it.
func (l listing) addSource(ws *workspace.Workspace, holder *workspace.Member, name string, isOutput bool) {
	for {
		set := &l.members[holder.Index]
		if isOutput {
			set.amongOutputs = append(set.amongOutputs, name)
		} else {
			set.readOnly = append(set.readOnly, name)
		}
		holder = ws.MemberContaining(path.Dir(holder.Dir))
		if holder == ws.Root {
			return
		}
	}
}

// inventory lists the files that may be sources. Tracked holds what git tracks, and Untracked all the rest.
// It works without git too.
func (s *session) inventory(ctx context.Context) (git.Inventory, error) {
	var found git.Inventory
	repo, err := git.Open(ctx, s.Workspace.Dir, s.Env)
	if err == nil {
		found, err = repo.Inventory(ctx)
	}
	_, gitIsMissing := errors.AsType[*process.MissingError](err)
	if err != nil && !gitIsMissing && !errors.Is(err, git.ErrNoRepository) {
		return found, err
	}
	for _, name := range found.Ignored {
		if s.isInputThoughIgnored(name) {
			found.Untracked = append(found.Untracked, name)
		}
	}
	// node_modules is never a source, even if git does not ignore it.
	found.Untracked = slices.DeleteFunc(found.Untracked, func(name string) bool { return strings.Contains("/"+name+"/", "/node_modules/") })
	return s.withUnlistedMembers(found)
}

// withUnlistedMembers adds the files of the members that git does not look into: members outside
// a repository, in a submodule, behind a symlink or in an ignored folder.
func (s *session) withUnlistedMembers(found git.Inventory) (git.Inventory, error) {
	listed := map[string]bool{}
	walked := map[string]bool{}
	for _, name := range slices.Concat(found.Tracked, found.Untracked) {
		listed[name] = true
	}
	for _, m := range slices.Backward(s.Workspace.All()) {
		manifests := m.Manifests()
		isListed := len(listed) > 0 && (len(manifests) == 0 || listed[manifests[0].Path])
		if isListed {
			continue
		}
		// git lists a submodule or a symlink as one path. If the member lies below such a path, walk all of it.
		dir := m.Dir
		for above := dir; above != "."; above = path.Dir(above) {
			if listed[above] && !walked[above] {
				dir = above
			}
		}
		names, err := s.walk(dir)
		if err != nil {
			return found, err
		}
		walked[dir] = true
		found.Untracked = append(found.Untracked, names...)
		for _, name := range names {
			listed[name] = true
		}
	}
	// A submodule or a symlink is replaced by the files that were found below it.
	wasWalked := func(name string) bool { return walked[name] }
	found.Tracked = slices.DeleteFunc(found.Tracked, wasWalked)
	found.Untracked = slices.DeleteFunc(found.Untracked, wasWalked)
	return found, nil
}

// isInputThoughIgnored reports whether a path that git ignores is a source all the same:
// a .env file, a lockfile, or a path that the "global" setting lists.
func (s *session) isInputThoughIgnored(name string) bool {
	base := path.Base(name)
	if base == ".env" || strings.HasPrefix(base, ".env.") {
		info, err := os.Stat(s.path(name))
		return err == nil && !info.IsDir()
	}
	// git reports an ignored folder as one path, and that folder may hold the cache itself.
	holdsStore := strings.HasPrefix(s.storeDir+"/", name+"/")
	return pkgmanager.IsLockfile(base) || (s.Settings.Global.Match(name) && base != "node_modules" && !holdsStore)
}

// walk returns all files and symlinks below a folder, except in node_modules and in git's and Towline's folders.
func (s *session) walk(dir string) ([]string, error) {
	var names []string
	err := fs.WalkDir(os.DirFS(s.path(dir)), ".", func(below string, entry fs.DirEntry, err error) error {
		name := path.Join(dir, below)
		switch {
		case err != nil || below == ".":
			return err
		case entry.Name() == "node_modules" || entry.Name() == ".git" || entry.Name() == ".towline" || name == s.storeDir:
			if entry.IsDir() {
				return fs.SkipDir
			}
		case !entry.IsDir():
			names = append(names, name)
			if len(names) > maxLinkedFiles {
				return fmt.Errorf("%s holds over %d files that git does not list", dir, maxLinkedFiles)
			}
		}
		return nil
	})
	return names, err
}

// path turns a path relative to the root into an absolute path.
func (s *session) path(name string) string {
	return filepath.Join(s.Workspace.Dir, filepath.FromSlash(name))
}
