package bump

import (
	"cmp"
	"fmt"
	"path"
	"strings"

	"towline/internal/js/manifest"
	"towline/internal/js/spec"
	"towline/internal/workspace"
)

// publishedRange is the range that a member's published package has for another member.
type publishedRange struct {
	dependent *workspace.Member
	// written is the spec in the manifest, such as "workspace:^".
	written string
	// published is the range that packing turns it into, such as "^1.0.0", and accepts is that range parsed.
	published string
	accepts   spec.Range
	isPeer    bool
}

// String quotes the spec for a message, and adds the published range if that differs.
func (r publishedRange) String() string {
	if r.written == r.published {
		return fmt.Sprintf("%q", r.written)
	}
	return fmt.Sprintf("%q (%s)", r.written, r.published)
}

// asPublishedWith returns the range as it was published before the target's version was set by hand.
func (r publishedRange) asPublishedWith(current, previous string) publishedRange {
	published := strings.ReplaceAll(r.published, current, previous)
	accepts, err := spec.ParseLooseRange(published)
	if err == nil {
		r.published = published
		r.accepts = accepts
	}
	return r
}

// rangesByTarget returns the ranges that versioned members have for each member, indexed by Member.Index.
// It leaves out a range that excludes the current version, since that asks for an older release on purpose.
func rangesByTarget(ws *workspace.Workspace, settings Settings) [][]publishedRange {
	ranges := make([][]publishedRange, len(ws.All()))
	for _, m := range ws.Releasable() {
		if !settings.IsVersioned(m) {
			continue
		}
		reader := newRangeReader(ws, m, settings.WorkspaceProtocolOnly)
		for _, dep := range reader.publishedDependencies() {
			target, published := reader.resolve(dep, dep.Spec, m.Dir)
			if target == nil || target == m || isDownloaded(ws, m, dep) {
				continue
			}
			accepts, rangeErr := spec.ParseLooseRange(published)
			current, versionErr := spec.ParseVersion(target.Version)
			if rangeErr != nil || versionErr != nil {
				continue
			}
			// Deno has already matched an import to the version in deno.json, which may differ from package.json's.
			if accepts.Contains(current) || dep.Field == manifest.Imports {
				found := publishedRange{dependent: m, written: dep.Spec, published: published, accepts: accepts}
				found.isPeer = dep.Field == manifest.PeerDependencies
				ranges[target.Index] = append(ranges[target.Index], found)
			}
		}
	}
	return ranges
}

// rangeReader turns one member's specs into the ranges that its published package will have.
// It ignores the root's overrides, since they are not published.
type rangeReader struct {
	ws           *workspace.Workspace
	member       *workspace.Member
	protocolOnly bool
	// linked holds the member that the manager links for each of this member's dependencies.
	linked map[declaration]*workspace.Member
}

// declaration identifies a dependency in a manifest. One name may appear in several fields.
type declaration struct {
	field manifest.Field
	name  string
}

func newRangeReader(ws *workspace.Workspace, m *workspace.Member, protocolOnly bool) rangeReader {
	linked := map[declaration]*workspace.Member{}
	for _, link := range m.Links {
		linked[declaration{link.Field, link.Name}] = link.To
	}
	return rangeReader{ws: ws, member: m, protocolOnly: protocolOnly, linked: linked}
}

// publishedDependencies returns the dependencies that the member's consumers get: everything
// in package.json but the dev dependencies, and the members that its Deno code imports.
func (r rangeReader) publishedDependencies() []*manifest.Dependency {
	var deps []*manifest.Dependency
	if pkg := r.member.Package; pkg != nil {
		for i := range pkg.Dependencies {
			if pkg.Dependencies[i].Field != manifest.DevDependencies {
				deps = append(deps, &pkg.Dependencies[i])
			}
		}
	}
	inManifest := map[*workspace.Member]bool{}
	for _, link := range r.member.Links {
		if link.Field != manifest.Source {
			inManifest[link.To] = true
		}
	}
	for _, link := range r.member.Links {
		isOnlyInSource := link.Field == manifest.Source && !inManifest[link.To]
		if !link.Weak() && (link.Field == manifest.Imports || isOnlyInSource) {
			deps = append(deps, link.Dependency)
		}
	}
	return deps
}

