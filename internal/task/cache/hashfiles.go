package cache

import (
	"context"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"towline/internal/platform/textfile"
	"towline/internal/workspace"
	"towline/internal/workspace/globalfile"
)

// fileHasher hashes the files of one fileSet.
type fileHasher struct {
	*session
	// owner is nil for the global files.
	owner *workspace.Member
	// entered holds the folders that were hashed already, so that a loop of symlinks ends.
	entered map[string]bool
}

// fileDigests holds the digest of each file that exists, by its path relative to the root.
type fileDigests map[string]digest

// digest returns one digest of the names and contents.
func (f fileDigests) digest() digest {
	var joined digest
	for _, name := range slices.Sorted(maps.Keys(f)) {
		joined = join(joined, ofText(name), f[name])
	}
	return joined
}

// where returns the files that pass a test.
func (f fileDigests) where(keep func(name string) bool) fileDigests {
	kept := fileDigests{}
	for name, content := range f {
		if keep(name) {
			kept[name] = content
		}
	}
	return kept
}

// hashFiles returns one digest of the names and contents of files. owner is as in fileSet.
func (s *session) hashFiles(ctx context.Context, owner *workspace.Member, names []string) digest {
	return s.hashEach(ctx, owner, names).digest()
}

// hashEach hashes files one by one. owner is as in fileSet.
func (s *session) hashEach(ctx context.Context, owner *workspace.Member, names []string) fileDigests {
	hasher := fileHasher{session: s, owner: owner, entered: map[string]bool{}}
	return hasher.hashAll(ctx, names)
}

func (h fileHasher) hashAll(ctx context.Context, names []string) fileDigests {
	files := make(fileDigests, len(names))
	for _, name := range names {
		content := h.hashPath(ctx, name)
		if !content.isZero() {
			files[name] = content
		}
	}
	return files
}

// hashPath hashes a file, a symlink or a folder. The digest is zero if the path does not exist.
func (h fileHasher) hashPath(ctx context.Context, name string) digest {
	info, err := os.Lstat(h.path(name))
	switch {
	case ctx.Err() != nil:
		return digest{err: ctx.Err()}
	case textfile.IsMissing(err):
		return digest{}
	case err != nil:
		return digest{err: err}
	case info.Mode().Type() == fs.ModeSymlink:
		return h.hashSymlink(ctx, name)
	case info.IsDir():
		return h.hashFolder(ctx, name)
	case !info.Mode().IsRegular():
		return ofText(info.Mode().Type().String())
	}
	if h.owner == nil {
		settings := globalfile.WithoutCatalogs(h.Workspace.FS, name)
		if settings != nil {
			return ofText(string(settings))
		}
	}
	// As in git, only the owner's execute bit counts. The rest of a mode depends on the machine's umask.
	isExecutable := info.Mode()&0o100 != 0 || h.isBin[name]
	return join(ofText(strconv.FormatBool(isExecutable)), ofFile(h.path(name)))
}

// hashSymlink hashes both a symlink's text and what it leads to, unless that is an output of the owner.
func (h fileHasher) hashSymlink(ctx context.Context, name string) digest {
	text, err := os.Readlink(h.path(name))
	link := join(ofText("symlink", filepath.ToSlash(text)), digest{err: err})
	resolved, err := filepath.EvalSymlinks(h.path(name))
	if err != nil {
		return link
	}
	target, err := filepath.Rel(h.Workspace.Dir, resolved)
	target = filepath.ToSlash(target)
	if err != nil || h.isOwnOutput(target) {
		return join(link, digest{err: err})
	}
	return join(link, h.hashPath(ctx, target))
}

// hashFolder hashes all files below a folder, except the owner's outputs.
func (h fileHasher) hashFolder(ctx context.Context, dir string) digest {
	if h.entered[dir] {
		return digest{}
	}
	h.entered[dir] = true
	names, err := h.walk(dir)
	if err != nil {
		return digest{err: err}
	}
	return h.hashAll(ctx, slices.DeleteFunc(names, h.isOwnOutput)).digest()
}

// isOwnOutput reports whether a path is a declared output of the member whose files are being hashed.
func (h fileHasher) isOwnOutput(name string) bool {
	return h.owner != nil && filepath.IsLocal(name) && (h.isOutput(h.owner, name) || h.isIgnoredOutput(name))
}

// isIgnoredOutput reports whether a path is an output of one of the owner's declared scripts, and no source.
func (h fileHasher) isIgnoredOutput(name string) bool {
	_, isSource := slices.BinarySearch(h.allFiles, name)
	return !isSource && slices.ContainsFunc(h.declaredIn[h.owner.Index], func(sc *script) bool { return sc.fromRoot.Match(name) })
}
