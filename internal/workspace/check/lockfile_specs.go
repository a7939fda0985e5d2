package check

import (
	"bytes"
	"maps"
	"slices"
	"strings"

	"towline/internal/js/lockfile"
	"towline/internal/js/manifest"
	"towline/internal/js/pkgmanager"
	"towline/internal/js/spec"
	"towline/internal/workspace"
)

// This file has the checks of the managers that compare specs as text.

// winning returns one dependency for each name: that of the first of the fields to have it.
func winning(m *workspace.Member, fields ...manifest.Field) []*manifest.Dependency {
	var deps []*manifest.Dependency
	for _, field := range fields {
		for i, dep := range m.Package.Dependencies {
			if dep.Field == field && !slices.ContainsFunc(deps, func(d *manifest.Dependency) bool { return d.Name == dep.Name }) {
				deps = append(deps, &m.Package.Dependencies[i])
			}
		}
	}
	return deps
}

func declaresName(m *workspace.Member, name string) bool {
	return slices.ContainsFunc(m.Package.Dependencies, func(d manifest.Dependency) bool { return d.Name == name })
}

func (s *staleness) hasPNPMHooks() bool {
	if s.lock.Settings["pnpmfileChecksum"] != "" {
		return true
	}
	return s.ws.Settings.PNPM != nil && s.ws.Settings.PNPM.Root.Get("configDependencies") != nil
}

func (s *staleness) pnpmSpecs() {
	file := s.ws.Settings.PNPM
	if file != nil && file.Root.Get("sharedWorkspaceLockfile").Scalar() == "false" || s.npmrcHas("shared-workspace-lockfile=false") {
		return
	}
	fields := []manifest.Field{manifest.OptionalDependencies, manifest.Dependencies, manifest.DevDependencies}
	if s.lock.Settings["autoInstallPeers"] == "true" {
		fields = append(fields, manifest.PeerDependencies)
	}
	overridden := map[string]bool{}
	for _, o := range s.ws.Overrides {
		overridden[o.Name] = true
	}
	for _, m := range s.ws.All() {
		if m.Package == nil {
			continue
		}
		edges := s.lock.Importers[m.Dir]
		for _, dep := range winning(m, fields...) {
			i := slices.IndexFunc(edges, func(e lockfile.Edge) bool { return e.Name == dep.Name })
			switch {
			case overridden[dep.Name] && (i >= 0 || s.ws.Effective(m, dep).Source.Spec == "-"):
				// pnpm records the override's spec, and "-" drops the dependency.
			case i < 0 && strings.HasPrefix(dep.Spec, "link:") && s.lock.Settings["excludeLinksFromLockfile"] == "true":
			case i < 0:
				s.missing(m, dep)
			case s.hasPNPMHooks():
			case edges[i].Spec != dep.Spec:
				s.differs(m, dep, edges[i].Spec)
			case edges[i].Field != dep.Field && dep.Field != manifest.PeerDependencies:
				s.atSpec(m, dep, "is among the %s in %s", edges[i].Field, s.lock.Path)
			}
		}
		for _, edge := range edges {
			if !declaresName(m, edge.Name) && !s.hasPNPMHooks() && !strings.HasPrefix(edge.Spec, "runtime:") {
				s.removed(m, edge.Name)
			}
		}
	}
}

// yarn1Specs looks at the root alone: Yarn 1's frozen install lets a member's dependencies pass.
func (s *staleness) yarn1Specs() {
	root := s.ws.Root
	if root.Package == nil {
		return
	}
	for _, dep := range winning(root, manifest.OptionalDependencies, manifest.Dependencies, manifest.DevDependencies) {
		locked := slices.ContainsFunc(s.lock.Importers["."], func(e lockfile.Edge) bool { return e.Name == dep.Name && resolves(e) })
		if !locked && len(s.ws.Named(dep.Name)) == 0 {
			s.missing(root, dep)
		}
	}
}

