package affected

import (
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"

	"towline/internal/js/manifest"
	"towline/internal/js/pkgmanager"
	"towline/internal/platform/document"
	"towline/internal/workspace"
)

// markUsersThroughRoot covers members that the root depends on, such as a shared configuration or
// a build tool. Every member can use those without declaring them, so a member that names one counts.
func (s *search) markUsersThroughRoot() {
	ws := s.Workspace
	provided := slices.DeleteFunc(slices.Clone(ws.Root.Links), func(link workspace.Link) bool {
		return link.Field == manifest.Imports || link.Field == manifest.Source
	})
	for s.everything == nil {
		var reached []workspace.Link
		provided = slices.DeleteFunc(provided, func(link workspace.Link) bool {
			if s.Has(link.To) {
				reached = append(reached, link)
			}
			return s.Has(link.To)
		})
		if len(reached) == 0 {
			return
		}
		s.markCallers(reached)
		s.markImporters(reached)
		s.markRootManifestUse(reached)
		s.markDependents()
	}
}

// markCallers marks the members whose scripts call a provided member's program, or name
// the member, as "node --import tool/register" does.
func (s *search) markCallers(provided []workspace.Link) {
	programs := map[string]*workspace.Member{}
	for _, link := range provided {
		programs[link.Name] = link.To
		if link.To.Package == nil {
			continue
		}
		bin := link.To.Package.Root.Get("bin")
		if bin.Is(document.String) {
			programs[path.Base(link.To.Name)] = link.To
		}
		for _, entry := range bin.Fields() {
			programs[entry.Key] = link.To
		}
	}
	for _, m := range s.Workspace.Members {
		if m.Package == nil {
			continue
		}
		for _, script := range m.Package.Root.Get("scripts").Fields() {
			for word := range strings.FieldsFuncSeq(script.Text, func(r rune) bool { return strings.ContainsRune(" \t\n;&|()='\"", r) }) {
				if tool := programs[calledName(word)]; tool != nil && !declares(m, tool.Name) {
					s.markThrough(m, tool, fmt.Sprintf("runs %s, which the root provides", tool.Label()))
				}
			}
		}
	}
}

// calledName returns the program or the package that a word of a script starts with.
func calledName(word string) string {
	if _, installed, found := strings.Cut(word, "node_modules/"); found {
		word = strings.TrimPrefix(installed, ".bin/")
	}
	first, rest, _ := strings.Cut(word, "/")
	if !strings.HasPrefix(first, "@") {
		return first
	}
	second, _, _ := strings.Cut(rest, "/")
	return first + "/" + second
}

// markImporters marks the members with a file that quotes a provided member's name, as an import
// or an "extends" does. A file outside the members may serve any of them, so it counts for all.
func (s *search) markImporters(provided []workspace.Link) {
	quoted := map[string]workspace.Link{}
	for _, link := range provided {
		for _, text := range mentions(link.Name) {
			quoted[text] = link
		}
	}
	texts := slices.Sorted(maps.Keys(quoted))
	found, err := s.Search(texts)
	if err != nil {
		s.giveUp(fmt.Sprintf("the root depends on %s, and git could not look for its users (%v)", provided[0].Name, err))
	}
	for _, text := range texts {
		link := quoted[text]
		for _, file := range found[text] {
			switch m := s.Workspace.Holder(file); {
			case pkgmanager.IsLockfile(path.Base(file)) || path.Ext(file) == ".md" || s.Settings.Ignore.Match(file):
			case m != s.Workspace.Root && !declares(m, link.Name):
				s.markThrough(m, link.To, fmt.Sprintf("uses %s, which the root provides, in %s", link.To.Label(), file))
			case m == s.Workspace.Root && mayServeMembers(file):
				s.markEverything(Global, fmt.Sprintf("%s uses %s, which is affected", file, link.To.Label()))
			}
		}
	}
}

func declares(m *workspace.Member, name string) bool {
	return slices.ContainsFunc(m.Dependencies(), func(dep manifest.Dependency) bool {
		return dep.Name == name && dep.Field != manifest.PeerDependencies
	})
}

// markRootManifestUse covers a tool's settings in the root's manifest, such as "prettier": "@acme/style".
func (s *search) markRootManifestUse(provided []workspace.Link) {
	root := s.Workspace.Root.Package
	if root == nil {
		return
	}
	settings := without(root.Root, slices.Concat(narrowKeys["package.json"], []string{"name", "scripts", "pnpm"}))
	for _, link := range provided {
		if holdsAny(settings, mentions(link.Name)) {
			s.markEverything(Global, fmt.Sprintf("%s uses %s, which is affected", root.Path, link.To.Label()))
		}
	}
}

// holdsAny looks at values only, since a dependency's name is a key.
func holdsAny(node *document.Node, texts []string) bool {
	if node.Is(document.String) {
		return slices.ContainsFunc(texts, func(text string) bool { return strings.Contains(`"`+node.Text+`"`, text) })
	}
	return slices.ContainsFunc(node.Children, func(child document.Node) bool { return holdsAny(&child, texts) })
}

// mentions returns the texts by which a file may refer to a package, ESLint's short forms among them.
func mentions(name string) []string {
	texts := []string{"node_modules/" + name + "/"}
	names := []string{name}
	for _, kind := range []string{"eslint-config", "eslint-plugin"} {
		if scope, found := strings.CutSuffix(name, "/"+kind); found {
			// With a slash after it, the scope alone would match each of its packages.
			texts = append(texts, `"`+scope+`"`, `'`+scope+`'`, "plugin:"+scope+"/")
		} else if short := strings.Replace(name, kind+"-", "", 1); short != name {
			names, texts = append(names, short), append(texts, "plugin:"+short+"/")
		}
	}
	for _, name := range names {
		texts = append(texts, `"`+name+`"`, `'`+name+`'`, `"`+name+`/`, `'`+name+`/`)
	}
	return texts
}

// mayServeMembers takes a file outside the members such as eslint.config.js or scripts/build.js.
// The files that declare the workspace name members without using them, and so do workflows.
func mayServeMembers(file string) bool {
	return narrowKeys[file] == nil && !manifest.IsFile(file) && !isInert(file) && !strings.HasPrefix(file, ".github/")
}