// resolve returns the member that a spec refers to and the range that is published for it, or nil and "".
// specText is dep's spec, or the spec that a catalog or a patch leads to. A path in it is relative to baseDir.
func (r rangeReader) resolve(dep *manifest.Dependency, specText, baseDir string) (*workspace.Member, string) {
	linked := r.linked[declaration{dep.Field, dep.Name}]
	parsed := spec.Parse(specText)
	switch {
	case dep.Field == manifest.Source:
		// `deno publish` turns a member's bare name into a caret range.
		if linked != nil && spec.PackageName(specText) == linked.Name {
			return linked, "^" + linked.Version
		}
	case strings.Contains(specText, "||") && strings.Contains(specText, "workspace:"):
		return r.resolveAlternatives(dep, specText, linked)
	case parsed.Kind == spec.Catalog:
		entry := r.ws.Catalogs[parsed.Name][dep.Name]
		// An entry that names a catalog again could recurse forever.
		if entry != nil && !strings.Contains(entry.Spec, "catalog:") {
			return r.resolve(dep, entry.Spec, ".")
		}
	case parsed.Kind == spec.Patch:
		return r.resolve(dep, parsed.Range, baseDir)
	case parsed.Kind == spec.Workspace:
		return r.resolveWorkspaceSpec(dep, parsed, baseDir, linked)
	case r.protocolOnly:
		// The settings exclude every kind of spec below.
	case parsed.Kind == spec.Path && dep.Field != manifest.Imports && !path.IsAbs(parsed.Path):
		return rangeAtCurrentVersion(r.ws.PackageAt(r.member, dep.Name, path.Join(baseDir, parsed.Path)), "")
	case parsed.Kind == spec.Plain:
		return r.memberNamed(dep.Name, linked), parsed.Range
	case parsed.Kind == spec.Alias || parsed.Kind == spec.JSR:
		// If the manager links no member, the spec asks for a published copy, and linked is nil.
		return linked, parsed.Range
	}
	return nil, ""
}

// resolveWorkspaceSpec is resolve for a workspace: spec. For a member at 1.2.0, "workspace:^"
// is published as "^1.2.0", and "workspace:*" or a path as "1.2.0".
func (r rangeReader) resolveWorkspaceSpec(dep *manifest.Dependency, parsed spec.Spec, baseDir string, linked *workspace.Member) (*workspace.Member, string) {
	if parsed.Path != "" {
		return rangeAtCurrentVersion(r.ws.PackageAt(r.member, dep.Name, path.Join(baseDir, parsed.Path)), "")
	}
	rangeText := strings.TrimSpace(parsed.Range)
	target := r.memberNamed(cmp.Or(parsed.Name, dep.Name), linked)
	if isWorkspaceShorthand(rangeText) {
		return rangeAtCurrentVersion(target, strings.TrimPrefix(rangeText, "*"))
	}
	// The text may also be a folder from the root, as in "workspace:packages/lib".
	if inFolder := r.ws.At(path.Clean(rangeText)); inFolder != nil {
		return rangeAtCurrentVersion(inFolder, "")
	}
	return target, rangeText
}

// resolveAlternatives is resolve for a peer range such as "^1.0.0 || workspace:^", which pnpm allows.
func (r rangeReader) resolveAlternatives(dep *manifest.Dependency, specText string, linked *workspace.Member) (*workspace.Member, string) {
	target := r.memberNamed(dep.Name, linked)
	var ranges []string
	for alternative := range strings.SplitSeq(specText, "||") {
		rangeText := strings.TrimSpace(alternative)
		if parsed := spec.Parse(rangeText); parsed.Kind == spec.Workspace {
			target, rangeText = r.resolveWorkspaceSpec(dep, parsed, r.member.Dir, linked)
		}
		ranges = append(ranges, rangeText)
	}
	return target, strings.Join(ranges, " || ")
}

// memberNamed returns the member with a name, or nil. It prefers the member that the manager
// links, since pnpm lets several members share a name.
func (r rangeReader) memberNamed(name string, linked *workspace.Member) *workspace.Member {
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

// rangeAtCurrentVersion returns the target, and its current version after an operator such as "^". The target may be nil.
func rangeAtCurrentVersion(target *workspace.Member, operator string) (*workspace.Member, string) {
	if target == nil {
		return nil, ""
	}
	return target, operator + target.Version
}
