package check

import (
	"fmt"
	"slices"
	"sync"

	"towline/internal/js/manifest"
	"towline/internal/js/spec"
	"towline/internal/platform/document"
	"towline/internal/platform/textfile"
	"towline/internal/workspace"
)

// importCheck holds what the members share while their imports are checked.
type importCheck struct {
	ws        *workspace.Workspace
	tsconfigs tsconfigs
	// rootDeclares has the names in the root's package.json.
	rootDeclares map[string]*manifest.Dependency
	rootTools    func() toolFiles
	ranges       func() map[string][]rangeUse
}

// stray is an import of a package that its member does not declare.
type stray struct {
	name string
	// missing is the package to add: name, or its @types.
	missing string
	file    *textfile.File
	offset  int
	// shipped is set where those who install the member run the import.
	shipped bool
	// dev is set where a dev dependency would do.
	dev bool
}

func undeclaredImports(ws *workspace.Workspace) []problem {
	c := &importCheck{
		ws: ws, tsconfigs: tsconfigs{ws: ws}, rootDeclares: declaredBy(ws.Root),
		rootTools: sync.OnceValue(func() toolFiles { return readToolFiles(ws, ws.Root) }),
		ranges:    sync.OnceValue(func() map[string][]rangeUse { return outsideRanges(ws) }),
	}
	found := make([][]problem, len(ws.All()))
	ws.ForEach(func(m *workspace.Member) {
		if (m != ws.Root || ws.Single()) && len(m.Manifests()) > 0 {
			found[m.Index] = c.member(m)
		}
	})
	return slices.Concat(found...)
}

func declaredBy(m *workspace.Member) map[string]*manifest.Dependency {
	if m.Package == nil {
		return nil
	}
	declared := make(map[string]*manifest.Dependency, len(m.Package.Dependencies))
	for i := range m.Package.Dependencies {
		declared[m.Package.Dependencies[i].Name] = &m.Package.Dependencies[i]
	}
	return declared
}

// member reports each package once: at its first import, or its first outside tests and tools.
func (c *importCheck) member(m *workspace.Member) []problem {
	if isFixtureOfAnother(c.ws, m) {
		return nil
	}
	scope := newImportScope(c, m)
	var strays []stray
	places := map[string]int{}
	err := c.ws.EachSource(m, func(source workspace.Source) {
		for _, imp := range source.Imports {
			s, isStray := scope.judge(source.File, imp)
			if !isStray {
				continue
			}
			if i, seen := places[s.name]; !seen {
				places[s.name], strays = len(strays), append(strays, s)
			} else if strays[i].dev && !s.dev {
				strays[i] = s
			}
		}
	})
	var found []problem
	if err != nil {
		found = append(found, problem{member: m, at: m.Manifests()[0].Position(0), mild: true,
			message: fmt.Sprintf("Not all imports of %s were checked: %v", m.Label(), err)})
	}
	for _, s := range strays {
		found = append(found, problem{member: m, dependency: s.name, at: s.file.Position(s.offset), message: fmt.Sprintf(
			"%s imports %q but does not declare it, so %s. %s", m.Label(), s.name, c.outcome(s), c.fix(m, s))})
	}
	return found
}

func (c *importCheck) outcome(s stray) string {
	target := c.memberNamed(s.name)
	switch {
	case c.rootDeclares[s.name] != nil:
		return "the published package would lack it: only the root declares it"
	case target != nil && s.shipped:
		return fmt.Sprintf("a change to the member %s would be missed here, and the published package would lack it", target.Dir)
	case target != nil:
		return fmt.Sprintf("a change to the member %s would be missed here", target.Dir)
	case s.shipped:
		return "the published package would lack it"
	}
	return "the import fails unless something else happens to install it"
}

func (c *importCheck) memberNamed(name string) *workspace.Member {
	if named := c.ws.Named(name); len(named) > 0 && named[0] != c.ws.Root {
		return named[0]
	}
	return nil
}

// knowsPackage reports whether a name is that of a member, or of a package that the workspace downloads.
func (c *importCheck) knowsPackage(name string) bool {
	return c.memberNamed(name) != nil || c.rootDeclares[name] != nil || len(c.ranges()[name]) > 0
}

func (c *importCheck) fix(m *workspace.Member, s stray) string {
	if m.Package == nil {
		return fmt.Sprintf(`Add it to "imports" in %s, with "deno add jsr:%[2]s" or "deno add npm:%[2]s".`, m.Deno.Path, s.name)
	}
	field := manifest.Dependencies
	if s.dev {
		field = manifest.DevDependencies
	}
	entry := "it"
	if wanted := c.specFor(s.missing); wanted != "" {
		entry = document.Quote(s.missing) + ": " + document.Quote(wanted)
	} else if s.missing != s.name {
		entry = s.missing
	}
	return fmt.Sprintf("Add %s to %s in %s.", entry, field, m.Package.Path)
}

// specFor returns the spec that links a member, or else the one that the workspace already uses, or "".
func (c *importCheck) specFor(name string) string {
	if target := c.memberNamed(name); target != nil {
		_, err := spec.ParseVersion(target.Version)
		// With no sign of any manager, npm may be the one that installs.
		switch protocol := c.ws.Rules.WorkspaceProtocol && !c.ws.Manager.Assumed; {
		case protocol && err == nil:
			return "workspace:^"
		case protocol:
			return "workspace:*"
		case err == nil:
			return fittingRange("^", target.Version)
		}
		return "*"
	}
	if c.ws.Catalogs["default"][name] != nil {
		return "catalog:"
	}
	if dep := c.rootDeclares[name]; dep != nil && spec.Parse(dep.Spec).Kind != spec.Path {
		return dep.Spec
	}
	if uses := c.ranges()[name]; len(uses) > 0 {
		common, _ := commonestRange(uses)
		return common.text
	}
	return ""
}
