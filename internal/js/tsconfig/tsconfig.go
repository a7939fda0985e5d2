// Package tsconfig reads a tsconfig.json or jsconfig.json with all that it extends, with no install.
// Every path that it takes or returns starts from the top of the file system.
package tsconfig

import (
	"cmp"
	"io/fs"
	"path"
	"slices"
	"strings"
	"sync"

	"towline/internal/js/manifest"
	"towline/internal/js/spec"
	"towline/internal/platform/document"
	"towline/internal/platform/textfile"
)

// Reference is a path that a configuration names. It may be missing, or lie above the top.
type Reference struct {
	Path string
	// File and Line are where the path is named.
	File string
	Line int
}

// Config is a configuration with all that it extends. One that cannot be read is empty.
type Config struct {
	// Extends has every file of the chain. For a file that is missing, it has each path that may be meant.
	Extends []Reference
	// References are the files of the projects under "references", which is not inherited.
	References []Reference
	// Includes are the paths and globs under "files", "include", "typeRoots" and "rootDirs".
	Includes []Reference
	// Err is the first error of a file in the chain that exists and cannot be read.
	Err error

	fsys fs.FS
	// dir is the folder of the file that the chain starts from.
	dir string
	// baseURL is a folder, or "" where the option is not set.
	baseURL string
	// paths is the option "paths", and pathsDir the folder of the file that sets it.
	paths    *document.Node
	pathsDir string
}

// FindPackage returns the folder and manifest of the local package with a name. The manifest is nil where there is none.
type FindPackage func(name string) (dir string, pkg *manifest.Package)

// Reader reads each file once. It is safe for concurrent use.
type Reader struct {
	fsys        fs.FS
	findPackage FindPackage
	documents   memo[parsed]
	configs     memo[Config]
	folders     memo[[]string]
}

type parsed struct {
	doc *document.Document
	err error
}

// memo keeps one result for each path.
type memo[T any] struct{ byPath sync.Map }

func (m *memo[T]) get(name string, compute func() T) T {
	known, ok := m.byPath.Load(name)
	if !ok {
		known, _ = m.byPath.LoadOrStore(name, sync.OnceValue(compute))
	}
	return known.(func() T)()
}

// NewReader returns a reader of the configurations in fsys.
func NewReader(fsys fs.FS, findPackage FindPackage) *Reader {
	return &Reader{fsys: fsys, findPackage: findPackage}
}

// IsConfigName reports whether a file's name, without its folder, is tsconfig*.json or jsconfig*.json.
func IsConfigName(name string) bool {
	return (strings.HasPrefix(name, "tsconfig") || strings.HasPrefix(name, "jsconfig")) && strings.HasSuffix(name, ".json")
}

// InFolder returns the paths of the configurations in a folder.
func (r *Reader) InFolder(dir string) []string {
	return r.folders.get(dir, func() []string {
		var files []string
		entries, _ := fs.ReadDir(r.fsys, dir) // A folder that cannot be listed has no configuration to go by.
		for _, entry := range entries {
			if IsConfigName(entry.Name()) {
				files = append(files, path.Join(dir, entry.Name()))
			}
		}
		return files
	})
}

// Read returns the configuration in a file. The caller must not change it.
func (r *Reader) Read(file string) Config {
	return r.configs.get(file, func() Config {
		c := chain{Reader: r, config: Config{fsys: r.fsys, dir: path.Dir(file)}}
		doc, _ := c.open(file)
		if doc == nil {
			return c.config
		}
		c.apply(doc)
		c.config.Includes = slices.Concat(c.includes[:]...)
		for _, project := range doc.Root.Get("references").Items() {
			if target := project.Get("path"); target.Is(document.String) {
				reference := c.reference(doc, target)
				if path.Ext(reference.Path) != ".json" {
					reference.Path = path.Join(reference.Path, "tsconfig.json")
				}
				c.config.References = append(c.config.References, reference)
			}
		}
		return c.config
	})
}

// includeOptions are the lists of paths that make up Includes.
var includeOptions = [...][]string{{"files"}, {"include"}, {"compilerOptions", "typeRoots"}, {"compilerOptions", "rootDirs"}}

// chain builds one Config from its files.
type chain struct {
	*Reader
	config Config
	// includes has a list for each of includeOptions, since a later file replaces each whole.
	includes [len(includeOptions)][]Reference
	// applied are the files read so far, which stops a loop of "extends".
	applied []*document.Document
}

