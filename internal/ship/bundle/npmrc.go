package bundle

import (
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"towline/internal/js/lockfile"
	"towline/internal/js/npm"
)

// harmfulSettings would make npm install other than the lockfile says.
var harmfulSettings = []string{"package-lock", "shrinkwrap", "install-links", "install-strategy", "workspaces", "workspace", "global", "prefix"}

// scriptSettings say whose install scripts npm runs.
var scriptSettings = []string{"ignore-scripts", "allow-scripts", "dangerously-allow-all-scripts"}

// npmrc returns the bundle's .npmrc: the root's registries, then the service's own settings. It is nil where there are none.
func (p *Plan) npmrc(l *listing) ([]byte, error) {
	registries, err := npm.InstallRegistries(p.ws.Dir)
	if err != nil {
		return nil, err
	}
	var lines []string
	for _, scope := range slices.Sorted(maps.Keys(registries)) {
		lines = append(lines, strings.TrimPrefix(scope+":registry=", ":")+withoutUserInfo(registries[scope]))
	}
	for _, dir := range slices.Compact([]string{".", p.Service.Dir}) {
		settings, err := l.readNpmrc(filepath.Join(p.ws.Dir, dir, ".npmrc"))
		if err != nil {
			return nil, err
		}
		for _, line := range settings {
			key, _ := splitSetting(line)
			reachesRegistry := key == "registry" || strings.HasSuffix(key, ":registry") || strings.HasPrefix(key, "//")
			if reachesRegistry || dir == p.Service.Dir && !slices.Contains(harmfulSettings, key) {
				lines = append(slices.DeleteFunc(lines, func(earlier string) bool { return strings.HasPrefix(earlier, key+"=") && !strings.HasSuffix(key, "[]") }), line)
			}
		}
	}
	if slices.ContainsFunc(p.Packages, func(pkg *lockfile.Package) bool { return strings.HasPrefix(pkg.Name, "@jsr/") }) &&
		!slices.ContainsFunc(lines, func(line string) bool { return strings.HasPrefix(line, "@jsr:registry") }) {
		lines = append(lines, "@jsr:registry=https://npm.jsr.io") // pnpm and Yarn know it by heart.
	}
	// The workspace's root decides on install scripts, whatever a member's own .npmrc says.
	lines = slices.DeleteFunc(lines, func(line string) bool {
		key, _ := splitSetting(line)
		return slices.Contains(scriptSettings, key)
	})
	if p.scripts.IgnoresAll {
		lines = append(lines, "ignore-scripts=true")
	}
	if len(lines) == 0 {
		return nil, nil
	}
	return []byte(strings.Join(lines, "\n") + "\n"), nil
}
