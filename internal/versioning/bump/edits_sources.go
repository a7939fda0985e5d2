package bump

import (
	"bytes"
	"slices"

	"towline/internal/js/manifest"
	"towline/internal/js/spec"
	"towline/internal/platform/document"
	"towline/internal/workspace"
)

// moveInlineRanges follows Deno's imports such as "jsr:@acme/lib@^1", but edits source only where the range no longer fits.
func (e editor) moveInlineRanges(m *workspace.Member) error {
	if !slices.ContainsFunc(m.Specifiers, func(specifier string) bool { return e.movedSpecifier(specifier) != specifier }) {
		return nil
	}
	return e.ws.EachSource(m, func(source workspace.Source) {
		doc := &document.Document{File: source.File}
		for _, imp := range source.Imports {
			for _, quote := range []string{`"`, `'`} {
				if written := quote + imp.Specifier + quote; !imp.Unsure && bytes.HasPrefix(doc.Text[imp.Offset:], []byte(written)) {
					node := &document.Node{Kind: document.String, Text: imp.Specifier, Start: imp.Offset, End: imp.Offset + len(written)}
					e.files.set(doc, node, e.movedSpecifier(imp.Specifier))
				}
			}
		}
	})
}

func (e editor) movedSpecifier(specifier string) string {
	parsed, dep := spec.Parse(specifier), &manifest.Dependency{Field: manifest.Source, Spec: specifier}
	for _, target := range e.ws.Named(parsed.Name) {
		if (parsed.Kind == spec.JSR || parsed.Kind == spec.Alias) && e.names(dep, target) {
			return e.movedSpec(rangeUse{Dependency: dep, target: target})
		}
	}
	return specifier
}
