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
	"towline/internal/platform/textfile"
	"towline/internal/workspace"
	"towline/internal/workspace/globalfile"
)

// maxLinkedFiles bounds the reading of a folder that a symlink or a path dependency leads to.
const maxLinkedFiles = 100_000

// fileSet holds the paths that a key covers, relative to the root.
type fileSet struct {
	// owner is nil for the files that count for every member.
	owner *workspace.Member
	// read are the files that no script should change. rewritten are sources that lie among the outputs.
	read, rewritten []string
}

// listing sorts the workspace's files by whom they count for.
type listing struct {
	members []fileSet
	global  fileSet
}

func (s *session) listFiles(ctx context.Context) (listing, error) {
	found, err := s.inventory(ctx)
	if err != nil {
		return listing{}, err
	}
	ws := s.Workspace
	l := listing{members: make([]fileSet, len(ws.All()))}
	// Where git tracks a file among a member's outputs, a new file beside it may be a source too.
	mixed := map[*workspace.Member]bool{}
	for _, name := range found.Tracked {
		if path.Dir(name) == s.storeName {
			return l, fmt.Errorf("git tracks %s, so a commit could forge a result. Remove the cache's folder from git", name)
		}
		if m := ws.Holder(name); !mixed[m] && s.isOutput(m, name) {
			mixed[m] = true
		}
	}
	for _, name := range sorted(slices.Concat(found.Tracked, found.Untracked)) {
		holder := ws.Holder(name)
		isOutput := s.isOutput(holder, name)
		if globalfile.InEveryCacheKey(ws, s.Settings, name) {
			l.global.read = append(l.global.read, name)
		}
		if isOutput && !mixed[holder] {
			continue
		}
		// A member's script may read a member that is nested in it.
		for m := holder; ; {
			if set := &l.members[m.Index]; isOutput {
				set.rewritten = append(set.rewritten, name)
			} else {
				set.read = append(set.read, name)
			}
			if m = ws.Holder(path.Dir(m.Dir)); m == ws.Root {
				break
			}
		}
	}
	for _, m := range ws.All() {
		set := &l.members[m.Index]
		set.owner, set.read = m, append(set.read, m.LocalPaths...)
	}
	l.global.read = append(l.global.read, globalfile.InstalledFiles(ws)...)
	return l, nil
}

// inventory returns the tracked files, and as untracked ones all others that count.
func (s *session) inventory(ctx context.Context) (git.Inventory, error) {
	var found git.Inventory
	repo, err := git.Open(ctx, s.Workspace.Dir, s.Env)
	if err == nil {
		found, err = repo.Inventory(ctx)
	}
	if _, noGit := errors.AsType[*process.MissingError](err); err != nil && !noGit && !errors.Is(err, git.ErrNoRepository) {
		return found, err
	}
	for _, name := range found.Ignored {
		if s.countsThoughIgnored(name) {
			found.Untracked = append(found.Untracked, name)
		}
	}
	// An install is no input, also where nobody has told git to ignore it.
	found.Untracked = slices.DeleteFunc(found.Untracked, func(name string) bool { return strings.Contains("/"+name+"/", "/node_modules/") })
	return s.withUnlistedMembers(found)
}

// withUnlistedMembers adds the files of members that git does not look into: those outside a repository,
// in a submodule, behind a symlink or in an ignored folder.
func (s *session) withUnlistedMembers(found git.Inventory) (git.Inventory, error) {
	listed, opened := map[string]bool{}, map[string]bool{}
	for _, name := range slices.Concat(found.Tracked, found.Untracked) {
		listed[name] = true
	}
	for _, m := range slices.Backward(s.Workspace.All()) {
		if manifests := m.Manifests(); len(listed) > 0 && (len(manifests) == 0 || listed[manifests[0].Path]) {
			continue
		}
		dir := m.Dir
		for above := dir; above != "."; above = path.Dir(above) {
			if listed[above] && !opened[above] {
				dir = above
			}
		}
		names, err := s.walk(dir)
		if err != nil {
			return found, err
		}
		opened[dir], found.Untracked = true, append(found.Untracked, names...)
		for _, name := range names {
			listed[name] = true
		}
	}
	// The files of a submodule or a symlink now stand for it.
	isOpened := func(name string) bool { return opened[name] }
	found.Tracked, found.Untracked = slices.DeleteFunc(found.Tracked, isOpened), slices.DeleteFunc(found.Untracked, isOpened)
	return found, nil
}

