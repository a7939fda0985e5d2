package check

import (
	"fmt"
	"slices"

	"towline/internal/js/manifest"
	"towline/internal/platform/document"
	"towline/internal/platform/textfile"
	"towline/internal/workspace"
)

// This file has the rules about a manifest's own "version" and "private".

// findMalformedVersions reports each "version" that is set but is not a semantic version.
func findMalformedVersions(ws *workspace.Workspace) []problem {
	var found []problem
	for _, m := range ws.All() {
		for _, doc := range m.Manifests() {
			node := doc.Root.Get("version")
			isEmpty := node.Is(document.String) && node.Text == ""
			if !isSet(node) || isEmpty || isVersion(node.Text) {
				continue
			}
			message := fmt.Sprintf(
				`"version": %s is not a semantic version, so no range can match it and it cannot be published. Write three numbers, such as "1.0.0".`,
				doc.Text[node.Start:node.End])
			found = append(found, problem{member: m, subject: node.Text, position: doc.Position(node.Start), message: message})
		}
	}
	return found
}

// isSet reports whether a field exists and is not null.
func isSet(node *document.Node) bool {
	return node != nil && node.Kind != document.Null
}

// findPrivateDependencies reports each published member that needs a private member at run time.
func findPrivateDependencies(ws *workspace.Workspace) []problem {
	var found []problem
	for _, m := range ws.Members {
		for _, link := range m.Links {
			targetIsPrivate := link.To.Package != nil && link.To.Package.Private
			isTargetsPackage := link.InnerPath == "" || ws.PackageAt(m, link.Name, link.InnerPath) != nil
			if targetIsPrivate && isTargetsPackage && consumersInstall(m, link) {
				found = append(found, problemAtSpec(m, link.Dependency,
					"needs the private %s at run time, so nobody could install %s once it is published. Publish %s, move it to devDependencies, or make %s private.",
					link.To.Dir, m.Label(), link.To.Label(), m.Label()))
			}
		}
	}
	return found
}

// consumersInstall reports whether installing the member from npm also installs the link's target.
func consumersInstall(m *workspace.Member, link workspace.Link) bool {
	if link.Field == manifest.Imports {
		// An import map does not say which entries only tests use.
		return false
	}
	return m.PublishesToNPM() && m.Package.NeedsAtRunTime(link.Dependency)
}

// findPublishableRoot reports the root of a workspace whose package.json lacks "private": true.
func findPublishableRoot(ws *workspace.Workspace) []problem {
	pkg := ws.Root.Package
	if ws.IsSinglePackage() || pkg == nil || pkg.Private {
		return nil
	}
	p := problem{
		member:   ws.Root,
		position: pkg.Position(pkg.Root.Start),
		message:  `The root is not private, so a stray "npm publish" would upload the whole repository. Set "private": true.`,
	}
	private := pkg.Root.Get("private")
	if private != nil {
		p.position = pkg.Position(private.Start)
	}
	// A root with entry points may be published on purpose, so it gets no fix.
	if !hasEntryPoints(pkg) {
		p.fix = makePrivate(pkg)
	}
	return []problem{p}
}

// hasEntryPoints reports whether a package.json names code or files for consumers.
func hasEntryPoints(pkg *manifest.Package) bool {
	return slices.ContainsFunc([]string{"main", "bin", "exports", "files"}, func(key string) bool { return pkg.Root.Get(key) != nil })
}

// makePrivate returns a fix that sets "private" to true, or nil where the field cannot be added.
func makePrivate(pkg *manifest.Package) *fix {
	private := pkg.Root.Get("private")
	if private != nil {
		return &fix{file: pkg.File, edit: textfile.Edit{Start: private.Start, End: private.End, Text: "true"}}
	}
	edit, err := pkg.Prepend(pkg.Root, "private", "true")
	if err != nil {
		return nil
	}
	return &fix{file: pkg.File, edit: edit}
}
