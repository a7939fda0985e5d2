package pack

import (
	"context"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"towline/internal/js/glob"
	"towline/internal/js/manifest"
	"towline/internal/js/pkgmanager"
	"towline/internal/platform/document"
	"towline/internal/workspace"
)

// selector returns the manager that selects the files of a folder. npm also stands for pnpm, which follows its rules.
func (p *packing) selector(m *workspace.Member, packed folder, pkg *manifest.Package) pkgmanager.Kind {
	kind := p.ws.Manager.Kind
	if !p.rules.OwnDialect || p.tools.packsWithNPM() || packed.dir != m.Dir {
		return pkgmanager.NPM
	}
	isExclusion := func(pattern document.Node) bool { return strings.HasPrefix(pattern.Text, "!") }
	if kind == pkgmanager.Yarn1 && slices.ContainsFunc(pkg.Root.Get("files").Items(), isExclusion) {
		p.Warnings.Addf(`%s: Yarn 1 takes a "!" in "files" to include every other file, so npm selected the files. Move the exclusion to an .npmignore.`, pkg.Path)
		return pkgmanager.NPM
	}
	return kind
}

// filesByNPM returns the files that npm selects in dir, the absolute path of the folder to pack.
func (p *packing) filesByNPM(ctx context.Context, result *Package, dir string, packed folder) ([]string, error) {
	m := result.Member
	// To npm, a folder other than the member's is a project of its own.
	inWorkspace := p.rules.RootIgnores && m != p.ws.Root && (packed.dir == m.Dir || p.rules.Directory)
	if p.rules.OwnIgnoreFileWins && isFile(filepath.Join(dir, ".npmignore")) {
		inWorkspace = false
	}
	names, err := p.NPM.Files(ctx, dir, result.Manifest.Text, inWorkspace)
	if err != nil || p.ws.Manager.Kind != pkgmanager.PNPM {
		return names, err
	}
	if config := cleanPath(result.Manifest.Root.Get("pnpm", "config").Scalar()); isFile(filepath.Join(dir, config)) {
		names = append(names, config)
	}
	if p.rules.Symlinks {
		p.warnOfSymlinks(result, symlinksAmong(dir, names, result.Manifest))
	}
	return names, nil
}

// adoptFiles turns the list of Yarn or Bun into one that any consumer can unpack.
func (p *packing) adoptFiles(ctx context.Context, result *Package, dir string, listed []string) ([]string, error) {
	var names, symlinks []string
	for _, name := range listed {
		info, err := os.Lstat(filepath.Join(dir, filepath.FromSlash(name)))
		switch {
		case path.Base(name) == ".npmrc":
			// Yarn would pack it, with any token that it holds.
		case err != nil:
			return nil, err
		case info.Mode().IsRegular():
			names = append(names, name)
		case info.Mode()&fs.ModeSymlink != 0 && p.rules.Symlinks:
			symlinks = append(symlinks, name)
		}
	}
	p.warnOfSymlinks(result, symlinks)

	// The list has nothing from node_modules, so npm selects the bundled dependencies.
	pkg := result.Manifest
	if !slices.ContainsFunc(pkg.Dependencies, func(dep manifest.Dependency) bool { return pkg.Bundles(dep.Name) }) {
		return names, nil
	}
	all, err := p.NPM.Files(ctx, dir, pkg.Text, false)
	for _, name := range all {
		if strings.HasPrefix(name, "node_modules/") {
			names = append(names, name)
		}
	}
	return names, err
}

func (p *packing) warnOfSymlinks(result *Package, names []string) {
	if len(names) > 0 {
		p.Warnings.Addf("%s: %s would pack the symbolic links %s. The tarball has none, since npm does not unpack them. Put copies in their place if consumers need them.",
			result.Manifest.Path, p.ws.Manager.Kind, strings.Join(names, ", "))
	}
}

// symlinksAmong returns the symbolic links that stand beside packed files, and lead to packed files.
func symlinksAmong(dir string, names []string, pkg *manifest.Package) []string {
	packed := map[string]bool{}
	folders := map[string]bool{}
	for _, name := range names {
		packed[name] = true
		for above := path.Dir(name); filepath.IsLocal(above) && !folders[above]; above = path.Dir(above) {
			folders[above] = true
		}
	}
	var patterns []string
	for _, pattern := range pkg.Root.Get("files").Items() {
		patterns = append(patterns, pattern.Text)
	}
	listed, patternErr := glob.NewMatcher(patterns)
	var symlinks []string
	for folder := range folders {
		files, _ := os.ReadDir(filepath.Join(dir, folder))
		for _, file := range files {
			name := path.Join(folder, file.Name())
			isUnlisted := pkg.Root.Get("files") != nil && patternErr == nil && !listed.Match(name)
			if file.Type()&fs.ModeSymlink == 0 || isUnlisted {
				continue
			}
			written, err := os.Readlink(filepath.Join(dir, name))
			target := path.Join(folder, filepath.ToSlash(written))
			if err == nil && (packed[target] || folders[target]) {
				symlinks = append(symlinks, name)
			}
		}
	}
	slices.Sort(symlinks)
	return symlinks
}
