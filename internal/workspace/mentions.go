package workspace

import (
	"bytes"
	"cmp"
	"io/fs"
	"path"
	"slices"
	"strings"
	"sync"

	"towline/internal/js/imports"
	"towline/internal/js/manifest"
	"towline/internal/js/tsconfig"
	"towline/internal/platform/document"
	"towline/internal/platform/textfile"
)

// Mention is a place at which a file names a module or a path.
type Mention struct {
	// Text is a specifier, or a path that starts with "./" or "../". It ends with a slash where the rest is computed.
	// A plain string without those dots is the path, from the member's folder, of a file for development.
	Text string
	Line int
	// IsImport is set for an import of any kind, and clear for a path in a plain string.
	IsImport bool
}

// FileMentions are some of the mentions in one file, whose path starts from the root.
type FileMentions struct {
	Path     string
	Mentions []Mention
}

// MemberScan is what a member's files mention, beyond what its manifest explains.
type MemberScan struct {
	// Files leaves out manifests, TypeScript's configurations, symlinks, and the files that have no such mention.
	Files []FileMentions
	// TSConfigs are the paths of the member's tsconfig*.json and jsconfig*.json, at any depth.
	TSConfigs []string
	// Symlinks are the paths of the member's symlinks.
	Symlinks []string
	// NestedPackages are the folders inside the member that have a package of their own, and are not members. They are sorted.
	NestedPackages []string

	// undeclared are the source files that import a package which package.json lacks, with those imports.
	undeclared []Source
}

// scanOnce holds the one scan of a member.
type scanOnce struct {
	once sync.Once
	scan MemberScan
	err  error
}

// TSConfigs returns the workspace's one reader of TypeScript's configurations.
func (w *Workspace) TSConfigs() *tsconfig.Reader {
	return w.tsconfigs
}

func (w *Workspace) findPackage(name string) (dir string, pkg *manifest.Package) {
	named := w.byName[name]
	if len(named) == 0 {
		return "", nil
	}
	return named[0].RealDir, named[0].Package
}

// ScanMember reads a member's files, once however often it is called. It may be called concurrently.
// With an error, which names the first file that cannot be read, the scan still covers all the others.
func (w *Workspace) ScanMember(m *Member) (MemberScan, error) {
	result := &w.scans[m.Index]
	result.once.Do(func() { result.scan, result.err = w.scanMember(m) })
	return result.scan, cmp.Or(result.err, w.requireOnDisk(w.firstLeftOut[m]))
}

// EachUndeclaredImport visits the imports, in a member's JavaScript and TypeScript, of packages that its
// package.json lacks. It shares its reading, and its error, with ScanMember.
func (w *Workspace) EachUndeclaredImport(m *Member, visit func(*textfile.File, imports.Import)) error {
	scan, err := w.ScanMember(m)
	for _, source := range scan.undeclared {
		if source.File.Text == nil { // It was too large to keep.
			var readErr error
			source, readErr = w.readSource(source.File.Path)
			err = cmp.Or(err, readErr)
		}
		for _, imp := range source.Imports {
			visit(source.File, imp)
		}
	}
	return err
}

func (w *Workspace) scanMember(m *Member) (MemberScan, error) {
	var scan MemberScan
	listing := w.list(m.RealDir)
	firstErr := listing.err
	sieve := w.newSieve(m, listing)
	defer sieve.release()
	for _, file := range listing.files {
		dir, name := path.Split(file.path)
		if file.isSymlink {
			scan.Symlinks = append(scan.Symlinks, file.path)
		}
		switch inMember := m.pathInside(file.path); {
		case tsconfig.IsConfigName(name):
			scan.TSConfigs = append(scan.TSConfigs, file.path)
		case isManifestName(name):
			if inMember != name && w.describesPackage(file.path) {
				scan.NestedPackages = append(scan.NestedPackages, path.Clean(dir))
			}
		case imports.HasImports(name) || isConfiguration(inMember):
			sieve.file = inMember
			err := w.withText(file.path, sieve.buffer, func(text *textfile.File) { scan.add(text, sieve, file.isSymlink) })
			firstErr = cmp.Or(firstErr, err)
		}
	}
	slices.Sort(scan.NestedPackages)
	scan.NestedPackages = slices.Compact(scan.NestedPackages)
	return scan, firstErr
}

