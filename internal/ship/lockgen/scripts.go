package lockgen

import (
	"cmp"
	"maps"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"towline/internal/js/pkgmanager"
	"towline/internal/platform/document"
)

// writeScriptPermissions tells npm whose install scripts to run, in two ways. The root's "allowScripts" is
// for npm 12, which runs none without it. And a denied package loses "hasInstallScript" in the lockfile,
// without which no npm looks for its scripts.
func (b *builder) writeScriptPermissions(places []*place) {
	root := places[0].manifest
	root.Delete("allowScripts")
	isAllowed := map[string]bool{}
	var denied []string
	for _, p := range places[1:] {
		permission := p.scriptPermission(places[0])
		if permission == pkgmanager.Undecided {
			continue
		}
		key := p.allowScriptsKey()
		isAllowed[key] = isAllowed[key] || permission == pkgmanager.Allowed
		// A package for one platform is often only assumed to have a script.
		if permission == pkgmanager.Denied && p.target != places[0] && len(p.traits.CPU) == 0 {
			denied = appendNew(denied, p.label())
		}
	}
	for _, key := range slices.Sorted(maps.Keys(isAllowed)) {
		object(root, "allowScripts").Set(key, document.Node{Kind: document.Bool, Text: strconv.FormatBool(isAllowed[key])})
	}
	if len(denied) > 0 {
		b.notice("As in the workspace, the install scripts of these do not run: %s. An npm too old for \"allowScripts\" still compiles one that has a binding.gyp.",
			strings.Join(denied, ", "))
	}
}

// scriptPermission is Undecided also for a place that has no script, and for a folder, whose links stand for it.
func (p *place) scriptPermission(root *place) pkgmanager.Permission {
	switch {
	case p.target == root && hasRootScript(root.manifest):
		return pkgmanager.Denied // npm would run the root's scripts a second time, for the link to it.
	case p.dir != "" && p.target == nil:
		return pkgmanager.Undecided
	case p.manifest != nil && projectTraits(p.manifest).HasInstallScript:
		return pkgmanager.Allowed
	case p.traits.HasInstallScript:
		return p.traits.Scripts
	}
	return pkgmanager.Undecided
}

// allowScriptsKey returns the text by which npm knows a place in "allowScripts". A link goes by the path from
// its own folder. A registry's package goes by its bare name, as the lockfile has no address to take a version from.
func (p *place) allowScriptsKey() string {
	if p.dir == "" {
		return cmp.Or(p.resolved, p.name)
	}
	relative, _ := filepath.Rel(path.Dir(p.location), p.dir) // Both start at the root.
	return "file:" + filepath.ToSlash(relative)
}

// hasRootScript reports whether a manifest has a script that npm runs both in a root and in a linked folder.
func hasRootScript(root *document.Node) bool {
	return projectTraits(root).HasInstallScript || root.Get("scripts", "prepare").Truthy()
}

// countPackages counts the third-party packages in a lockfile. Copies of one version count once.
func countPackages(places []*place) int {
	type identity struct{ name, version, source string }
	seen := map[identity]bool{}
	for _, p := range places {
		if p.target == nil && p.dir == "" {
			seen[identity{p.name, p.version, p.resolved}] = true
		}
	}
	return len(seen)
}
