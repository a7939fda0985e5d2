package bump

import (
	"cmp"
	"fmt"
	"path"
	"slices"
	"strings"

	"towline/internal/js/manifest"
	"towline/internal/js/spec"
	"towline/internal/workspace"
)

// need is a range that a member's published package has for another member.
type need struct {
	dependent          *workspace.Member
	written, published string
	accepts            spec.Range
}

func (n need) String() string {
	if n.written == n.published {
		return fmt.Sprintf("%q", n.written)
	}
	return fmt.Sprintf("%q (%s)", n.written, n.published)
}

// needsByTarget returns, by a member's index, what versioned members need of it. A range that
// excludes the member already asks for an older release, and is none.
func needsByTarget(ws *workspace.Workspace, settings Settings) [][]need {
	needs := make([][]need, len(ws.All()))
	for _, m := range ws.Members {
		if !settings.IsVersioned(m) {
			continue
		}
		reader := newNeedReader(ws, m, settings.WorkspaceProtocolOnly)
		for _, dep := range reader.shipped() {
			target, published := reader.publishedRange(dep, dep.Spec, m.Dir)
			if target == nil || target == m || isDownloaded(ws, m, dep) {
				continue
			}
			accepts, rangeErr := spec.ParseLooseRange(published)
			current, versionErr := spec.ParseVersion(target.Version)
			// Deno has matched an import already, to the version in deno.json.
			if rangeErr == nil && versionErr == nil && (accepts.Contains(current) || dep.Field == manifest.Imports) {
				needs[target.Index] = append(needs[target.Index], need{m, dep.Spec, published, accepts})
			}
		}
	}
	return needs
}

// needReader reads one member's specs as they are published, where the root's overrides play no part.
type needReader struct {
	ws           *workspace.Workspace
	member       *workspace.Member
	protocolOnly bool
	linked       map[declaration]*workspace.Member
}

type declaration struct {
	field manifest.Field
	name  string
}

func newNeedReader(ws *workspace.Workspace, m *workspace.Member, protocolOnly bool) needReader {
	r := needReader{ws, m, protocolOnly, map[declaration]*workspace.Member{}}
	for _, link := range m.Links {
		r.linked[declaration{link.Field, link.Name}] = link.To
	}
	return r
}

// shipped returns the dependencies that the member's consumers get.
func (r needReader) shipped() []*manifest.Dependency {
	var deps []*manifest.Dependency
	if pkg := r.member.Package; pkg != nil {
		for i := range pkg.Dependencies {
			if dep := &pkg.Dependencies[i]; dep.Field != manifest.DevDependencies {
				deps = append(deps, dep)
			}
		}
	}
	declared := map[*workspace.Member]bool{}
	for _, link := range r.member.Links {
		declared[link.To] = declared[link.To] || link.Field != manifest.Source
	}
	for _, link := range r.member.Links {
		if !link.Weak() && (link.Field == manifest.Imports || link.Field == manifest.Source && !declared[link.To]) {
			deps = append(deps, link.Dependency)
		}
	}
	return deps
}

// publishedRange returns the member that a spec names, or nil, and its range. A path in it starts from base.
func (r needReader) publishedRange(dep *manifest.Dependency, text, base string) (*workspace.Member, string) {
	linked := r.linked[declaration{dep.Field, dep.Name}]
	switch s := spec.Parse(text); {
	case dep.Field == manifest.Source:
		// `deno publish` turns a member's bare name into a caret range.
		if linked != nil && spec.PackageName(text) == linked.Name {
			return linked, "^" + linked.Version
		}
	case strings.Contains(text, "||") && strings.Contains(text, "workspace:"):
		return r.alternatives(dep, text, linked)
	case s.Kind == spec.Catalog:
		if entry := r.ws.Catalogs[s.Name][dep.Name]; entry != nil && !strings.Contains(entry.Spec, "catalog:") {
			return r.publishedRange(dep, entry.Spec, ".")
		}
	case s.Kind == spec.Patch:
		return r.publishedRange(dep, s.Range, base)
	case s.Kind == spec.Workspace:
		return r.protocolRange(dep, s, base, linked)
	case r.protocolOnly:
	case s.Kind == spec.Path && dep.Field != manifest.Imports && !path.IsAbs(s.Path):
		return pinnedRange(r.ws.At(path.Join(base, s.Path)), "")
	case s.Kind == spec.Plain:
		return r.memberNamed(dep.Name, linked), s.Range
	case s.Kind == spec.Alias || s.Kind == spec.JSR:
		// Where the manager links no member, these ask for a published copy.
		return linked, s.Range
	}
	return nil, ""
}

func (r needReader) protocolRange(dep *manifest.Dependency, s spec.Spec, base string, linked *workspace.Member) (*workspace.Member, string) {
	wanted := strings.TrimSpace(s.Range)
	target := r.memberNamed(cmp.Or(s.Name, dep.Name), linked)
	switch {
	case s.Path != "":
		return pinnedRange(r.ws.At(path.Join(base, s.Path)), "")
	case slices.Contains([]string{"", "*", "^", "~"}, wanted):
		return pinnedRange(target, strings.TrimPrefix(wanted, "*"))
	case r.ws.At(path.Clean(wanted)) != nil:
		return pinnedRange(r.ws.At(path.Clean(wanted)), "")
	}
	return target, wanted
}

// alternatives reads a peer such as "^1.0.0 || workspace:^", which pnpm allows.
func (r needReader) alternatives(dep *manifest.Dependency, text string, linked *workspace.Member) (*workspace.Member, string) {
	target, parts := r.memberNamed(dep.Name, linked), strings.Split(text, "||")
	for i, part := range parts {
		parts[i] = strings.TrimSpace(part)
		if s := spec.Parse(parts[i]); s.Kind == spec.Workspace {
			target, parts[i] = r.protocolRange(dep, s, r.member.Dir, linked)
		}
	}
	return target, strings.Join(parts, " || ")
}

// memberNamed prefers the member that the manager links, since pnpm lets several share a name.
func (r needReader) memberNamed(name string, linked *workspace.Member) *workspace.Member {
	if linked != nil {
		if linked.Name == name || linked.Deno != nil && linked.Deno.Name == name {
			return linked
		}
	}
	if named := r.ws.Named(name); len(named) > 0 && named[0].Package != nil {
		return named[0]
	}
	return nil
}

func pinnedRange(target *workspace.Member, prefix string) (*workspace.Member, string) {
	if target == nil {
		return nil, ""
	}
	return target, prefix + target.Version
}
