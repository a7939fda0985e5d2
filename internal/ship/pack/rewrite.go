package pack

import (
	"fmt"
	"slices"
	"strings"

	"towline/internal/js/manifest"
	"towline/internal/js/pkgmanager"
	"towline/internal/js/spec"
	"towline/internal/platform/document"
	"towline/internal/platform/textfile"
	"towline/internal/workspace"
)

// uploadSettings are the keys of publishConfig that npm acts on. It takes every key for one of
// its settings, and announces that it will refuse those that it does not know.
var uploadSettings = []string{"access", "tag", "registry", "provenance"}

// Rewrite returns the manifest that consumers get for pkg, the manifest of m as it stands when it
// is packed. Stamps replace members' versions. A spec that cannot be rewritten stays, with a fault.
func Rewrite(ws *workspace.Workspace, m *workspace.Member, pkg *manifest.Package, stamps map[*workspace.Member]string) (published *manifest.Package, faults []string) {
	root, faults := rewriteSpecs(ws, m, pkg, stamps)
	applyOverrides(root, ws.Manager)
	return finishManifest(root, pkg, faults)
}

// rewriteSpecs returns a copy of the manifest with its version stamped and its specs rewritten.
func rewriteSpecs(ws *workspace.Workspace, m *workspace.Member, pkg *manifest.Package, stamps map[*workspace.Member]string) (root *document.Node, faults []string) {
	root = pkg.Root.Clone()
	if stamp, stamped := stamps[m]; stamped {
		root.Set("version", document.NewString(stamp))
	}
	specs := specRewriter{ws, m, stamps}
	for i := range pkg.Dependencies {
		dep := &pkg.Dependencies[i]
		if dep.Name == comment || dep.Node != pkg.Root.Get(string(dep.Field), dep.Name) {
			continue
		}
		text, err := specs.rewrite(dep)
		switch field := root.Get(string(dep.Field)); {
		case err != nil && dep.Field == manifest.DevDependencies:
			// Consumers never install it, so it must not hold up a release.
			field.Delete(dep.Name)
		case err != nil:
			faults = append(faults, specFault(pkg, dep, err))
		case text != dep.Spec:
			field.Set(dep.Name, document.NewString(text))
		}
	}
	return root, faults
}

// finishManifest drops what npm would refuse to upload, and writes root in the style of source.
func finishManifest(root *document.Node, source *manifest.Package, faults []string) (*manifest.Package, []string) {
	// Only a project's root may have it, and npm 12 refuses to upload it.
	root.Delete("packageExtensions")
	trimPublishConfig(root)
	published, err := parseManifest(append(root.JSON(source.Indent()), '\n'), source.Path)
	if err != nil {
		return source, append(faults, err.Error())
	}
	return published, faults
}

// parseManifest reads JSON that was made from the manifest at sourcePath.
func parseManifest(text []byte, sourcePath string) (*manifest.Package, error) {
	// The path says which format to parse; messages then name the source.
	file := &textfile.File{Path: manifestName, Text: text}
	doc, err := document.Parse(file)
	if err != nil {
		return nil, err
	}
	file.Path = sourcePath
	return manifest.ParsePackage(doc)
}

// PublishedName is the member's name on the registry, which pnpm lets publishConfig change.
func PublishedName(ws *workspace.Workspace, m *workspace.Member) string {
	if m.Package == nil {
		return m.Name
	}
	name := m.Package.Root.Get("publishConfig", "name")
	if name.Is(document.String) && ws.Manager.PublishConfigOverrides("name") {
		return name.Text
	}
	return m.Package.Name
}

// publishedVersion is the member's version on the registry, or "" where it has no valid one.
func publishedVersion(m *workspace.Member, stamps map[*workspace.Member]string) string {
	if stamp, stamped := stamps[m]; stamped {
		return CleanVersion(stamp)
	}
	if m.Package == nil {
		return CleanVersion(m.Version)
	}
	return CleanVersion(m.Package.Version)
}

// CleanVersion drops a leading "v" and build metadata, as npm does. An invalid version gives "".
func CleanVersion(text string) string {
	version, err := spec.ParseVersion(text)
	if err != nil {
		return ""
	}
	clean, _, _ := strings.Cut(version.String(), "+")
	return clean
}

// applyOverrides moves the keys of publishConfig that the manager takes for fields of the manifest.
func applyOverrides(root *document.Node, manager pkgmanager.Manager) {
	for _, field := range slices.Clone(root.Get("publishConfig").Fields()) {
		if manager.PublishConfigOverrides(field.Key) {
			root.Set(field.Key, field)
			root.Get("publishConfig").Delete(field.Key)
		}
	}
}

// trimPublishConfig keeps only the keys that npm acts on.
func trimPublishConfig(root *document.Node) {
	kept := document.Node{Kind: document.Object}
	for _, field := range root.Get("publishConfig").Fields() {
		if slices.Contains(uploadSettings, field.Key) || strings.HasSuffix(field.Key, ":registry") {
			kept.Set(field.Key, field)
		}
	}
	if len(kept.Children) == 0 {
		root.Delete("publishConfig")
	} else {
		root.Set("publishConfig", kept)
	}
}

func specFault(pkg *manifest.Package, dep *manifest.Dependency, cause error) string {
	return fmt.Sprintf("%s: consumers cannot install %q: %q in %s: %v", pkg.Path, dep.Name, dep.Spec, dep.Field, cause)
}
