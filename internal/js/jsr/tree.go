package jsr

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"towline/internal/platform/document"
	"towline/internal/platform/textfile"
)

// tree is where deno runs: the workspace itself, or a copy of it.
type tree struct {
	root       string
	rootConfig *document.Document
	// scratch holds the copy, if there is one.
	scratch string
	stamps  stamps
}

// prepare copies the workspace where deno would change a tracked file, or needs one changed:
//   - --set-version changes neither the uploaded deno.json nor links, so stamps are written out;
//   - deno does not read pnpm-workspace.yaml, and on a failure moves its content into package.json;
//   - with "vendor", deno adds to that folder;
//   - with ownLock, deno updates the lockfile.
func prepare(opts Options, ownLock bool) (tree, error) {
	root, err := filepath.EvalSymlinks(opts.Root)
	if err != nil {
		return tree{}, err
	}
	config, err := denoConfig(root)
	if err != nil {
		return tree{}, err
	}
	vendor := config.Root.Get("vendor").Truthy()
	if len(opts.Stamps) == 0 && !vendor && !ownLock && !exists(filepath.Join(root, pnpmWorkspace)) {
		return tree{root: root, rootConfig: config}, nil
	}
	scratch, err := os.MkdirTemp(opts.Env.Get("TMPDIR"), "towline-jsr-")
	if err != nil {
		return tree{}, err
	}
	t := tree{scratch: scratch, rootConfig: config}
	mode := config.Root.Get("nodeModulesDir").Scalar()
	c := copier{from: root, denoInstalls: mode == "auto" || mode == "true" || mode == "" && vendor}
	if err := c.copyTo(scratch); err != nil {
		return t, fmt.Errorf("cannot copy the workspace for deno publish: %w", err)
	}
	t.root = c.to
	if err := declarePnpmWorkspace(t.root); err != nil {
		return t, err
	}
	t.stamps, err = stampManifests(t.root, opts.Stamps, c.manifests)
	return t, err
}

// copier copies a workspace, but only points at what is installed.
type copier struct {
	from, to, scratch string
	// denoInstalls says that deno fills node_modules by itself.
	denoInstalls bool
	// manifests are the copies of the deno.json, jsr.json and package.json files.
	manifests []string
}

func (c *copier) copyTo(scratch string) (err error) {
	if c.scratch, err = filepath.EvalSymlinks(scratch); err != nil {
		return err
	}
	if err := c.surroundings(); err != nil {
		return err
	}
	return filepath.WalkDir(c.from, c.visit)
}

// surroundings gives the copy the same place in its repository, since ignore files above the root decide what is published.
func (c *copier) surroundings() error {
	top := c.from
	for !exists(filepath.Join(top, ".git")) {
		if top == filepath.Dir(top) {
			top = c.from
			break
		}
		top = filepath.Dir(top)
	}
	moved := func(path string) string { return filepath.Join(c.scratch, "repository", strings.TrimPrefix(path, top)) }
	c.to = moved(c.from)
	exclude := filepath.Join(top, ".git", "info", "exclude")
	if err := errors.Join(os.MkdirAll(c.to, 0o700), os.MkdirAll(filepath.Dir(moved(exclude)), 0o700)); err != nil {
		return err
	}
	if exists(exclude) {
		if err := copyFile(exclude, moved(exclude)); err != nil {
			return err
		}
	}
	for dir := c.from; dir != top; {
		dir = filepath.Dir(dir)
		entries, err := os.ReadDir(dir)
		for _, entry := range entries {
			switch path := filepath.Join(dir, entry.Name()); {
			case exists(moved(path)), entry.Name() == pnpmWorkspace:
			case entry.Type().IsRegular():
				err = errors.Join(err, copyFile(path, moved(path)))
			default:
				err = errors.Join(err, os.Symlink(path, moved(path)))
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (c *copier) visit(path string, entry fs.DirEntry, err error) error {
	if err != nil {
		return err
	}
	switch name := entry.Name(); {
	case path == c.from:
		return nil
	case entry.IsDir() && (name == ".git" || path == c.scratch):
		return fs.SkipDir
	case entry.IsDir() && name == "node_modules":
		if !c.denoInstalls {
			if err := c.installed(path); err != nil {
				return err
			}
		}
		return fs.SkipDir
	case entry.IsDir():
		return os.Mkdir(c.moved(path), 0o700)
	case entry.Type()&fs.ModeSymlink != 0:
		return c.link(path)
	case !entry.Type().IsRegular() || name == ".git":
		return nil
	case slices.Contains([]string{"deno.json", "deno.jsonc", "jsr.json", "jsr.jsonc", "package.json"}, name):
		c.manifests = append(c.manifests, c.moved(path))
	}
	return copyFile(path, c.moved(path))
}

// installed fills a node_modules folder, or a scope in one, with links.
func (c *copier) installed(dir string) error {
	entries, err := os.ReadDir(dir)
	err = errors.Join(err, os.Mkdir(c.moved(dir), 0o700))
	for _, entry := range entries {
		if path := filepath.Join(dir, entry.Name()); entry.IsDir() && strings.HasPrefix(entry.Name(), "@") {
			err = errors.Join(err, c.installed(path))
		} else {
			err = errors.Join(err, c.link(path))
		}
	}
	return err
}

// link points at what a path resolves to, or at the copy of that, so that links between members stay in the copy.
func (c *copier) link(path string) error {
	target, err := filepath.EvalSymlinks(path)
	if err != nil {
		target = path
	} else if inside, ok := below(c.from, target); ok && !slices.Contains(strings.Split(inside, "/"), "node_modules") {
		target = c.moved(target)
	}
	return os.Symlink(target, c.moved(path))
}

func (c *copier) moved(path string) string {
	return filepath.Join(c.to, strings.TrimPrefix(path, c.from))
}

func copyFile(from, to string) error {
	source, err := os.Open(from)
	if err != nil {
		return err
	}
	defer func() { _ = source.Close() }()
	target, err := os.Create(to)
	if err != nil {
		return err
	}
	_, err = io.Copy(target, source)
	return errors.Join(err, target.Close())
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return !textfile.IsMissing(err)
}

// overwrite replaces a file of the copy, and never writes through a symlink.
func overwrite(path string, text []byte) error {
	if err := os.Remove(path); err != nil && !textfile.IsMissing(err) {
		return err
	}
	return os.WriteFile(path, text, 0o600)
}
