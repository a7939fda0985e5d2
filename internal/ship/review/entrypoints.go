package review

import (
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"

	"towline/internal/platform/document"
)

// loader is a way in which consumers load a package, with the conditions of "exports" that it sets.
type loader struct {
	name       string
	conditions []string
}

var loaders = []loader{
	{"import", []string{"default", "node", "module-sync", "import"}},
	{"require", []string{"default", "node", "module-sync", "require"}},
	{"browsers", []string{"default", "browser", "module", "import"}},
}

// lostEntryPoints has a sentence for each path or command that consumers could use before, and cannot after.
// A path whose file was only renamed is not lost.
func lostEntryPoints(before, after contents) []string {
	var losses []string
	for _, subpath := range slices.Sorted(maps.Keys(before.subpaths())) {
		var lost []string
		isLeft := false
		for _, l := range loaders {
			loads := after.loads(subpath, l)
			isLeft = isLeft || loads
			if before.loads(subpath, l) && !loads {
				lost = append(lost, l.name)
			}
		}
		_, isListed := after.subpaths()[subpath]
		switch {
		case isLeft && len(lost) > 0:
			losses = append(losses, fmt.Sprintf("The entry point %q is gone for %s.", subpath, strings.Join(lost, " and ")))
		case len(lost) > 0, !isLeft && !isListed:
			losses = append(losses, fmt.Sprintf("The entry point %q is gone.", subpath))
		}
	}
	_, opensAll := after.subpaths()["./*"]
	if !before.hasExports() && after.hasExports() && !opensAll {
		losses = append(losses, `"exports" is new, so every path that it does not list is gone.`)
	}
	commands := commandsOf(after.manifest)
	for _, command := range slices.Sorted(maps.Keys(commandsOf(before.manifest))) {
		if commands[command] == "" {
			losses = append(losses, fmt.Sprintf("The command %q is gone.", command))
		}
	}
	return losses
}

func (c contents) hasExports() bool {
	return c.manifest.Get("exports").Truthy()
}

// subpaths returns the paths that a package offers, with their targets. Without "exports", "." is the only one, and has none.
func (c contents) subpaths() map[string]*document.Node {
	targets := map[string]*document.Node{}
	for subpath, target := range c.exportMap() {
		if target.Truthy() {
			targets[subpath] = target
		}
	}
	_, hasIndex := c.files["index.js"]
	if !c.hasExports() && (hasIndex || c.manifest.Get("main").Truthy() || c.manifest.Get("module").Truthy()) {
		targets["."] = nil
	}
	return targets
}

// exportMap returns "exports" in its long form, with the paths that null closes.
func (c contents) exportMap() map[string]*document.Node {
	exports := c.manifest.Get("exports")
	targets := map[string]*document.Node{}
	for _, field := range exports.Fields() {
		if strings.HasPrefix(field.Key, ".") {
			targets[field.Key] = &field
		}
	}
	if len(targets) == 0 && c.hasExports() {
		targets["."] = exports
	}
	return targets
}

// loads reports whether a loader gets a file for a path. As in Node.js, the longest pattern that matches decides.
func (c contents) loads(subpath string, l loader) bool {
	if !c.hasExports() {
		_, isOffered := c.subpaths()[subpath]
		_, isFile := c.files[path.Clean(subpath)]
		return isOffered || isFile
	}
	targets := c.exportMap()
	if target, isListed := targets[subpath]; isListed {
		return resolve(target, l).Is(document.String)
	}
	best := ""
	for pattern := range targets {
		start, end, isPattern := strings.Cut(pattern, "*")
		matches := isPattern && len(subpath) >= len(pattern) && strings.HasPrefix(subpath, start) && strings.HasSuffix(subpath, end)
		bestStart := strings.IndexByte(best, '*')
		if matches && (len(start) > bestStart || len(start) == bestStart && len(pattern) > len(best)) {
			best = pattern
		}
	}
	target := resolve(targets[best], l)
	if !target.Is(document.String) {
		return false
	}
	// A pattern that takes the place of a listed path must lead to a file.
	start, end, _ := strings.Cut(best, "*")
	star := subpath[len(start) : len(subpath)-len(end)]
	_, isFile := c.files[path.Clean(strings.ReplaceAll(target.Text, "*", star))]
	return isFile || strings.Contains(star, "*")
}

// resolve returns the value that a loader's conditions lead to, or nil.
func resolve(target *document.Node, l loader) *document.Node {
	if !target.Is(document.Object) && !target.Is(document.Array) {
		return target
	}
	for _, child := range target.Children {
		if target.Is(document.Array) || slices.Contains(l.conditions, child.Key) {
			if found := resolve(&child, l); found != nil {
				return found
			}
		}
	}
	return nil
}
