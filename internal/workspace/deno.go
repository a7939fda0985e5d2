package workspace

import (
	"path"
	"slices"
	"strings"

	"towline/internal/js/imports"
	"towline/internal/js/manifest"
	"towline/internal/js/spec"
	"towline/internal/platform/document"
)

// RunByDeno reports whether Deno resolves a member's imports, so that they need no declaration.
func (w *Workspace) RunByDeno(m *Member) bool {
	hasOnlyDenoJSON := m.Deno != nil && m.Package == nil
	return w.Manager.Kind.UsesDenoJSON() || hasOnlyDenoJSON || w.listedByDeno[m.Dir]
}

// denoMaps are all the import maps of a workspace.
type denoMaps struct {
	// binding are the maps that Deno applies: the root's, and the "imports" of each member.
	binding importMaps
	// memberScopes add links but hide none, since Deno takes scopes only from the root.
	memberScopes importMaps
}

func (w *Workspace) denoMaps() denoMaps {
	all := denoMaps{importMaps{}, importMaps{}}
	for _, m := range w.all {
		if m.Deno == nil || m != w.Root && !w.RunByDeno(m) {
			continue
		}
		all.binding.add(m.RealDir, m.Deno.Imports)
		if m == w.Root {
			all.binding.addScopes(m.Deno)
		} else {
			all.memberScopes.addScopes(m.Deno)
		}
	}
	return all
}

// mayImport reports whether a file can hold imports. That includes the formats that embed
// JavaScript, which Deno runs through a bundler.
func mayImport(name string) bool {
	return imports.IsSource(name) || slices.Contains([]string{".vue", ".svelte", ".astro", ".mdx"}, path.Ext(name))
}

// isTest reports whether a path in a member is that of a test or benchmark, or in a folder for them.
func isTest(name string) bool {
	stem := strings.TrimSuffix(path.Base(name), path.Ext(name))
	switch stem[strings.LastIndexAny(stem, "._")+1:] {
	case "test", "bench", "spec":
		return true
	}
	for folder := range strings.SplitSeq(path.Dir(name), "/") {
		switch folder {
		case "test", "tests", "__tests__", "testdata", "bench", "benches":
			return true
		}
	}
	return false
}

// followCompilerOptions follows the modules that the member's and the root's options import for
// the member's files.
func (s *sourceLinker) followCompilerOptions(files []string) {
	hasJSX := slices.ContainsFunc(files, func(name string) bool { return strings.HasSuffix(name, ".jsx") || strings.HasSuffix(name, ".tsx") })
	file := path.Join(s.member.RealDir, "deno.json")
	for _, m := range []*Member{s.member, s.Root} {
		if m.Deno == nil {
			continue
		}
		doc, options := m.Deno.Document, m.Deno.Root.Get("compilerOptions")
		for _, item := range options.Get("types").Items() {
			s.follow(use{specifier: item.Text, doc: doc, offset: item.Start, weak: true}, file)
		}
		for _, key := range []string{"jsxImportSource", "jsxImportSourceTypes"} {
			if node := options.Get(key); node.Is(document.String) && (hasJSX || m == s.member) {
				onlyTypes := key == "jsxImportSourceTypes"
				s.follow(use{specifier: node.Text + imports.JSXRuntime, doc: doc, offset: node.Start, weak: onlyTypes}, file)
			}
		}
		hasJSX = hasJSX && options.Get("jsxImportSource") == nil
	}
}

// followOwnPaths goes through the files outside all members that the member's own entries name.
func (s *sourceLinker) followOwnPaths() {
	if s.member.Deno == nil || s.member == s.Root {
		return
	}
	for _, entry := range s.member.Deno.Imports {
		if imports.IsRelative(entry.Spec) && mayImport(entry.Spec) {
			s.followPath(use{specifier: entry.Spec, doc: entry.Doc, offset: entry.Node.Start}, path.Join(path.Dir(entry.Doc.Path), entry.Spec))
		}
	}
	if name := s.member.Deno.ImportMapFile(); name != "" && s.MemberContaining(name) != s.member {
		s.member.LocalPaths = append(s.member.LocalPaths, name)
	}
}

// followTasks follows each word of the member's tasks and scripts that names a module.
func (s *sourceLinker) followTasks() {
	for _, doc := range s.member.Manifests() {
		for _, task := range slices.Concat(doc.Root.Get("tasks").Fields(), doc.Root.Get("scripts").Fields()) {
			command := &task
			if task.Is(document.Object) {
				command = task.Get("command")
			}
			for word := range strings.FieldsFuncSeq(command.Scalar(), func(r rune) bool { return strings.ContainsRune(" \t\r\n\"'`;&|()=,", r) }) {
				if s.namesModule(word, doc.Path) {
					s.follow(use{specifier: word, doc: doc, offset: command.Start}, doc.Path)
				}
			}
		}
	}
}

// namesModule reports whether a word of a command in the manifest file is a module specifier.
func (s *sourceLinker) namesModule(word, file string) bool {
	if imports.IsRelative(word) {
		return imports.IsSource(word)
	}
	if entry, _ := s.maps.binding.lookUp(file, word); entry != nil {
		// A key such as "/" or "src/" would take any path on a command line.
		return entry.Name == word || !strings.HasSuffix(entry.Name, "/") || imports.IsSource(word)
	}
	protocol, _, _ := strings.Cut(word, ":")
	// A member's name without a scope, such as "test", is too likely to be an ordinary word.
	return protocol != word && slices.Contains([]string{"jsr", "npm", "http", "https"}, protocol) ||
		strings.HasPrefix(word, "@") && len(s.byName[spec.PackageName(word)]) > 0
}

// inheritedImports returns the root's imports that a member does not map itself.
func (w *Workspace) inheritedImports(m *Member) []manifest.Dependency {
	own := m.Dependencies()
	var inherited []manifest.Dependency
	for _, entry := range w.RootImports {
		hasSameKey := func(dep manifest.Dependency) bool { return dep.Field == manifest.Imports && dep.Name == entry.Name }
		if !slices.ContainsFunc(own, hasSameKey) {
			inherited = append(inherited, entry)
		}
	}
	return inherited
}