func (s *staleness) yarn4Specs() {
	for _, m := range s.locked() {
		edges := s.lock.Importers[m.Dir]
		deps := winning(m, manifest.DevDependencies, manifest.OptionalDependencies, manifest.Dependencies)
		for _, dep := range append(deps, winning(m, manifest.PeerDependencies)...) {
			peer := dep.Field == manifest.PeerDependencies
			i := slices.IndexFunc(edges, func(e lockfile.Edge) bool {
				return e.Name == dep.Name && (e.Field == manifest.PeerDependencies) == peer
			})
			switch {
			case i < 0:
				s.missing(m, dep)
			case peer && edges[i].Spec == "*": // Yarn writes that for a range that it cannot read.
			case strings.TrimPrefix(edges[i].Spec, "npm:") != strings.TrimPrefix(dep.Spec, "npm:") && dep.Spec != "":
				s.differs(m, dep, edges[i].Spec)
			case strings.HasPrefix(dep.Spec, "catalog:"):
				s.expectFit(m, dep, edges[i])
			}
		}
		for _, edge := range edges {
			if !declaresName(m, edge.Name) && (edge.Field != manifest.PeerDependencies || edge.Spec != "*") {
				s.removed(m, edge.Name)
			}
		}
	}
}

func (s *staleness) denoRequests() {
	for _, m := range s.ws.All() {
		recorded, asked := s.lock.Recorded.Requests[m.Dir], map[string]bool{}
		for _, dep := range s.denoDependencies(m) {
			source, applied := &dep, dep
			if strings.HasPrefix(dep.Spec, "catalog:") {
				if source = s.ws.Catalogs[spec.Parse(dep.Spec).Name][strings.TrimSuffix(dep.Name, "/")]; source == nil {
					continue
				}
				applied = *source
			}
			request, ok := lockfile.RequestOf(applied)
			asked[request.Name] = true
			if ok && !slices.ContainsFunc(recorded, func(r lockfile.Request) bool {
				return r.Name == request.Name && (r.Range == request.Range || r.Range == "" || request.Range == "")
			}) {
				s.missing(m, source)
			}
		}
		for _, request := range recorded {
			if !asked[request.Name] && !denoMayAskFor(m, request.Name) {
				s.removed(m, request.Name)
			}
		}
	}
	for _, dir := range slices.Sorted(maps.Keys(s.lock.Recorded.Requests)) {
		if s.ws.At(dir) == nil {
			s.gone(dir)
		}
	}
}

// denoDependencies leaves out peer and optional dependencies, which Deno does not record.
func (s *staleness) denoDependencies(m *workspace.Member) []manifest.Dependency {
	var deps []manifest.Dependency
	if m.Deno != nil {
		deps = slices.Clone(m.Deno.Imports)
	}
	if m.Package != nil {
		for _, dep := range winning(m, manifest.Dependencies, manifest.DevDependencies) {
			deps = append(deps, *dep)
		}
	}
	return deps
}

// denoMayAskFor allows for what Deno records from scopes, compilerOptions and importMap files.
func denoMayAskFor(m *workspace.Member, name string) bool {
	_, bare, _ := strings.Cut(name, ":")
	if m.Package != nil && declaresName(m, bare) {
		return true
	}
	return m.Deno != nil && (m.Deno.Root.Get("importMap") != nil || bytes.Contains(m.Deno.Text, []byte(name)))
}

// unmetResolutions finds a resolution that a locked copy of its package does not fit.
func (s *staleness) unmetResolutions() {
	overrides := map[string][]pkgmanager.Override{}
	for _, o := range s.ws.Overrides {
		overrides[o.Name] = append(overrides[o.Name], o)
	}
	if len(overrides) == 0 {
		return
	}
	walkEdges(slices.Concat(slices.Collect(maps.Values(s.lock.Importers))...), func(edge lockfile.Edge) {
		list := overrides[edge.Name]
		if len(list) != 1 || list[0].Parent != "" || list[0].Range != "" || edge.To == nil {
			return
		}
		if o := list[0]; excludes(spec.Parse(o.Node.Text), edge.To.Version) {
			dep := &manifest.Dependency{Name: o.Node.Key, Spec: o.Node.Text, Doc: o.Doc, Node: o.Node}
			s.atSpec(s.ws.Root, dep, "excludes the %s in %s", edge.To.Version, s.lock.Path)
			delete(overrides, edge.Name)
		}
	})
}
