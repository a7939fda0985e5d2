package git

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"path"
	"strings"
	"sync"

	"towline/internal/platform/textfile"
)

// Tree is a commit as a file system, rooted at the opened folder. It is safe
// for concurrent use. A submodule is an empty folder, as in a fresh checkout.
type Tree struct {
	objects *objectReader
	// checkout is set where the commit is the one that is checked out.
	checkout *checkout
	// workTree has the files on disk, from the repository's top.
	workTree func() fs.FS
	missing  missingFiles
	top      *node
	prefix   string
	idBytes  int
}

var (
	_ fs.ReadDirFS  = (*Tree)(nil)
	_ fs.ReadFileFS = (*Tree)(nil)
	_ fs.ReadLinkFS = (*Tree)(nil)
	_ fs.StatFS     = (*Tree)(nil)
)

var (
	errIsFolder  = errors.New("is a directory")
	errNotFolder = errors.New("not a directory")
	errLinkLoop  = errors.New("too many levels of symbolic links")
)

// maxLinks is Linux's limit on the symbolic links in one path.
const maxLinks = 40

// FS opens a commit, given by id or by any revision. Close it when done.
func (r *Repo) FS(ctx context.Context, commit string) (*Tree, error) {
	id := commit
	if !IsID(id) {
		var err error
		if id, err = r.Resolve(ctx, commit); err != nil {
			return nil, err
		} else if id == "" {
			return nil, fmt.Errorf("%q is not a commit in %s", commit, r.Root)
		}
	}
	tree := &Tree{objects: r.openObjects(ctx), prefix: r.Prefix, idBytes: len(id) / 2}
	tree.top = &node{tree: tree, id: id + "^{tree}", mode: folderMode}
	tree.workTree = sync.OnceValue(func() fs.FS { return textfile.Folder(r.Root) })
	tree.missing = r.missingFilesOf(ctx, tree.top.id)
	return tree, nil
}

// HeadFS is FS for a commit that is likely checked out. It then reads many files much faster.
func (r *Repo) HeadFS(ctx context.Context, commit string) (*Tree, error) {
	tree, err := r.FS(ctx, commit)
	if err != nil {
		return nil, err
	}
	if out, err := r.Run(ctx, "rev-parse", "--verify", "--quiet", tree.top.id); err == nil {
		tree.checkout = r.checkoutOf(strings.TrimSpace(string(out)))
	}
	if tree.checkout != nil && len(tree.checkout.entries) > 0 {
		tree.top.indexed = tree.checkout.entries
	}
	return tree, nil
}

// Close ends the tree's git process.
func (t *Tree) Close() error { return t.objects.close() }

// Open opens a file or folder.
func (t *Tree) Open(name string) (fs.File, error) {
	return at(t, "open", name, true, func(n *node) (fs.File, error) {
		info := fileInfo{n, path.Base(name)}
		if n.mode.IsDir() {
			entries, err := n.entries()
			return &openFolder{info: info, unread: entries}, err
		}
		return &openFile{info: info}, nil
	})
}

// ReadFile returns a file's content as committed, without any checkout filter.
func (t *Tree) ReadFile(name string) ([]byte, error) {
	return at(t, "open", name, true, (*node).content)
}

// ReadInto is for textfile.ReadInto. It serves the files that are the same in the work tree, whichever commit is checked out.
func (t *Tree) ReadInto(name string, buffer []byte) []byte {
	file, err := t.find(name, true)
	if err != nil {
		return nil
	}
	return file.readFromDisk(t.prefix+name, buffer)
}

// ReadDir lists a folder, sorted by name.
func (t *Tree) ReadDir(name string) ([]fs.DirEntry, error) {
	return at(t, "readdir", name, true, (*node).entries)
}

// Stat describes a file, following a symbolic link.
func (t *Tree) Stat(name string) (fs.FileInfo, error) { return t.stat("stat", name, true) }

// Lstat describes a file, or a symbolic link itself.
func (t *Tree) Lstat(name string) (fs.FileInfo, error) { return t.stat("lstat", name, false) }

func (t *Tree) stat(op, name string, follow bool) (fs.FileInfo, error) {
	return at(t, op, name, follow, func(n *node) (fs.FileInfo, error) { return fileInfo{n, path.Base(name)}, nil })
}

// ReadLink returns the target of a symbolic link.
func (t *Tree) ReadLink(name string) (string, error) {
	return at(t, "readlink", name, false, func(n *node) (string, error) {
		if n.mode.Type() != fs.ModeSymlink {
			return "", fs.ErrInvalid
		}
		target, err := n.content()
		return string(target), err
	})
}

// at applies use to the node at a path, and reports a failure as io/fs requires.
func at[T any](t *Tree, op, name string, follow bool, use func(*node) (T, error)) (T, error) {
	var result, none T
	found, err := t.find(name, follow)
	if err == nil {
		result, err = use(found)
	}
	if err != nil {
		return none, &fs.PathError{Op: op, Path: name, Err: err}
	}
	return result, nil
}

// find walks from the repository's top, so that a link may leave the opened
// folder. One that leaves the repository dangles.
func (t *Tree) find(name string, followLast bool) (*node, error) {
	if !fs.ValidPath(name) {
		return nil, fs.ErrInvalid
	}
	current, links := t.top, 0
	for rest, hasMore := t.prefix+name, true; hasMore; {
		var step string
		step, rest, hasMore = strings.Cut(rest, "/")
		next, err := current.child(step)
		if err != nil {
			return nil, err
		}
		if next.mode.Type() != fs.ModeSymlink || !hasMore && !followLast {
			current = next
			continue
		}
		if links++; links > maxLinks {
			return nil, errLinkLoop
		}
		target, err := next.content()
		if err != nil {
			return nil, err
		}
		if path.IsAbs(string(target)) {
			return nil, fs.ErrNotExist
		}
		if hasMore {
			rest = "/" + rest
		}
		rest = string(target) + rest
		hasMore = true
	}
	return current, nil
}
