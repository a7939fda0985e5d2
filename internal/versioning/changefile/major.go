package changefile

import (
	"log/slog"
	"regexp"
	"strconv"
	"strings"
	"sync"

	"towline/internal/js/spec"
	"towline/internal/workspace"
)

const cliPackage = "@changesets/cli"

// firstSchemaOfChangesets3 is the major of @changesets/config, whose schema config.json names, that came with Changesets 3.
const firstSchemaOfChangesets3 = 4

var (
	majorInSchema = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`@changesets/config@[\^~]?(\d+)`) })
	majorInRange  = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^[\^~=v ]*(\d+)[^|]*$`) })
)

// isChangesets2 reports whether config.json was written for Changesets 2. The root's dependency
// decides before "$schema" does, since an upgrade often leaves the schema as it was.
func isChangesets2(ws *workspace.Workspace, file setting) bool {
	if file.node == nil {
		return false
	}
	if major, isKnown := majorOfDependency(ws, cliPackage); isKnown {
		slog.Debug("the root's dependency gives the version of Changesets", "major", major)
		return major < 3
	}
	major, isKnown := findMajor(majorInSchema(), file.get("$schema").node.Scalar())
	slog.Debug("the schema gives the version of Changesets", "isKnown", isKnown, "majorOfSchema", major)
	return isKnown && major < firstSchemaOfChangesets3
}

// isBefore231 reports whether the root asks for a version of Changesets from before 2.31, or for a range that starts there.
func isBefore231(ws *workspace.Workspace) bool {
	lowest, err := spec.ParseVersion(strings.TrimLeft(rangeOfDependency(ws, cliPackage), "^~= "))
	return err == nil && lowest.Major() == 2 && lowest.Minor() < 31
}

// majorOfDependency returns the major version of a package that the root depends on.
// isKnown is false if it does not, or if its spec allows several majors.
func majorOfDependency(ws *workspace.Workspace, name string) (major int, isKnown bool) {
	return findMajor(majorInRange(), rangeOfDependency(ws, name))
}

// rangeOfDependency returns the root's range for a package, the version of the member that it links for it, or "".
func rangeOfDependency(ws *workspace.Workspace, name string) string {
	for _, link := range ws.Root.Links {
		if link.Name == name {
			return link.To.Version
		}
	}
	for _, dep := range ws.Root.Dependencies() {
		if dep.Name != name {
			continue
		}
		parsed := spec.Parse(dep.Spec)
		if entry := ws.Catalogs[parsed.Name][name]; parsed.Kind == spec.Catalog && entry != nil {
			parsed = spec.Parse(entry.Spec)
		}
		if parsed.Kind == spec.Patch {
			parsed = spec.Parse(parsed.Range)
		}
		return parsed.Range
	}
	return ""
}

// findMajor returns the number that a pattern's group captures in a text.
func findMajor(pattern *regexp.Regexp, text string) (major int, isFound bool) {
	match := pattern.FindStringSubmatch(text)
	if match == nil {
		return 0, false
	}
	major, err := strconv.Atoi(match[1])
	return major, err == nil
}
