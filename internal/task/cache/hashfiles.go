package cache

import (
	"context"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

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

// hashFiles returns one digest of the names and contents of files. owner is as in fileSet.
func (s *session) hashFiles(ctx context.Context, owner *workspace.Member, names []string) digest {
	hasher := fileHasher{session: s, owner: owner, entered: map[string]bool{}}
	return hasher.hashAll(ctx, names)
}

func (h fileHasher) hashAll(ctx context.Context, names []string) digest {
	var joined digest
	for _, name := range names {
		content := h.hashPath(ctx, name)
		if !content.isZero() {
			joined = join(joined, ofText(name), content)
		}
	}
	return joined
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
	return join(ofText((info.Mode() & 0o100).String()), ofFile(h.path(name)))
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
	return h.hashAll(ctx, slices.DeleteFunc(names, h.isOwnOutput))
}

// isOwnOutput reports whether a path is a declared output of the member whose files are being hashed.
func (h fileHasher) isOwnOutput(name string) bool {
	return h.owner != nil && filepath.IsLocal(name) && h.isOutput(h.owner, name)
}