// add keeps the mentions in a file that pass the sieve.
func (scan *MemberScan) add(file *textfile.File, sieve *sieve, isSymlink bool) {
	isSource := imports.IsSource(file.Path)
	if isSource && !imports.MayMention(file.Text, sieve.keeps) {
		return
	}
	found := imports.ScanMentions(file, sieve.isOwnDevelopmentFile)
	found.Imports = slices.DeleteFunc(found.Imports, func(imp imports.Import) bool { return !sieve.keeps(imp.Specifier, true) })
	found.Paths = slices.DeleteFunc(found.Paths, func(p imports.Path) bool { return !sieve.keeps(p.Text, false) })
	// A symlink's paths start from where its target is.
	if mentions := withLines(found, file.Text); len(mentions) > 0 && !isSymlink {
		scan.Files = append(scan.Files, FileMentions{Path: file.Path, Mentions: mentions})
	}
	undeclared := slices.DeleteFunc(found.Imports, func(imp imports.Import) bool { return !sieve.isUndeclaredPackage(imp.Specifier) })
	if isSource && len(undeclared) > 0 {
		kept := &textfile.File{Path: file.Path}
		if len(file.Text) <= largeSourceSize {
			kept.Text = bytes.Clone(file.Text)
		}
		scan.undeclared = append(scan.undeclared, Source{kept, undeclared})
	}
}

// MentionsIn returns all the mentions in one file. A file that is missing, or of a kind that mentions nothing, has none.
func (w *Workspace) MentionsIn(file string) ([]Mention, error) {
	m := w.MemberContaining(file)
	inMember := m.pathInside(file)
	if !fs.ValidPath(file) || !imports.HasImports(file) && !isConfiguration(inMember) && !isShellScript(file) {
		return nil, nil
	}
	isShipped := !IsForDevelopment(inMember)
	isOwnDevelopmentFile := func(text string) bool {
		if !isShipped || !fs.ValidPath(text) || strings.ContainsAny(text, " \n") || !IsForDevelopment(text) {
			return false
		}
		info, err := fs.Stat(w.FS, path.Join(m.RealDir, text))
		return err == nil && !info.IsDir()
	}
	var mentions []Mention
	err := w.withText(file, nil, func(text *textfile.File) {
		mentions = withLines(imports.ScanMentions(text, isOwnDevelopmentFile), text.Text)
	})
	return mentions, cmp.Or(err, w.requireOnDisk(file))
}

// withLines returns what was found in a text as one list, by line.
func withLines(found imports.Mentions, text []byte) []Mention {
	// Line holds the offset until the list is sorted, so that the lines are counted in one pass.
	var mentions []Mention
	for _, imp := range found.Imports {
		mentions = append(mentions, Mention{Text: imp.Specifier, Line: imp.Offset, IsImport: true})
	}
	for _, p := range found.Paths {
		mentions = append(mentions, Mention{Text: p.Text, Line: p.Offset})
	}
	slices.SortStableFunc(mentions, func(a, b Mention) int { return a.Line - b.Line })
	line := 1
	counted := 0
	for i := range mentions {
		offset := mentions[i].Line
		line += bytes.Count(text[counted:offset], []byte("\n"))
		counted = offset
		mentions[i].Line = line
	}
	return mentions
}

// pathInside turns a path from the root, of one of the member's files, into a path from the member's folder.
func (m *Member) pathInside(file string) string {
	if rest, ok := strings.CutPrefix(file, m.RealDir); ok && strings.HasPrefix(rest, "/") {
		return rest[1:]
	}
	return strings.TrimPrefix(file, m.Dir+"/")
}

// describesPackage is false for a manifest with only "type" or "sideEffects", which just tells tools how to load the files beside it.
func (w *Workspace) describesPackage(file string) bool {
	doc, err := document.Read(w.FS, file)
	return err != nil || slices.ContainsFunc(doc.Root.Fields(), func(field document.Node) bool {
		return field.Key != "type" && field.Key != "sideEffects"
	})
}

func isManifestName(name string) bool {
	return name == "package.json" || slices.Contains(denoManifests, name)
}

// isConfiguration reports whether a file, by its path from its member's folder, holds settings or commands that may name paths.
func isConfiguration(file string) bool {
	folders, name := path.Split(file)
	top, _, _ := strings.Cut(folders, "/")
	if (top == "bin" || top == "scripts") && path.Ext(name) == "" {
		return true
	}
	if top != "" && top != "scripts" && top != "config" && top[0] != '.' {
		return false
	}
	for folder := range strings.SplitSeq(folders, "/") {
		if folder == "data" || strings.Contains(folder, "fixture") {
			return false
		}
	}
	isLockfile := strings.Contains(name, "-lock.") || strings.Contains(name, ".lock.") || name == "npm-shrinkwrap.json"
	if isLockfile || isManifestName(name) || tsconfig.IsConfigName(name) {
		return false
	}
	switch path.Ext(name) {
	case ".json", ".jsonc", ".json5", ".yaml", ".yml", ".toml":
		return true
	}
	return isShellScript(name) || name[0] == '.' && strings.HasSuffix(name, "rc")
}

func isShellScript(file string) bool {
	name := path.Base(file)
	return slices.Contains([]string{".sh", ".bash", ".mk"}, path.Ext(name)) || slices.Contains([]string{"Makefile", "makefile", "GNUmakefile"}, name)
}
