package workspace

import (
	"path/filepath"
	"slices"

	"towline/internal/js/manifest"
	"towline/internal/platform/document"
)

// Member is a package of the workspace, or its root. It has one manifest or both.
type Member struct {
	// Index is the member's place in Workspace.All.
	Index int
	// Dir is relative to the root, with slashes; the root's is ".".
	Dir string
	// RealDir is where git keeps the files. It differs from Dir behind a symlink.
	RealDir       string
	Name, Version string
	Private       bool
	Package       *manifest.Package
	Deno          *manifest.Deno
	// JSR is the jsr.json of a member that has a package.json and no deno.json. Only publishing reads it.
	JSR *manifest.Deno
	// IsListed is set for the root of a monorepo where the manager or a release tool lists it among the packages.
	IsListed bool
	// Links has one entry for each dependency that resolves to another member or the root.
	Links []Link
	// Faults are the dependencies that do not resolve as they seem meant to.
	Faults []Fault
	// LocalPaths are the files and folders, other than members' own, that its dependencies point at
	// or, under Deno, that its source imports.
	LocalPaths []string
	// Specifiers are what its source and tasks import, other than by a relative path or through its
	// own import map. They are sorted and distinct, and nil unless Deno runs the member.
	Specifiers []string
	// ImportsUnknown is set where Deno runs the member but no source tells what it uses, so that it may
	// use any of the root's imports: it has none, some cannot be read, or it stands alone and none was read.
	ImportsUnknown bool
}

// Link is a dependency for which the manager uses a local member.
type Link struct {
	To *Member
	*manifest.Dependency
	// InnerPath is the path, from the root, where the dependency names one inside the member, such as its dist.
	InnerPath string
	// OnlyTests is set for a Deno link that no manifest declares, and that only files for development make.
	OnlyTests bool
	// weak is set where only tests, benchmarks or types import the member.
	weak bool
}

// Weak reports whether the link is ignored for ordering where it is part of a cycle.
func (l Link) Weak() bool {
	return l.weak || l.Field == manifest.DevDependencies || l.Field == manifest.PeerDependencies
}

// IsRootOfMonorepo reports whether this is the root, and has members beside it.
func (m *Member) IsRootOfMonorepo() bool {
	return m.Dir == "." && m.Index > 0
}

// Label is the member's name, or its folder where it has none.
func (m *Member) Label() string {
	if m.Name == "" {
		return m.Dir
	}
	return m.Name
}

// Manifests returns the member's manifests, package.json first.
func (m *Member) Manifests() []*document.Document {
	var docs []*document.Document
	if m.Package != nil {
		docs = append(docs, m.Package.Document)
	}
	if m.Deno != nil {
		docs = append(docs, m.Deno.Document)
	}
	return docs
}

// Dependencies returns what the member's own manifests declare.
func (m *Member) Dependencies() []manifest.Dependency {
	var own []manifest.Dependency
	if m.Package != nil {
		own = m.Package.Dependencies
	}
	if m.Deno != nil {
		own = append(slices.Clip(own), m.Deno.Imports...)
	}
	return own
}

// DependsOn returns each member that this one links to once, by folder.
func (m *Member) DependsOn() []*Member {
	targets := make([]*Member, len(m.Links))
	for i, link := range m.Links {
		targets[i] = link.To
	}
	slices.SortFunc(targets, func(a, b *Member) int { return a.Index - b.Index })
	return slices.Compact(targets)
}

// PublishesToNPM reports whether npm would accept the member's package.json.
func (m *Member) PublishesToNPM() bool {
	return m.Package != nil && !m.Package.Private && m.Package.Name != "" && m.Package.Version != ""
}

// RelativePath returns the way from one folder of the workspace to another, with slashes.
func RelativePath(from, to string) string {
	rel, err := filepath.Rel(filepath.FromSlash(from), filepath.FromSlash(to))
	if err != nil {
		return to
	}
	return filepath.ToSlash(rel)
}

// JSRManifest returns the manifest that `deno publish` reads for the member, or nil.
func (m *Member) JSRManifest() *manifest.Deno {
	if m.Deno != nil {
		return m.Deno
	}
	return m.JSR
}
