package workspace

import (
	"cmp"
	"io/fs"
	"maps"
	"path"
	"slices"
	"strings"

	"towline/internal/js/imports"
	"towline/internal/js/manifest"
	"towline/internal/js/spec"
	"towline/internal/platform/document"
)

// use is one place at which a member names a module.
type use struct {
	specifier string
	doc       *document.Document
	offset    int
	weak      bool
	// inTest is set where the use starts from a file for development.
	inTest bool
}

// reach is how a file was reached, which its imports inherit.
type reach struct{ weak, inTest bool }

// sourceLinker gathers what one member uses without declaring it.
type sourceLinker struct {
	*Workspace
	member     *Member
	maps       denoMaps
	links      map[*Member]Link
	specifiers map[string]bool
	// outside holds the paths outside all members that were reached, each with the ways in which it was.
	outside map[string][]reach
	unread  error
}

// linkSources adds the links that a member's source, tasks and compiler options make. It returns
// a warning where some source cannot be read.
func (w *Workspace) linkSources(m *Member, importMaps denoMaps) (warning string) {
	s := &sourceLinker{Workspace: w, member: m, maps: importMaps, links: map[*Member]Link{}, specifiers: map[string]bool{}, outside: map[string][]reach{}}
	var names []string
	names, s.unread = w.listFiles(m, mayImport)
	for _, name := range names {
		inMember := m.pathInside(name)
		s.followFile(name, reach{weak: isTest(inMember), inTest: IsForDevelopment(inMember)})
	}
	s.followCompilerOptions(names)
	s.followOwnPaths()
	s.followTasks()
	if s.unread != nil {
		s.linkAll()
		warning = strings.TrimSuffix(s.unread.Error(), ".") + ". Until then, " + m.Label() + " counts as importing every member."
	}

	m.ImportsUnknown = len(names) == 0 || s.unread != nil
	m.Specifiers = slices.AppendSeq([]string{}, maps.Keys(s.specifiers))
	slices.Sort(m.Specifiers)
	m.LocalPaths = slices.AppendSeq(m.LocalPaths, maps.Keys(s.outside))
	for _, declared := range m.Links {
		delete(s.links, declared.To)
	}
	m.Links = append(m.Links, slices.SortedFunc(maps.Values(s.links), func(a, b Link) int { return a.To.Index - b.To.Index })...)
	return warning
}

func (s *sourceLinker) followFile(name string, how reach) {
	source, err := s.readSource(name)
	s.unread = cmp.Or(s.unread, err)
	doc := &document.Document{File: source.File}
	for _, imp := range source.Imports {
		// Unlike other directives, a JSX pragma names code that runs.
		typeOnly := imp.TypeOnly && !strings.HasSuffix(imp.Specifier, imports.JSXRuntime)
		s.follow(use{specifier: imp.Specifier, doc: doc, offset: imp.Offset, weak: how.weak || typeOnly, inTest: how.inTest}, name)
	}
}

// follow resolves a specifier as Deno would in a file: by the import maps, then as a path, a
// registry's package or a member's name.
func (s *sourceLinker) follow(u use, file string) {
	specifier := fromRoot(path.Dir(u.doc.Path), u.specifier)
	if entry, rest := s.maps.memberScopes.lookUp(file, specifier); entry != nil {
		s.followEntry(u, entry, rest)
	}
	entry, rest := s.maps.binding.lookUp(file, specifier)
	isRelative := imports.IsRelative(u.specifier)
	if !isRelative && !s.isOwn(entry) {
		s.specifiers[specifier] = true
	}
	switch {
	case entry != nil:
		s.followEntry(u, entry, rest)
	case isRelative:
		s.followPath(u, path.Clean(specifier))
	case strings.HasPrefix(specifier, "jsr:") || strings.HasPrefix(specifier, "npm:"):
		if r := s.resolveImport(Effective{Spec: spec.Parse(specifier)}); r.linked {
			s.add(u, r.target)
		}
	default:
		s.followName(u)
	}
}

// isOwn reports whether an entry is in the "imports" of the member itself.
func (s *sourceLinker) isOwn(entry *manifest.Dependency) bool {
	if entry == nil || s.member.Deno == nil {
		return false
	}
	own := s.member.Deno.Imports
	return len(own) > 0 && entry.Doc == own[0].Doc && entry.Doc.Root.Get("imports", entry.Name) == entry.Node
}

