package check

import (
	"fmt"
	"slices"

	"towline/internal/js/manifest"
	"towline/internal/js/spec"
	"towline/internal/platform/document"
	"towline/internal/platform/textfile"
	"towline/internal/workspace"
)

func malformedVersions(ws *workspace.Workspace) []problem {
	var found []problem
	for _, m := range ws.All() {
		for _, doc := range m.Manifests() {
			node := doc.Root.Get("version")
			if node == nil || node.Kind == document.Null || node.Kind == document.String && node.Text == "" {
				continue
			}
			if _, err := spec.ParseVersion(node.Text); err != nil {
				found = append(found, problem{member: m, subject: node.Text, at: doc.Position(node.Start), message: fmt.Sprintf(
					`"version": %s is no semantic version, so no range can match it and it cannot be published. Write three numbers, such as "1.0.0".`,
					doc.Text[node.Start:node.End])})
			}
		}
	}
	return found
}

func privateDependencies(ws *workspace.Workspace) []problem {
	var found []problem
	for _, m := range ws.Members {
		for _, link := range m.Links {
			if consumersNeed(m, link) && isPrivateFor(link) {
				found = append(found, about(m, link.Dependency,
					"needs the private %s at run time, so nobody could install %s once it is published. Publish %s, move it to devDependencies, or make %s private.",
					link.To.Dir, m.Label(), link.To.Label(), m.Label()))
			}
		}
	}
	return found
}

// consumersNeed reports whether a link outlives publishing.
func consumersNeed(m *workspace.Member, link workspace.Link) bool {
	if link.Field == manifest.Imports {
		// An import map does not say which entries only tests use.
		return false
	}
	return m.PublishesToNPM() && m.Package.NeedsAtRunTime(link.Dependency)
}

func isPrivateFor(link workspace.Link) bool {
	return link.To.Package != nil && link.To.Package.Private
}

func rootNotPrivate(ws *workspace.Workspace) []problem {
	pkg := ws.Root.Package
	if ws.Single() || pkg == nil || pkg.Private {
		return nil
	}
	p := problem{member: ws.Root, at: pkg.Position(pkg.Root.Start),
		message: `The root is not private, so a stray "npm publish" would upload the whole repository. Set "private": true.`}
	edit, err := pkg.Prepend(pkg.Root, "private", "true")
	if node := pkg.Root.Get("private"); node != nil {
		p.at, edit, err = pkg.Position(node.Start), textfile.Edit{Start: node.Start, End: node.End, Text: "true"}, nil
	}
	// A root with entry points may be published on purpose.
	if slices.ContainsFunc([]string{"main", "bin", "exports", "files"}, func(key string) bool { return pkg.Root.Get(key) != nil }) {
		return []problem{p}
	}
	return []problem{p.withEdit(pkg.Document, edit, err)}
}
