package check

import (
	"cmp"
	"io/fs"
	"path"
	"slices"
	"strings"
	"sync"

	"towline/internal/js/spec"
	"towline/internal/platform/document"
	"towline/internal/workspace"
)

// tsconfig is what a tsconfig.json or jsconfig.json, with all that it extends, says of bare specifiers.
type tsconfig struct {
	// baseURL and pathsDir are folders from the root; "" where they are not set.
	baseURL, pathsDir string
	paths             *document.Node
}

// tsconfigs reads each folder's configurations once, for all members.
type tsconfigs struct {
	ws    *workspace.Workspace
	byDir sync.Map
}

// resolves reports whether a configuration in or above a file's folder maps a specifier to
// local files. Any of them may be the one that compiles the file.
func (t *tsconfigs) resolves(file, specifier string) bool {
	for dir := path.Dir(file); ; dir = path.Dir(dir) {
		if slices.ContainsFunc(t.in(dir), func(c tsconfig) bool { return c.resolves(t.ws.FS, specifier) }) {
			return true
		}
		if dir == "." {
			return false
		}
	}
}

func (t *tsconfigs) in(dir string) []tsconfig {
	if cached, ok := t.byDir.Load(dir); ok {
		configs, _ := cached.([]tsconfig)
		return configs
	}
	var configs []tsconfig
	// A folder that cannot be listed has no configuration to go by.
	entries, _ := fs.ReadDir(t.ws.FS, dir)
	for _, entry := range entries {
		name := entry.Name()
		if (strings.HasPrefix(name, "tsconfig") || strings.HasPrefix(name, "jsconfig")) && path.Ext(name) == ".json" {
			var c tsconfig
			t.apply(&c, path.Join(dir, name), dir, map[string]bool{})
			configs = append(configs, c)
		}
	}
	t.byDir.Store(dir, configs)
	return configs
}

// apply lays a file over c, after what it extends, and reports whether it could be read.
// configDir is the folder of the file that the chain starts from.
func (t *tsconfigs) apply(c *tsconfig, file, configDir string, seen map[string]bool) bool {
	if seen[file] {
		return true
	}
	doc, err := document.Read(t.ws.FS, file)
	if err != nil {
		return false
	}
	seen[file] = true
	dir, extends := path.Dir(file), doc.Root.Get("extends")
	bases := extends.Items()
	if extends.Is(document.String) {
		bases = []document.Node{*extends}
	}
	for _, base := range bases {
		for _, candidate := range t.baseFiles(dir, base.Text) {
			if t.apply(c, candidate, configDir, seen) {
				break
			}
		}
	}
	if base := doc.Root.Get("compilerOptions", "baseUrl"); base.Is(document.String) {
		c.baseURL = path.Join(dir, base.Text)
		if rest, ok := strings.CutPrefix(base.Text, "${configDir}"); ok {
			c.baseURL = path.Join(configDir, rest)
		}
	}
	if paths := doc.Root.Get("compilerOptions", "paths"); paths != nil {
		c.paths, c.pathsDir = paths, dir
	}
	return true
}

// baseFiles returns the files that an "extends" may mean: by path, or in a member. Nothing is installed.
func (t *tsconfigs) baseFiles(dir, base string) []string {
	file := path.Join(dir, base)
	if !strings.HasPrefix(base, ".") {
		name := spec.PackageName(base)
		named := t.ws.Named(name)
		if len(named) == 0 || named[0].Package == nil {
			return nil
		}
		manifest, subpath := named[0].Package.Root, "."+base[len(name):]
		file = path.Join(named[0].Dir, cmp.Or(manifest.Get("exports", subpath).Scalar(), subpath))
		if own := manifest.Get("tsconfig").Scalar(); own != "" && subpath == "." {
			file = path.Join(named[0].Dir, own)
		}
	}
	return []string{file, file + ".json", path.Join(file, "tsconfig.json")}
}

func (c tsconfig) resolves(fsys fs.FS, specifier string) bool {
	for _, entry := range c.paths.Fields() {
		star, matches := matchStar(entry.Key, specifier)
		if !matches {
			continue
		}
		// An alias may lead to generated files. Only a catch-all must prove itself.
		if entry.Key != "*" {
			return true
		}
		for _, target := range entry.Items() {
			file := path.Join(cmp.Or(c.baseURL, c.pathsDir), strings.Replace(target.Text, "*", star, 1))
			if !strings.Contains(file, "node_modules") && moduleExists(fsys, file) {
				return true
			}
		}
	}
	return c.baseURL != "" && moduleExists(fsys, path.Join(c.baseURL, specifier))
}

// moduleExists reports whether TypeScript would find a module at a path.
func moduleExists(fsys fs.FS, name string) bool {
	isFile := func(file string) bool {
		info, err := fs.Stat(fsys, file)
		return err == nil && !info.IsDir()
	}
	if isFile(name) {
		return true
	}
	stem := name
	if ext := path.Ext(name); strings.HasSuffix(ext, "js") {
		stem = strings.TrimSuffix(name, ext)
	}
	return slices.ContainsFunc([]string{".ts", ".tsx", ".mts", ".cts", ".d.ts", ".js", ".jsx", ".mjs", ".json", ".vue"}, func(ext string) bool {
		return isFile(stem+ext) || isFile(name+"/index"+ext)
	})
}
