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

// tsconfig is what a tsconfig.json or jsconfig.json, with all that it extends, says about bare specifiers.
type tsconfig struct {
	// baseURL is a folder from the root, or "" where the option is not set.
	baseURL string
	// paths is the option "paths", and pathsDir the folder of the file that sets it.
	paths    *document.Node
	pathsDir string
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
		if slices.ContainsFunc(t.inFolder(dir), func(c tsconfig) bool { return c.resolves(t.ws.FS, specifier) }) {
			return true
		}
		if dir == "." {
			return false
		}
	}
}

// inFolder returns every tsconfig*.json and jsconfig*.json in a folder.
func (t *tsconfigs) inFolder(dir string) []tsconfig {
	if cached, ok := t.byDir.Load(dir); ok {
		configs, _ := cached.([]tsconfig)
		return configs
	}
	var configs []tsconfig
	// A folder that cannot be listed has no configuration to go by.
	entries, _ := fs.ReadDir(t.ws.FS, dir)
	for _, entry := range entries {
		name := entry.Name()
		hasConfigName := strings.HasPrefix(name, "tsconfig") || strings.HasPrefix(name, "jsconfig")
		if hasConfigName && path.Ext(name) == ".json" {
			var c tsconfig
			t.readInto(&c, path.Join(dir, name), dir, map[string]bool{})
			configs = append(configs, c)
		}
	}
	t.byDir.Store(dir, configs)
	return configs
}

// readInto sets in c the options of the files that a file extends, and then the file's own. It reports
// whether the file could be read. configDir is the folder of the file that the chain starts from,
// and seen stops a loop of "extends".
func (t *tsconfigs) readInto(c *tsconfig, file, configDir string, seen map[string]bool) bool {
	if seen[file] {
		return true
	}
	doc, err := document.Read(t.ws.FS, file)
	if err != nil {
		return false
	}
	seen[file] = true
	dir := path.Dir(file)
	extends := doc.Root.Get("extends")
	bases := extends.Items()
	if extends.Is(document.String) {
		bases = []document.Node{*extends}
	}
	for _, base := range bases {
		for _, candidate := range t.extendedFiles(dir, base.Text) {
			if t.readInto(c, candidate, configDir, seen) {
				break
			}
		}
	}
	baseURL := doc.Root.Get("compilerOptions", "baseUrl")
	if baseURL.Is(document.String) {
		c.baseURL = path.Join(dir, baseURL.Text)
		if rest, ok := strings.CutPrefix(baseURL.Text, "${configDir}"); ok {
			c.baseURL = path.Join(configDir, rest)
		}
	}
	paths := doc.Root.Get("compilerOptions", "paths")
	if paths != nil {
		c.paths = paths
		c.pathsDir = dir
	}
	return true
}

// extendedFiles returns the files that a value of "extends" in dir may mean, in the order to try
// them. A package counts only if it is a member, since nothing may be installed.
func (t *tsconfigs) extendedFiles(dir, extends string) []string {
	file := path.Join(dir, extends)
	if !strings.HasPrefix(extends, ".") {
		name := spec.PackageName(extends)
		named := t.ws.Named(name)
		if len(named) == 0 || named[0].Package == nil {
			return nil
		}
		file = tsconfigInMember(named[0], "."+extends[len(name):])
	}
	return []string{file, file + ".json", path.Join(file, "tsconfig.json")}
}

// tsconfigInMember resolves a subpath of a member, such as "./base", by the "tsconfig" and "exports" of its package.json.
func tsconfigInMember(m *workspace.Member, subpath string) string {
	mainConfig := m.Package.Root.Get("tsconfig").Scalar()
	if subpath == "." && mainConfig != "" {
		return path.Join(m.Dir, mainConfig)
	}
	exported := m.Package.Root.Get("exports", subpath).Scalar()
	return path.Join(m.Dir, cmp.Or(exported, subpath))
}

// resolves reports whether "paths" or "baseUrl" maps a specifier to local files.
func (c tsconfig) resolves(fsys fs.FS, specifier string) bool {
	for _, entry := range c.paths.Fields() {
		star, matches := matchStar(entry.Key, specifier)
		if !matches {
			continue
		}
		// An alias may lead to files that are not generated yet, so it counts as it is.
		// The catch-all "*" matches every package too, so its target must exist.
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
	if strings.HasSuffix(path.Ext(name), "js") {
		stem = withoutExtension(name) // "a.js" may mean a.ts.
	}
	return slices.ContainsFunc([]string{".ts", ".tsx", ".mts", ".cts", ".d.ts", ".js", ".jsx", ".mjs", ".json", ".vue"}, func(ext string) bool {
		return isFile(stem+ext) || isFile(name+"/index"+ext)
	})
}
