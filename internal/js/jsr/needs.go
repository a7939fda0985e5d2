package jsr

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"towline/internal/js/spec"
	"towline/internal/platform/document"
)

// module is an entry of deno info --json.
type module struct {
	// Local is the path of the file, or of its copy in deno's cache.
	Local        string       `json:"local"`
	Specifier    string       `json:"specifier"`
	Dependencies []dependency `json:"dependencies"`
}

// dependency is an import as written, and the addresses that it resolves to.
type dependency struct {
	Specifier  string `json:"specifier"`
	Code, Type struct {
		Specifier string `json:"specifier"`
	}
}

// Needs returns the workspace's files outside the package that its exports import, at any depth.
// Paths are relative to the root. An import that does not resolve is left for Check to report.
func (c *Client) Needs(ctx context.Context, pkg Package) (files []string, err error) {
	m, err := c.open(ctx, pkg)
	if err != nil {
		return nil, err
	}
	modules, err := c.modules(ctx, pkg, m)
	for _, found := range modules {
		if file, ok := below(m.root, found.Local); ok && !m.owns(found.Local) {
			files = append(files, file)
		}
		// Only deno publish reads a jsr.json, so deno info cannot follow a name that one gives.
		for _, d := range found.Dependencies {
			name := spec.PackageName(strings.TrimPrefix(d.Specifier, "jsr:"))
			name, _ = spec.SplitName(name)
			if file := c.opts.JSRFiles[name]; file != "" && name != pkg.Name {
				files = append(files, file)
			}
		}
	}
	slices.Sort(files)
	return slices.Compact(files), err
}

// owns reports whether a file is in the member's folder, and in no package nested there.
func (m member) owns(file string) bool {
	if _, ok := below(m.dir, file); !ok {
		return false
	}
	for dir := filepath.Dir(file); len(dir) > len(m.dir); dir = filepath.Dir(dir) {
		if hasName(dir) {
			return false
		}
	}
	return true
}

// modules returns the local source files that a package's exports reach.
func (c *Client) modules(ctx context.Context, pkg Package, m member) ([]module, error) {
	// deno info takes one module, so a temporary one imports all the exports.
	entry, err := os.CreateTemp(c.opts.Env.Get("TMPDIR"), "towline-exports-*.js")
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.Remove(entry.Name()) }()
	_, err = entry.WriteString(m.importExports())
	if err := errors.Join(err, entry.Close()); err != nil {
		return nil, err
	}
	var info struct {
		Modules []module `json:"modules"`
	}
	err = c.retry(ctx, "reading the imports of "+pkg.Name, func() error {
		run, err := c.deno(ctx, m, c.env(), "info", "--json", entry.Name())
		switch {
		case err != nil:
			return err
		case run.failed && isTransientLog(run.log):
			return transientError{errors.New(cause(run.log))}
		case run.failed:
			return errors.New(cause(run.log))
		}
		return json.Unmarshal(run.stdout, &info)
	})
	if err != nil {
		return nil, fmt.Errorf("deno info cannot read the imports of %s: %w", pkg.Name, err)
	}
	return slices.DeleteFunc(info.Modules, func(found module) bool {
		inside, _ := below(m.root, found.Local)
		return !strings.HasPrefix(found.Specifier, "file:") || found.Local == "" || filepath.Base(found.Local) == filepath.Base(entry.Name()) ||
			slices.Contains(strings.Split(inside, "/"), "node_modules")
	}), nil
}

func (m member) importExports() string {
	exports := m.config.Root.Get("exports")
	targets := exports.Fields()
	if exports.Is(document.String) {
		targets = []document.Node{*exports}
	}
	var source strings.Builder
	for _, target := range targets {
		if !strings.HasSuffix(target.Text, ".json") {
			fmt.Fprintf(&source, "import %s;\n", document.Quote(fileURL(filepath.Join(m.dir, target.Text))))
		}
	}
	return source.String()
}

// below returns the slash-separated path from dir to a file, if dir holds it.
func below(dir, file string) (string, bool) {
	relative, err := filepath.Rel(dir, file)
	return filepath.ToSlash(relative), err == nil && filepath.IsLocal(relative)
}

func fileURL(path string) string {
	return (&url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(path), "/")}).String()
}
