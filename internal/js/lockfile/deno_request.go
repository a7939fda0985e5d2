package lockfile

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"towline/internal/js/manifest"
	"towline/internal/js/spec"
)

// denoRequest is a package and a range, in a form that is equal for equal ranges.
type denoRequest struct {
	// name has its registry in front, as in "jsr:@std/path".
	name, versions string
}

// parseDenoRequest reads "jsr:@s/p@^1/sub" or "npm:p". It fails for any other kind of specifier.
func parseDenoRequest(specifier string) (request denoRequest, ok bool) {
	registry, rest, _ := strings.Cut(specifier, ":")
	if registry != "jsr" && registry != "npm" {
		return denoRequest{}, false
	}
	name, versions := spec.SplitName(spec.PackageName(strings.TrimPrefix(rest, "/")))
	return denoRequest{registry + ":" + name, denoRange(versions)}, true
}

// declaredDenoRequest returns what a dependency asks of a registry, if anything.
func declaredDenoRequest(dep manifest.Dependency, catalogs map[[2]string]string) (request denoRequest, ok bool) {
	text, inImports := dep.Spec, dep.Field == manifest.Imports
	if strings.HasPrefix(text, "catalog:") {
		dep.Name = strings.TrimSuffix(dep.Name, "/")
		if text, ok = catalogs[[2]string{spec.Parse(text).Name, dep.Name}]; !ok {
			return denoRequest{}, false
		}
		inImports = false
	}
	if inImports {
		return parseDenoRequest(text)
	}
	switch parsed := spec.Parse(text); parsed.Kind {
	case spec.Plain, spec.Tag, spec.Alias:
		return denoRequest{"npm:" + cmp.Or(parsed.Name, dep.Name), denoRange(parsed.Range)}, true
	case spec.JSR:
		// In a package.json, this stands for JSR's npm build.
		name := strings.Replace(strings.TrimPrefix(cmp.Or(parsed.Name, dep.Name), "@"), "/", "__", 1)
		return denoRequest{"npm:@jsr/" + name, denoRange(parsed.Range)}, true
	default:
		return denoRequest{}, false
	}
}

// denoRange gives equal ranges one spelling, since Deno records "^1.0.0" as "1" and "^0.5.6" as
// "~0.5.6". It is the lowest version, then how many of its numbers are fixed. A range with several
// parts stays as it is.
func denoRange(text string) string {
	text = strings.TrimSpace(text)
	version := strings.TrimLeft(text, "^~=v ")
	version, _, _ = strings.Cut(version, "+")
	numbers, prerelease, _ := strings.Cut(version, "-")
	parts := strings.Split(numbers, ".")
	if wild := slices.IndexFunc(parts, func(p string) bool { return p == "" || p == "x" || p == "X" || p == "*" }); wild >= 0 {
		parts = parts[:wild]
	}
	if len(parts) > 3 || strings.ContainsAny(version, " |") || strings.Trim(strings.Join(parts, ""), "0123456789") != "" {
		return text
	}
	fixed := len(parts)
	if strings.HasPrefix(text, "~") {
		fixed = min(fixed, 2)
	} else if first := slices.IndexFunc(parts, func(p string) bool { return p != "0" }); first >= 0 && text[0] == '^' {
		fixed = first + 1
	}
	return strings.Join(append(parts, "0", "0", "0")[:3], ".") + "-" + prerelease + "/" + strconv.Itoa(fixed)
}

// denoCatalogs maps a catalog's name and a package's name to the spec.
func denoCatalogs(declared Declared) map[[2]string]string {
	catalogs := map[[2]string]string{}
	for _, dep := range declared["."] {
		if name, isEntry := strings.CutPrefix(string(dep.Field), "catalog:"); isEntry {
			catalogs[[2]string{cmp.Or(name, "default"), dep.Name}] = dep.Spec
		}
	}
	return catalogs
}
