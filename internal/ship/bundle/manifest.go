package bundle

import (
	"fmt"
	"path"
	"slices"
	"strings"

	"towline/internal/js/manifest"
	"towline/internal/platform/document"
	"towline/internal/workspace"
)

// workspaceFields tie a manifest to the workspace or its manager. Some would make npm refuse to run.
var workspaceFields = []string{"workspaces", "packageManager", "pnpm", "resolutions", "overrides", "patchedDependencies", "catalog", "catalogs"}

// source returns the folder that the manager links for a member: its own, or its publishConfig.directory.
func (p *Plan) source(m *workspace.Member) string {
	if m == p.Service || !p.ws.Rules.PublishDirectory {
		return m.Dir
	}
	config := m.Package.Root.Get("publishConfig")
	dir := config.Get("directory").Scalar()
	if dir == "" || config.Get("linkDirectory").Scalar() == "false" {
		return m.Dir
	}
	return path.Join(m.Dir, dir)
}

// manifestOf returns a part's package.json as the bundle needs it.
func (p *Plan) manifestOf(m *part) (*document.Node, error) {
	root := m.Package.Root.Clone()
	if dir := p.source(m.Member); dir != m.Dir {
		built, err := document.Read(p.ws.FS, path.Join(dir, "package.json"))
		if err != nil {
			return nil, fmt.Errorf("%s links %s to its publishConfig.directory, but %w. Build it first", p.ws.Manager.Kind, m.Label(), err)
		}
		root = built.Root.Clone()
	}
	for _, field := range manifest.PackageFields {
		entries := document.Node{Kind: document.Object}
		for i := range m.Package.Dependencies {
			dep := &m.Package.Dependencies[i]
			if text, stays := m.specs[dep]; stays && dep.Field == field {
				entries.Set(dep.Name, document.NewString(text))
			}
		}
		if len(entries.Children) > 0 {
			root.Set(string(field), entries)
		} else {
			root.Delete(string(field))
		}
	}
	for _, field := range workspaceFields {
		root.Delete(field)
	}
	without(root, "devEngines", "packageManager")
	without(root, "engines", "pnpm", "yarn")
	if npm := root.Get("engines", "npm").Scalar(); !strings.ContainsAny(npm, "0123456789*") {
		without(root, "engines", "npm") // Such as "please-use-pnpm".
	}
	if slices.Contains(strings.Fields(root.Get("scripts", "preinstall").Scalar()), "only-allow") {
		without(root, "scripts", "preinstall")
	}
	if m.Member != p.Service {
		// npm would run it in every linked folder, though the member is built and its tools may be gone.
		without(root, "scripts", "prepare")
	}
	return root, nil
}

// without deletes keys from the object under a field of root.
func without(root *document.Node, field string, keys ...string) {
	if object := root.Get(field); object.Is(document.Object) {
		for _, key := range keys {
			object.Delete(key)
		}
	}
}

// addDependency adds an entry to a manifest's "dependencies".
func addDependency(root *document.Node, name, text string) {
	field := string(manifest.Dependencies)
	if !root.Get(field).Is(document.Object) {
		root.Set(field, document.Node{Kind: document.Object})
	}
	root.Get(field).Set(name, document.NewString(text))
}