// open returns nil for a file that is missing or cannot be read.
func (c *chain) open(file string) (doc *document.Document, exists bool) {
	if !fs.ValidPath(file) {
		return nil, false
	}
	result := c.documents.get(file, func() parsed {
		doc, err := document.Read(c.fsys, file)
		return parsed{doc, err}
	})
	switch {
	case textfile.IsMissing(result.err):
		return nil, false
	case result.err != nil:
		c.config.Err = cmp.Or(c.config.Err, result.err)
		return nil, true
	}
	return result.doc, true
}

// apply sets the options of the files that a file extends, and then the file's own.
func (c *chain) apply(doc *document.Document) {
	if slices.Contains(c.applied, doc) {
		return
	}
	c.applied = append(c.applied, doc)
	extends := doc.Root.Get("extends")
	if extends.Is(document.String) {
		c.extend(doc, extends)
	}
	for _, base := range extends.Items() {
		c.extend(doc, &base)
	}
	if baseURL := doc.Root.Get("compilerOptions", "baseUrl"); baseURL.Is(document.String) {
		c.config.baseURL = c.config.join(path.Dir(doc.Path), baseURL.Text)
	}
	if paths := doc.Root.Get("compilerOptions", "paths"); paths != nil {
		c.config.paths = paths
		c.config.pathsDir = path.Dir(doc.Path)
	}
	for i, keys := range includeOptions {
		list := doc.Root.Get(keys...)
		if list != nil {
			c.includes[i] = nil
		}
		for _, item := range list.Items() {
			c.includes[i] = append(c.includes[i], c.reference(doc, &item))
		}
	}
}

func (c *chain) reference(doc *document.Document, value *document.Node) Reference {
	return Reference{Path: c.config.join(path.Dir(doc.Path), value.Text), File: doc.Path, Line: doc.Position(value.Start).Line}
}

// extend applies the file that one value of "extends" means.
func (c *chain) extend(doc *document.Document, value *document.Node) {
	line := doc.Position(value.Start).Line
	var meant []Reference
	for _, file := range c.extendedFiles(path.Dir(doc.Path), value.Text) {
		reference := Reference{Path: file, File: doc.Path, Line: line}
		base, exists := c.open(file)
		if !exists {
			meant = append(meant, reference)
			continue
		}
		c.config.Extends = append(c.config.Extends, reference)
		if base != nil {
			c.apply(base)
		}
		return
	}
	c.config.Extends = append(c.config.Extends, meant...)
}

// extendedFiles returns the files that a value of "extends" in dir may mean, in the order to try
// them. A package counts only if it is local, since nothing may be installed.
func (r *Reader) extendedFiles(dir, extends string) []string {
	file := path.Join(dir, extends)
	if _, installed, ok := strings.Cut(extends, "node_modules/"); ok {
		extends = installed
	}
	if !strings.HasPrefix(extends, "./") && !strings.HasPrefix(extends, "../") && extends != ".." {
		name := spec.PackageName(extends)
		packageDir, pkg := r.findPackage(name)
		if pkg == nil {
			return nil
		}
		file = path.Join(packageDir, fileInPackage(pkg, "."+extends[len(name):]))
	}
	if path.Ext(file) == ".json" {
		return []string{file}
	}
	return []string{file, file + ".json", path.Join(file, "tsconfig.json")}
}

// fileInPackage resolves a subpath, such as "./base", by the "tsconfig" and "exports" of a package.json.
func fileInPackage(pkg *manifest.Package, subpath string) string {
	mainConfig := pkg.Root.Get("tsconfig").Scalar()
	if subpath == "." && mainConfig != "" {
		return mainConfig
	}
	exports := pkg.Root.Get("exports")
	entry, star := bestMatch(exports, subpath)
	if entry == nil && subpath == "." {
		entry = exports
	}
	return cmp.Or(strings.ReplaceAll(firstJSON(entry), "*", star), subpath)
}

// firstJSON returns the first JSON file under an entry of "exports", whatever its conditions, or "".
func firstJSON(entry *document.Node) string {
	if entry == nil {
		return ""
	}
	for _, child := range entry.Children {
		if file := firstJSON(&child); file != "" && !strings.HasPrefix(child.Key, ".") {
			return file
		}
	}
	if strings.HasSuffix(entry.Text, ".json") || strings.HasSuffix(entry.Text, "*") {
		return entry.Text
	}
	return ""
}
