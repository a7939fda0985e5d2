package workspace

import (
	"cmp"
	"errors"
	"io/fs"
	"log/slog"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"towline/internal/js/manifest"
	"towline/internal/js/pkgmanager"
	"towline/internal/js/tsconfig"
	"towline/internal/platform/document"
	"towline/internal/platform/textfile"
	"towline/internal/platform/warning"
)

// ErrNoManifest means that a folder is neither a workspace nor a package.
var ErrNoManifest = errors.New("no package.json, pnpm-workspace.yaml or deno.json")

var denoManifests = []string{"deno.json", "deno.jsonc"}

// Open loads the workspace that holds dir from the work tree.
func Open(dir string, warnings *warning.List) (*Workspace, error) {
	root, err := FindRoot(dir)
	if err != nil {
		return nil, err
	}
	return OpenRoot(root, warnings)
}

// OpenRoot is Open for a folder that FindRoot returned.
func OpenRoot(root string, warnings *warning.List) (*Workspace, error) {
	return openRoot(root, func(*Workspace) {}, warnings)
}

// OpenWithLockfile is OpenRoot for a job that reads the lockfile before anything can change it.
func OpenWithLockfile(root string, warnings *warning.List) (*Workspace, error) {
	return openRoot(root, (*Workspace).readLockfileAhead, warnings)
}

func openRoot(root string, beforeMembers func(*Workspace), warnings *warning.List) (*Workspace, error) {
	w, err := LoadRoot(textfile.Folder(root))
	if err != nil {
		return nil, err
	}
	w.Dir = root
	beforeMembers(w)
	return w.withMembers(warnings)
}

// Load reads the workspace whose root is the top of fsys. The warnings name folders and patterns that were passed over.
func Load(fsys fs.FS, warnings *warning.List) (*Workspace, error) {
	w, err := LoadRoot(fsys)
	if err != nil {
		return nil, err
	}
	return w.withMembers(warnings)
}

// withMembers completes a workspace that LoadRoot returned: it reads the members and links them.
func (w *Workspace) withMembers(warnings *warning.List) (*Workspace, error) {
	if err := w.loadMembers(warnings); err != nil {
		return nil, err
	}
	if err := w.index(); err != nil {
		return nil, err
	}
	if err := w.requireStrictJSON(); err != nil {
		return nil, err
	}
	w.link(warnings)
	slog.Debug("loaded the workspace", "dir", w.Dir, "members", len(w.Members),
		"manager", w.Manager.Kind.String(), "sign", w.managerSign, "pin", w.Manager.Version, "lockfile", w.Manager.Lockfile)
	return w, nil
}

// LoadRoot reads only the root's files. The result has no members or links, but its Effective
// works for the members of another state.
func LoadRoot(fsys fs.FS) (*Workspace, error) {
	w, err := loadRoot(fsys)
	if err != nil {
		return nil, err
	}
	if w.Catalogs, err = readCatalogs(w.Manager.CatalogHolder(w.Settings)); err != nil {
		return nil, err
	}
	w.Rules = w.Manager.LinkRules(fsys, w.Settings)
	w.Overrides = w.Manager.Overrides(w.Settings)
	if deno := w.Root.Deno; deno != nil {
		w.RootImports = deno.Imports
		w.ImportMapFile = deno.ImportMapFile()
	}
	return w, nil
}

// requireStrictJSON refuses a package.json that the manager could not read.
func (w *Workspace) requireStrictJSON() error {
	if w.Manager.Kind.MemberRules().LooseJSON {
		return nil
	}
	for _, m := range w.all {
		if m.Package == nil {
			continue
		}
		if offset, loose := m.Package.LooseJSON(); loose {
			return m.Package.Errorf(offset, "not valid JSON: only Bun accepts a comment or a trailing comma in package.json. Remove the one here or just before.")
		}
	}
	return nil
}

// loadRoot reads the root's manifests and settings, and detects the manager.
func loadRoot(fsys fs.FS) (*Workspace, error) {
	root, err := readMember(fsys, ".", pkgmanager.PackageManifests)
	if err != nil {
		return nil, err
	}
	w := &Workspace{FS: fsys, Root: root, listedByDeno: map[string]bool{}, ignores: &sync.Map{}}
	w.tsconfigs = tsconfig.NewReader(fsys, w.findPackage)
	if w.Settings.PNPM, err = readFirst(fsys, ".", "pnpm-workspace.yaml"); err != nil {
		return nil, err
	}
	if w.Settings.Yarn, err = readFirst(fsys, ".", ".yarnrc.yml"); err != nil {
		return nil, err
	}
	switch {
	case root == nil && w.Settings.PNPM == nil:
		return nil, ErrNoManifest
	case root == nil:
		w.Root = &Member{Dir: ".", RealDir: ".", Private: true}
	}
	if w.Root.Package != nil {
		w.Settings.Package = w.Root.Package.Document
	}
	if w.Root.Deno != nil {
		w.Settings.Deno = w.Root.Deno.Document
	}
	w.Manager, w.managerSign, err = pkgmanager.Detect(fsys, w.Settings.Package)
	return w, err
}