func (s *session) countsThoughIgnored(name string) bool {
	base := path.Base(name)
	if base == ".env" || strings.HasPrefix(base, ".env.") {
		info, err := os.Stat(s.path(name))
		return err == nil && !info.IsDir()
	}
	// A folder that holds only the cache is ignored as a whole.
	holdsStore := strings.HasPrefix(s.storeName+"/", name+"/")
	return pkgmanager.IsLockfile(base) || s.Settings.Global.Match(name) && base != "node_modules" && !holdsStore
}

// walk returns all files and symlinks below a folder, but for installs and what git and Towline keep.
func (s *session) walk(dir string) ([]string, error) {
	var names []string
	err := fs.WalkDir(os.DirFS(s.path(dir)), ".", func(below string, entry fs.DirEntry, err error) error {
		switch name := path.Join(dir, below); {
		case err != nil || below == ".":
			return err
		case entry.Name() == "node_modules" || entry.Name() == ".git" || entry.Name() == ".towline" || name == s.storeName:
			if entry.IsDir() {
				return fs.SkipDir
			}
		case !entry.IsDir():
			if names = append(names, name); len(names) > maxLinkedFiles {
				return fmt.Errorf("%s holds over %d files that git does not list", dir, maxLinkedFiles)
			}
		}
		return nil
	})
	return names, err
}

func (s *session) path(name string) string {
	return filepath.Join(s.Workspace.Dir, filepath.FromSlash(name))
}

// fileReader hashes the files of one set.
type fileReader struct {
	*session
	owner *workspace.Member
	// entered holds the folders that were read, which ends a loop of symlinks.
	entered map[string]bool
}

func (s *session) hashFiles(ctx context.Context, owner *workspace.Member, names []string) digest {
	return fileReader{s, owner, map[string]bool{}}.all(ctx, names)
}

func (r fileReader) all(ctx context.Context, names []string) digest {
	var joined digest
	for _, name := range names {
		if content := r.one(ctx, name); !content.isZero() {
			joined = join(joined, ofText(name), content)
		}
	}
	return joined
}

// one is zero for a file that is not there.
func (r fileReader) one(ctx context.Context, name string) digest {
	info, err := os.Lstat(r.path(name))
	switch {
	case ctx.Err() != nil:
		return digest{err: ctx.Err()}
	case textfile.IsMissing(err):
		return digest{}
	case err != nil:
		return digest{err: err}
	case info.Mode().Type() == fs.ModeSymlink:
		return r.symlink(ctx, name)
	case info.IsDir():
		return r.folder(ctx, name)
	case !info.Mode().IsRegular():
		return ofText(info.Mode().Type().String())
	}
	if r.owner == nil {
		if rest := globalfile.WithoutCatalogs(r.Workspace.FS, name); rest != nil {
			return ofText(string(rest))
		}
	}
	// Like git, it takes only the owner's right to execute: the rest of a mode follows the umask.
	return join(ofText((info.Mode() & 0o100).String()), ofFile(r.path(name)))
}

// symlink covers both where a link points and what is there.
func (r fileReader) symlink(ctx context.Context, name string) digest {
	text, err := os.Readlink(r.path(name))
	link := join(ofText("symlink", filepath.ToSlash(text)), digest{err: err})
	resolved, err := filepath.EvalSymlinks(r.path(name))
	if err != nil {
		return link
	}
	target, err := filepath.Rel(r.Workspace.Dir, resolved)
	if target = filepath.ToSlash(target); err != nil || r.isOwnOutput(target) {
		return join(link, digest{err: err})
	}
	return join(link, r.one(ctx, target))
}

func (r fileReader) folder(ctx context.Context, dir string) digest {
	if r.entered[dir] {
		return digest{}
	}
	r.entered[dir] = true
	names, err := r.walk(dir)
	if err != nil {
		return digest{err: err}
	}
	return r.all(ctx, slices.DeleteFunc(names, r.isOwnOutput))
}

func (r fileReader) isOwnOutput(name string) bool {
	return r.owner != nil && filepath.IsLocal(name) && r.isOutput(r.owner, name)
}
