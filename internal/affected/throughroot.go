package affected

import (
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"

	"towline/internal/document"
	"towline/internal/manager"
	"towline/internal/manifest"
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
		s.markDependents()
	}
}

// markCallers marks the members whose scripts call a provided member's program.
func (s *search) markCallers(provided []workspace.Link) {
	programs := map[string]*workspace.Member{}
	for _, link := range provided {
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
		if m.Package == nil || len(programs) == 0 {
			continue
		}
		for _, script := range m.Package.Root.Get("scripts").Fields() {
			for word := range strings.FieldsFuncSeq(script.Text, func(r rune) bool { return strings.ContainsRune(" \t\n;&|()'\"", r) }) {
				if tool := programs[word]; tool != nil && !declares(m, tool.Name) {
					s.markThrough(m, tool, fmt.Sprintf("runs %s, which the root provides", tool.Label()))
				}
			}
		}
	}
}

// markImporters marks the members with a file that quotes a provided member's name, as an import
// or an "extends" does. The root's own configuration applies to all.
func (s *search) markImporters(provided []workspace.Link) {
	quoted := map[string]workspace.Link{}
	for _, link := range provided {
		for _, name := range []string{link.Name, strings.TrimPrefix(link.Name, "eslint-config-")} {
			for _, form := range []string{`"%s"`, `'%s'`, `"%s/`, `'%s/`} {
				quoted[fmt.Sprintf(form, name)] = link
			}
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
			case isManifest(file) || manager.IsLockfile(path.Base(file)) || path.Ext(file) == ".md" || s.Settings.Ignore.Match(file):
			case m != s.Workspace.Root && !declares(m, link.Name):
				s.markThrough(m, link.To, fmt.Sprintf("uses %s, which the root provides, in %s", link.To.Label(), file))
			case isToolConfiguration(file):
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

// isToolConfiguration takes a file at the root such as eslint.config.js, tsconfig.json or .babelrc.
func isToolConfiguration(file string) bool {
	stem := strings.TrimSuffix(file[1:], path.Ext(file[1:]))
	return !strings.Contains(file, "/") && narrowKeys[file] == nil && (strings.Contains(file, "config") || file[0] == '.' && strings.HasSuffix(stem, "rc"))
}
