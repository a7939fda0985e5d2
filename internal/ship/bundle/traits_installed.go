package bundle

import (
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"towline/internal/js/lockfile"
	"towline/internal/js/spec"
	"towline/internal/platform/document"
	"towline/internal/ship/lockgen"
	"towline/internal/workspace"
)

// stores are where pnpm, Bun and Deno keep a folder "name@version" for each package, with "+" for
// a scope's slash, and perhaps a suffix for peers and patches.
var stores = []string{".pnpm", ".bun", ".deno"}

// installed finds packages in a workspace's node_modules folders.
type installed struct {
	ws *workspace.Workspace
	// stored maps a package's name, as a store spells it, to the node_modules folders that may hold it.
	stored map[string][]string
	// searched maps "name@version" to a folder. It is nil until a package is not in a usual place.
	searched map[string]string
}

func newInstalled(ws *workspace.Workspace) *installed {
	in := &installed{ws: ws, stored: map[string][]string{}}
	for _, store := range stores {
		store = filepath.Join(ws.Dir, "node_modules", store)
		for _, entry := range entriesOf(store) {
			name, _, _ := strings.Cut(entry.Name()[1:], "@")
			name = entry.Name()[:1] + name
			in.stored[name] = append(in.stored[name], filepath.Join(store, entry.Name(), "node_modules"))
		}
	}
	return in
}

// traits reads the package's own package.json. With search, it looks beyond the usual places.
func (in *installed) traits(pkg *lockfile.Package, search bool) (lockgen.Traits, bool) {
	dir, fields := in.find(pkg, search)
	if fields == nil {
		return lockgen.Traits{}, false
	}
	traits := traitsOf(pkg.Name, fields)
	traits.Integrity = "" // A "dist" in a tarball is left over from another.
	if folder := fields.Get("directories", "bin").Scalar(); folder != "" && !fields.Get("bin").Truthy() {
		traits.Bin = binsIn(dir, folder)
	}
	if gypfile := fields.Get("gypfile"); !traits.HasInstallScript && (gypfile == nil || gypfile.Truthy()) {
		_, err := os.Stat(filepath.Join(dir, "binding.gyp"))
		traits.HasInstallScript = err == nil
	}
	return traits, true
}

func (in *installed) find(pkg *lockfile.Package, search bool) (dir string, fields *document.Node) {
	if file, isLocal := strings.CutPrefix(pkg.Source, "file:"); isLocal {
		dir = localPath(in.ws, file)
		if fields = manifestIn(dir); fields != nil {
			return dir, fields
		}
	}
	if pkg.Version == "" || !spec.ValidName(pkg.Name) {
		return "", nil
	}
	for _, modules := range append(in.stored[strings.Replace(pkg.Name, "/", "+", 1)], filepath.Join(in.ws.Dir, "node_modules")) {
		dir = filepath.Join(modules, pkg.Name)
		if fields = manifestIn(dir); idOf(fields) == pkg.Name+"@"+pkg.Version && isFolder(dir) {
			return dir, fields
		}
	}
	if search && in.searched == nil {
		in.searched = map[string]string{}
		for _, m := range in.ws.All() {
			in.search(filepath.Join(in.ws.Dir, m.Dir, "node_modules"))
		}
	}
	if dir = in.searched[pkg.Name+"@"+pkg.Version]; dir == "" || !search {
		return "", nil
	}
	return dir, manifestIn(dir)
}

// search records every package below a node_modules folder, a scope or a store. It follows no
// link, as one may lead to a member that has the name and version of a published package.
func (in *installed) search(parent string) {
	for _, entry := range entriesOf(parent) {
		if !entry.IsDir() {
			continue
		}
		dir := filepath.Join(parent, entry.Name())
		if fields := manifestIn(dir); fields != nil {
			in.searched[idOf(fields)] = dir
		} else if strings.HasPrefix(entry.Name(), "@") || isStore(entry.Name()) {
			in.search(dir)
			continue
		}
		in.search(filepath.Join(dir, "node_modules"))
	}
}

func isStore(name string) bool { return slices.Contains(stores, name) }

// isFolder is false for a link.
func isFolder(name string) bool {
	info, err := os.Lstat(name)
	return err == nil && info.IsDir()
}

// entriesOf takes a folder that cannot be read for an empty one: the registry is asked instead.
func entriesOf(dir string) []fs.DirEntry {
	entries, _ := os.ReadDir(dir)
	return entries
}

// manifestIn returns nil where a folder has no sound package.json.
func manifestIn(dir string) *document.Node {
	data, err := os.ReadFile(filepath.Join(dir, "package.json"))
	if err != nil {
		return nil
	}
	fields, _ := parseManifest(data)
	return fields
}

func idOf(fields *document.Node) string {
	return fields.Get("name").Scalar() + "@" + strings.TrimPrefix(fields.Get("version").Scalar(), "v")
}

func localPath(ws *workspace.Workspace, file string) string {
	if filepath.IsAbs(file) {
		return file
	}
	return filepath.Join(ws.Dir, file)
}

// binsIn makes a command of each file below a package's folder, as directories.bin does.
func binsIn(dir, folder string) map[string]string {
	bins := map[string]string{}
	_ = fs.WalkDir(os.DirFS(dir), path.Join(".", path.Join("/", folder)), func(name string, entry fs.DirEntry, err error) error {
		if err == nil && entry.Type().IsRegular() && !strings.Contains("/"+name, "/.") {
			bins[entry.Name()] = name
		}
		return nil // npm passes over a folder that is not there.
	})
	return bins
}