// loadMembers reads every folder that the patterns match. Where there are no patterns, the root is the only member.
func (w *Workspace) loadMembers(warnings *warning.List) error {
	lists, err := w.patternLists()
	if err != nil {
		return err
	}
	if len(lists) == 0 {
		w.Members = []*Member{w.Root}
		return nil
	}
	w.Root.IsListed = slices.ContainsFunc(lists, patternList.hasRoot)
	first := lists[0]
	folders := listedOnce{w.FS, map[string][]fs.DirEntry{}}
	seen := map[string]bool{".": true}
	for len(lists) > 0 {
		found, err := w.readMatches(folders, lists[0], seen, warnings)
		if err != nil {
			return err
		}
		nested, err := w.nestedPatternLists(found)
		if err != nil {
			return err
		}
		w.Members = append(w.Members, found...)
		lists = append(lists[1:], nested...)
	}
	slices.SortFunc(w.Members, func(a, b *Member) int { return strings.Compare(a.Dir, b.Dir) })
	w.Members = withoutSymlinkedDuplicates(folders, w.Members)
	if len(w.Members) == 0 {
		warnings.Addf("%s: no member matches the patterns. Correct them, or check out the members' folders.",
			first.doc.Position(first.node.Start))
	}
	return nil
}

// readMatches reads, in parallel, the members that a list's patterns add to those seen.
func (w *Workspace) readMatches(folders fs.FS, list patternList, seen map[string]bool, warnings *warning.List) ([]*Member, error) {
	dirs, err := list.folders(folders)
	if err != nil {
		return nil, err
	}
	list.warnOfMissingFolders(w.FS, warnings)
	if list.deno {
		for _, dir := range dirs {
			w.listedByDeno[dir] = true
		}
	}
	dirs = slices.DeleteFunc(dirs, func(dir string) bool { return seen[dir] })
	rules := list.kind.MemberRules()
	members := make([]*Member, len(dirs))
	errs := make([]error, len(dirs))
	inParallel(len(dirs), func(i int) { members[i], errs[i] = readMember(w.FS, dirs[i], rules.Manifests) })

	var found []*Member
	for i, m := range members {
		switch {
		case errs[i] != nil:
			return nil, errs[i]
		case m == nil, m.Package == nil && !list.deno:
			// The folder has no manifest that this list accepts.
		case rules.NeedsNameAndVersion && (m.Name == "" || m.Version == ""):
			warnings.Addf(`%s: %s ignores a member that lacks "name" or "version", so Towline does too. Add both.`,
				m.Package.Path, list.kind)
		default:
			found = append(found, m)
			seen[m.Dir] = true
		}
	}
	return found, nil
}

// inParallel calls work with each number below count, on one goroutine for each core.
func inParallel(count int, work func(i int)) {
	var next atomic.Int64
	var workers sync.WaitGroup
	for range min(count, runtime.GOMAXPROCS(0)) {
		workers.Go(func() {
			for i := int(next.Add(1)) - 1; i < count; i = int(next.Add(1)) - 1 {
				work(i)
			}
		})
	}
	workers.Wait()
}

// readMember reads a folder's manifests, and returns nil where it has none. package.json wins over deno.json.
func readMember(fsys fs.FS, dir string, packageManifests []string) (*Member, error) {
	packageDoc, err := readFirst(fsys, dir, packageManifests...)
	if err != nil {
		return nil, err
	}
	var denoDoc *document.Document
	if slices.ContainsFunc(denoManifests, func(name string) bool { return !textfile.Lacks(fsys, dir+"/"+name) }) {
		denoDoc, err = readFirst(fsys, dir, denoManifests...)
	}
	if err != nil || packageDoc == nil && denoDoc == nil {
		return nil, err
	}
	m := &Member{Dir: dir, RealDir: dir}
	if denoDoc != nil {
		if m.Deno, err = manifest.ParseDeno(denoDoc); err != nil {
			return nil, err
		}
		if err := readImportMapFile(fsys, m.Deno); err != nil {
			return nil, err
		}
		m.Name = m.Deno.Name
		m.Version = m.Deno.Version
		m.Private = !m.Deno.Publishable()
	}
	if packageDoc != nil {
		if m.Package, err = manifest.ParsePackage(packageDoc); err != nil {
			return nil, err
		}
		m.Name = cmp.Or(m.Package.Name, m.Name)
		m.Version = cmp.Or(m.Package.Version, m.Version)
		m.Private = m.Package.Private
	}
	if denoDoc == nil {
		m.JSR, err = readJSRManifest(fsys, dir)
	}
	return m, err
}

// readJSRManifest reads a folder's jsr.json, and returns nil where it has none.
func readJSRManifest(fsys fs.FS, dir string) (*manifest.Deno, error) {
	if !slices.ContainsFunc(manifest.JSRFiles, func(name string) bool { return !textfile.Lacks(fsys, dir+"/"+name) }) {
		return nil, nil
	}
	doc, err := readFirst(fsys, dir, manifest.JSRFiles...)
	if doc == nil || err != nil {
		return nil, err
	}
	return manifest.ParseDeno(doc)
}

// readFirst parses the first of the files that exists, or returns nil.
func readFirst(fsys fs.FS, dir string, names ...string) (*document.Document, error) {
	for _, name := range names {
		if dir != "." {
			name = dir + "/" + name
		}
		if doc, err := document.Read(fsys, name); !textfile.IsMissing(err) {
			return doc, err
		}
	}
	return nil, nil
}
