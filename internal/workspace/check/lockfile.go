package check

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"towline/internal/js/lockfile"
	"towline/internal/js/manifest"
	"towline/internal/js/pkgmanager"
	"towline/internal/js/spec"
	"towline/internal/platform/document"
	"towline/internal/platform/textfile"
	"towline/internal/workspace"
)

// frozenChecks are what each manager's frozen install holds against its lockfile.
var frozenChecks = map[pkgmanager.Kind][]func(*staleness){
	pkgmanager.NPM:   {(*staleness).newMembers, (*staleness).unmetSpecs},
	pkgmanager.PNPM:  {(*staleness).pnpmSpecs, (*staleness).changedCatalogs, (*staleness).changedOverrides},
	pkgmanager.Yarn1: {(*staleness).yarn1Specs},
	pkgmanager.Yarn4: {(*staleness).newMembers, (*staleness).goneMembers, (*staleness).yarn4Specs, (*staleness).unmetResolutions},
	pkgmanager.Bun:   {(*staleness).newMembers, (*staleness).unmetSpecs, (*staleness).unusedPackages, (*staleness).changedCatalogs, (*staleness).changedOverrides},
	pkgmanager.Deno:  {(*staleness).denoRequests, (*staleness).changedOverrides},
}

// staleness collects the ways in which a lockfile is behind the manifests.
type staleness struct {
	ws    *workspace.Workspace
	lock  *lockfile.Lockfile
	found []problem
}

func staleLockfile(ws *workspace.Workspace) []problem {
	if lockfileUnused(ws) {
		return nil
	}
	lock, err := ws.ReadLockfile()
	if err != nil {
		return brokenLockfile(ws, err)
	}
	s := staleness{ws: ws, lock: lock}
	for _, check := range frozenChecks[ws.Manager.Kind] {
		check(&s)
	}
	return s.found
}

func lockfileUnused(ws *workspace.Workspace) bool {
	if ws.Manager.Kind == pkgmanager.Deno && ws.Root.Deno != nil {
		lock := ws.Root.Deno.Root.Get("lock")
		if named := lock.Get("path").Scalar() + lock.Scalar(); named != "" && named != "true" && strings.TrimPrefix(named, "./") != ws.Manager.Lockfile {
			return true
		}
	}
	return ws.Manager.Lockfile == ""
}

// brokenLockfile passes over a format that may be sound, and an empty file, which only names the manager.
func brokenLockfile(ws *workspace.Workspace, err error) []problem {
	bad, isDamage := errors.AsType[*textfile.Error](err)
	if _, isLimit := errors.AsType[*textfile.LimitError](err); isLimit {
		return []problem{{member: ws.Root, at: bad.Position, subject: "broken", mild: true, message: "The lockfile was not checked: " + bad.Message}}
	}
	if file, err := textfile.Read(ws.FS, ws.Manager.Lockfile); !isDamage || err == nil && len(bytes.TrimSpace(file.Text)) == 0 {
		return nil
	}
	return []problem{{member: ws.Root, at: bad.Position, subject: "broken", message: fmt.Sprintf(
		`A frozen install cannot use this lockfile: %s "%s install" writes it anew.`, bad.Message, ws.Manager.Kind.Name())}}
}

func (s *staleness) remedy() string {
	return fmt.Sprintf(`so a frozen install would fail. Run "%s install" and commit %s.`, s.ws.Manager.Kind.Name(), s.lock.Path)
}

// atSpec reports a dependency, a catalog's entry or an override.
func (s *staleness) atSpec(m *workspace.Member, dep *manifest.Dependency, format string, args ...any) {
	s.found = append(s.found, about(m, dep, "%s, %s", fmt.Sprintf(format, args...), s.remedy()))
}

// atManifest reports what has no spec to point at.
func (s *staleness) atManifest(m *workspace.Member, dependency, format string, args ...any) {
	cause := fmt.Sprintf(format, args...)
	p := problem{member: m, dependency: dependency, subject: cause, at: textfile.Position{File: s.lock.Path, Line: 1, Column: 1}, message: cause + ", " + s.remedy()}
	if docs := m.Manifests(); len(docs) > 0 {
		p.at = docs[0].Position(docs[0].Root.Start)
	}
	s.found = append(s.found, p)
}

func (s *staleness) missing(m *workspace.Member, dep *manifest.Dependency) {
	s.atSpec(m, dep, "is not in %s", s.lock.Path)
}

