package bundle

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"towline/internal/platform/textfile"
)

// neverCopied are left out at any depth. Turborepo's logs hold absolute paths.
var neverCopied = []string{"node_modules", ".git", ".turbo"}

// entry is a file, folder or symlink of the bundle.
type entry struct {
	// from is absolute, with symlinks resolved; to is a slash path in the bundle.
	from, to string
	mode     fs.FileMode
	// target is set for a symlink, and text for a file that is not copied as it is.
	target string
	text   []byte
}

// listing gathers what a bundle holds, before anything is written.
type listing struct {
	// top is the folder that symlinks may lead into: the repository.
	top     string
	entries []entry
	notices []string
}

// folderCopy is one folder being listed.
type folderCopy struct {
	*listing
	from, to string
	// leaveOut holds absolute paths.
	leaveOut map[string]bool
}

func (l *listing) shown(file string) string {
	relative, err := filepath.Rel(l.top, file)
	if err != nil {
		return file
	}
	return filepath.ToSlash(relative)
}

// add lists a path and all below it. above holds the folders that lead to it.
func (c folderCopy) add(from, to string, above []string) error {
	info, err := os.Lstat(from)
	switch {
	case err != nil:
		return err
	case info.Mode()&fs.ModeSymlink != 0:
		return c.addSymlink(from, to, above)
	case info.Mode().IsRegular():
		c.entries = append(c.entries, entry{from: from, to: to, mode: info.Mode()})
		return nil
	case !info.IsDir():
		return nil // A socket or a pipe means nothing on another machine.
	}
	children, err := os.ReadDir(from)
	if err != nil {
		return err
	}
	if len(above) > 0 && slices.ContainsFunc(children, func(e fs.DirEntry) bool { return e.Name() == markerName }) {
		return nil
	}
	c.entries = append(c.entries, entry{from: from, to: to, mode: info.Mode()})
	for _, child := range children {
		name := filepath.Join(from, child.Name())
		if c.leaveOut[name] || slices.Contains(neverCopied, child.Name()) || isUnfinished(child.Name()) {
			continue
		}
		if err := c.add(name, path.Join(to, child.Name()), append(above, from)); err != nil {
			return err
		}
	}
	return nil
}

// isUnfinished reports whether a name is that of a bundle or a file that Towline has not finished writing.
func isUnfinished(name string) bool {
	return strings.Contains(name, stagingMark) || textfile.IsPartial(name)
}

// addSymlink keeps a link that stays in the copy, and copies what any other one leads to.
func (c folderCopy) addSymlink(from, to string, above []string) error {
	target, err := filepath.EvalSymlinks(from)
	if err != nil {
		c.notices = append(c.notices, fmt.Sprintf("Left out %s, a symlink that leads nowhere.", c.shown(from)))
		return nil //nolint:nilerr // It is of no use in the workspace either.
	}
	if inside, ok := below(c.from, target); ok && c.copies(inside) {
		relative, err := filepath.Rel(filepath.FromSlash(path.Dir(to)), filepath.Join(filepath.FromSlash(c.to), inside))
		c.entries = append(c.entries, entry{from: target, to: to, mode: fs.ModeSymlink, target: relative})
		return err
	}
	inRepository, ok := below(c.top, target)
	if !ok || slices.Contains(strings.Split(filepath.ToSlash(inRepository), "/"), ".git") {
		return fmt.Errorf("%s is a symlink that leads out of the repository's files, and a bundle may not. Replace it with a copy, or remove it", c.shown(from))
	}
	if slices.ContainsFunc(above, func(dir string) bool { _, holds := below(target, dir); return holds }) {
		return fmt.Errorf("%s is a symlink to a folder that holds it, so it cannot be copied. Remove it", c.shown(from))
	}
	return c.add(target, to, above)
}

// copies reports whether a path in the folder is part of the copy.
func (c folderCopy) copies(inside string) bool {
	for ; inside != "."; inside = filepath.Dir(inside) {
		if c.leaveOut[filepath.Join(c.from, inside)] || slices.Contains(neverCopied, filepath.Base(inside)) {
			return false
		}
	}
	return true
}

// below returns the way from a folder to a path, and whether that stays in the folder.
func below(dir, name string) (string, bool) {
	relative, err := filepath.Rel(dir, name)
	return relative, err == nil && filepath.IsLocal(relative)
}

// writeEntries fills an empty folder. It never makes that folder, so it fails if another run clears it away.
func writeEntries(ctx context.Context, dir string, entries []entry) error {
	if i := slices.IndexFunc(entries, func(e entry) bool { return !filepath.IsLocal(filepath.FromSlash(e.to)) }); i >= 0 {
		return fmt.Errorf("%s would lie outside the bundle. Move it into the workspace", entries[i].from)
	}
	made := map[string]bool{".": true}
	var makeFolder func(name string, mode fs.FileMode) error
	makeFolder = func(name string, mode fs.FileMode) error {
		if made[name] {
			return nil
		}
		made[name] = true
		file := filepath.Join(dir, filepath.FromSlash(name))
		// Its owner must be able to fill it, and to replace it later.
		return errors.Join(makeFolder(path.Dir(name), 0o755), os.Mkdir(file, 0o700), os.Chmod(file, mode.Perm()|0o700))
	}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(2 * runtime.GOMAXPROCS(0))
	for _, e := range entries {
		folder, mode := path.Dir(e.to), fs.FileMode(0o755)
		if e.mode.IsDir() {
			folder, mode = e.to, e.mode
		}
		if err := errors.Join(context.Cause(ctx), makeFolder(folder, mode)); err != nil {
			return cmp.Or(group.Wait(), err)
		}
		if !e.mode.IsDir() {
			group.Go(func() error { return e.write(filepath.Join(dir, filepath.FromSlash(e.to))) })
		}
	}
	return group.Wait()
}

func (e entry) write(file string) (err error) {
	if e.target != "" {
		return os.Symlink(e.target, file)
	}
	if e.text == nil && path.Base(e.to) == "package.json" {
		e.text = textfile.Narrowed(e.from) // Node.js reads nested ones too, for their "type".
	}
	var content io.Reader = bytes.NewReader(e.text)
	if e.text == nil {
		source, err := os.Open(e.from)
		if err != nil {
			return err
		}
		defer source.Close()
		content = source
	}
	out, err := os.OpenFile(file, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	_, err = io.Copy(out, content)
	return errors.Join(err, out.Chmod(e.mode.Perm()), out.Close())
}