func (s *sourceLinker) followEntry(u use, entry *manifest.Dependency, rest string) {
	e := s.Effective(s.member, entry)
	if e.Kind == spec.Path {
		s.followPath(u, path.Join(e.Base, e.Path, rest))
	} else if r := s.resolve(s.member, entry, e); r.linked {
		s.add(u, r.target)
	}
}

// followName links a bare name. One of JSR's always means the member; for one of npm's, what the
// member's package.json declares has decided already.
func (s *sourceLinker) followName(u use) {
	name := spec.PackageName(u.specifier)
	isDeclared := s.member.Package != nil && slices.ContainsFunc(s.member.Package.Dependencies, func(dep manifest.Dependency) bool { return dep.Name == name })
	for _, target := range s.byName[name] {
		if !isDeclared || target.Deno != nil && target.Deno.Name == name {
			s.add(u, target)
		}
	}
	if s.Root.Package == nil || isDeclared {
		return
	}
	// The root's package.json may give a member another name.
	for i := range s.Root.Package.Dependencies {
		if dep := &s.Root.Package.Dependencies[i]; dep.Name == name {
			if r := s.resolve(s.Root, dep, s.Effective(s.Root, dep)); r.linked {
				s.add(u, r.target)
			}
		}
	}
}

// followPath links the member that holds a path, or else goes on through the file there.
func (s *sourceLinker) followPath(u use, name string) {
	if cut := strings.IndexAny(name, "?#"); cut > 0 && imports.IsSource(name[:cut]) {
		name = name[:cut]
	}
	if !fs.ValidPath(name) || name == "." || strings.Contains("/"+name+"/", "/node_modules/") {
		return
	}
	if holder := s.MemberContaining(name); holder != s.Root || s.member == s.Root {
		s.add(u, holder)
		return
	}
	if strings.HasPrefix(s.member.RealDir, name+"/") {
		return // A folder above the member is a base for other paths, not something that it uses.
	}
	files := s.filesMeant(name)
	if strings.HasSuffix(u.specifier, "/") {
		// A computed specifier may mean any file in its folder, which need not exist.
		inside, _ := s.listFiles(&Member{RealDir: name}, mayImport)
		files = append(files, inside...)
	}
	for _, file := range files {
		how := reach{weak: u.weak, inTest: u.inTest}
		if slices.Contains(s.outside[file], how) {
			continue
		}
		s.outside[file] = append(s.outside[file], how)
		if mayImport(file) {
			s.followFile(file, how)
		}
	}
}

// filesMeant returns a path and, where no file has it, those that sloppy imports and require try.
func (s *sourceLinker) filesMeant(name string) []string {
	isFile := func(name string) bool {
		info, err := fs.Stat(s.FS, name)
		return err == nil && !info.IsDir()
	}
	files := []string{name}
	if isFile(name) {
		return files
	}
	stems := []string{name, name + "/index"}
	if imports.IsSource(name) {
		stems = []string{strings.TrimSuffix(name, path.Ext(name))}
	}
	for _, stem := range stems {
		for _, ext := range []string{".ts", ".tsx", ".mts", ".cts", ".d.ts", ".js", ".jsx", ".mjs", ".cjs", ".json"} {
			if isFile(stem + ext) {
				files = append(files, stem+ext)
			}
		}
	}
	return files
}

// add keeps one link for each target: the first of the strongest.
func (s *sourceLinker) add(u use, target *Member) {
	if target == s.member {
		return
	}
	known, isKnown := s.links[target]
	onlyTests := u.inTest && (!isKnown || known.OnlyTests)
	if isKnown && (u.weak || !known.weak) {
		known.OnlyTests = onlyTests
		s.links[target] = known
		return
	}
	node := &document.Node{Kind: document.String, Text: u.specifier, KeyStart: u.offset, Start: u.offset, End: min(u.offset+len(u.specifier)+2, len(u.doc.Text))}
	s.links[target] = Link{To: target, Dependency: &manifest.Dependency{Field: manifest.Source, Name: target.Label(), Spec: u.specifier, Doc: u.doc, Node: node}, OnlyTests: onlyTests, weak: u.weak}
}

// linkAll links the member weakly to every other, which is the safe guess where its source cannot be read.
func (s *sourceLinker) linkAll() {
	for _, doc := range s.member.Manifests() {
		for _, target := range s.Members {
			s.add(use{specifier: target.Label(), doc: doc, offset: doc.Root.Start, weak: true}, target)
		}
	}
}