func (s *staleness) differs(m *workspace.Member, dep *manifest.Dependency, recorded string) {
	s.atSpec(m, dep, "is %s in %s", document.Quote(recorded), s.lock.Path)
}

func (s *staleness) removed(m *workspace.Member, name string) {
	s.atManifest(m, name, "%s no longer asks for %s, but %s has it", m.Label(), name, s.lock.Path)
}

func (s *staleness) gone(dir string) {
	s.atManifest(s.ws.Root, "", "%s is no longer a member, but %s has it", dir, s.lock.Path)
}

// locked returns the members with a package.json that the lockfile knows.
func (s *staleness) locked() []*workspace.Member {
	return slices.DeleteFunc(slices.Clone(s.ws.All()), func(m *workspace.Member) bool {
		_, known := s.lock.Importers[m.Dir]
		return m.Package == nil || !known
	})
}

func (s *staleness) newMembers() {
	for _, m := range s.ws.Members {
		if m.Package == nil || m == s.ws.Root {
			continue
		}
		_, known := s.lock.Importers[m.Dir]
		if m.RealDir != m.Dir {
			continue // The managers differ in which path of a symlinked member they record.
		}
		if visible := s.lock.Recorded.Visible; known && visible != nil && m.Name != "" {
			known = resolves(visible(".", m.Name))
		}
		if !known {
			s.atManifest(m, "", "The member %s is not in %s", m.Label(), s.lock.Path)
		}
	}
}

func (s *staleness) goneMembers() {
	for _, dir := range slices.Sorted(maps.Keys(s.lock.Importers)) {
		if dir != "" && s.ws.At(dir) == nil {
			s.gone(dir)
		}
	}
}

// changedCatalogs looks only at the entries in use, as the managers do.
func (s *staleness) changedCatalogs() {
	for _, m := range s.locked() {
		for _, dep := range m.Package.Dependencies {
			if !strings.HasPrefix(dep.Spec, "catalog:") {
				continue
			}
			catalog := spec.Parse(dep.Spec).Name
			recorded, known := s.lock.Recorded.Catalogs[catalog][dep.Name]
			if entry := s.ws.Catalogs[catalog][dep.Name]; known && entry != nil && entry.Spec != recorded {
				s.differs(m, entry, recorded)
			}
		}
	}
}

func (s *staleness) changedOverrides() {
	recorded := s.lock.Recorded.Overrides
	if recorded == nil {
		return
	}
	// Where two files have overrides, the manager's version decides whether both count.
	counted, written := map[*document.Document]bool{}, map[string]*pkgmanager.Override{}
	for i, o := range s.ws.Overrides {
		_, known := recorded[o.Node.Key]
		counted[o.Doc], written[o.Node.Key] = counted[o.Doc] || known, &s.ws.Overrides[i]
	}
	// Only pnpm is known to record an override below a parent under its written key.
	pnpm, nested := s.ws.Manager.Kind == pkgmanager.PNPM, false
	for _, key := range slices.Sorted(maps.Keys(written)) {
		o := written[key]
		dep := &manifest.Dependency{Name: key, Spec: o.Node.Text, Doc: o.Doc, Node: o.Node}
		switch old, known := recorded[key]; {
		case !pnpm && (o.Parent != "" || key != o.Name):
			nested = true
		case !known && (len(counted) == 1 || counted[o.Doc]):
			s.missing(s.ws.Root, dep)
		case known && old != dep.Spec && !strings.HasPrefix(dep.Spec, "$") && !strings.HasPrefix(dep.Spec, "catalog:"):
			s.differs(s.ws.Root, dep, old)
		}
	}
	// pnpm's config dependencies and hooks can add overrides of their own.
	if nested || s.hasPNPMHooks() {
		return
	}
	for _, key := range slices.Sorted(maps.Keys(recorded)) {
		if written[key] == nil {
			s.atManifest(s.ws.Root, key, "The override of %s is gone, but %s has it", key, s.lock.Path)
		}
	}
}

// npmrcHas reports whether the root's .npmrc has the line, spaces aside.
func (s *staleness) npmrcHas(setting string) bool {
	file, err := textfile.Read(s.ws.FS, ".npmrc")
	return err == nil && slices.ContainsFunc(file.Lines(), func(line string) bool { return strings.Join(strings.Fields(line), "") == setting })
}

func resolves(edge lockfile.Edge) bool { return edge.To != nil || edge.Link != "" }
