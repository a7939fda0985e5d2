package bump

import (
	"bytes"
	"slices"

	"towline/internal/js/manifest"
	"towline/internal/js/spec"
	"towline/internal/platform/document"
	"towline/internal/workspace"
)

// updateSourceImports updates imports such as "jsr:@acme/lib@^1" in a Deno member's source files.
// It edits an import only if the range excludes the new version.
func (e editor) updateSourceImports(m *workspace.Member) error {
	isOutdated := func(specifier string) bool { return e.updatedSpecifier(specifier) != specifier }
	if !slices.ContainsFunc(m.Specifiers, isOutdated) {
		return nil
	}
	return e.ws.EachSource(m, func(source workspace.Source) {
		doc := &document.Document{File: source.File}
		for _, imp := range source.Imports {
			if imp.Unsure {
				continue
			}
			for _, quote := range []string{`"`, `'`} {
				literal := quote + imp.Specifier + quote
				if bytes.HasPrefix(doc.Text[imp.Offset:], []byte(literal)) {
					node := &document.Node{Kind: document.String, Text: imp.Specifier, Start: imp.Offset, End: imp.Offset + len(literal)}
					e.replacements.add(doc, node, e.updatedSpecifier(imp.Specifier))
				}
			}
		}
	})
}

// updatedSpecifier returns the text that a "jsr:" or "npm:" import should have after the release. Other imports stay as they are.
func (e editor) updatedSpecifier(specifier string) string {
	parsed := spec.Parse(specifier)
	if parsed.Kind != spec.JSR && parsed.Kind != spec.Alias {
		return specifier
	}
	dep := &manifest.Dependency{Field: manifest.Source, Spec: specifier}
	for _, target := range e.ws.Named(parsed.Name) {
		if e.refersTo(dep, target) {
			return e.updatedSpec(rangeUse{Dependency: dep, target: target})
		}
	}
	return specifier
}
