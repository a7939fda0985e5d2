package check

import (
	"slices"
	"strings"

	"towline/internal/js/imports"
	"towline/internal/js/spec"
)

// hostModules are the modules that other hosts than Node.js provide: Bun, Yarn's Plug'n'Play, editors, k6 and Meteor.
var hostModules = []string{"bun", "pnpapi", "vscode", "atom", "k6", "meteor"}

// frameworkModules maps a framework to the patterns of the modules that its build provides.
var frameworkModules = map[string][]string{
	"@docusaurus/core": {"@docusaurus/*", "@generated/*", "@site/*", "@theme/*", "@theme-init/*", "@theme-original/*"},
	"ember-source":     {"@ember/*", "@glimmer/*", "ember", "rsvp"},
	"gatsby":           {"@reach/router"},
	"next":             {"client-only", "server-only", "styled-jsx"},
	"preact":           {"react", "react-dom"},
	"vitepress":        {"@theme/*", "vue"},
}

// typesOnlyModules are modules that have no package of their own, only a package under @types.
var typesOnlyModules = []string{"aws-lambda", "estree", "estree-jsx", "geojson", "hast", "json-schema", "mdast", "nlcst", "node", "unist"}

// importedPackage returns the package that a specifier names. It returns "" for a path, a built-in
// module, and whatever only a tool can resolve: a scheme, a loader or an alias such as "~/x" and "$app/x".
func importedPackage(specifier string) string {
	specifier, _, _ = strings.Cut(specifier, "?")
	name := spec.PackageName(specifier)
	if !spec.ValidName(name) || imports.IsBuiltin(name) || slices.Contains(hostModules, name) {
		return ""
	}
	hasLoaderOrGlob := strings.ContainsAny(specifier, "!*")
	looksLikeAlias := strings.ContainsAny(name, "~'()") || strings.HasPrefix(name, "_")
	if hasLoaderOrGlob || looksLikeAlias {
		return ""
	}
	return name
}

// typesPackage returns the name of a package's types in DefinitelyTyped: "@types/a__b" for "@a/b".
func typesPackage(name string) string {
	return "@types/" + strings.Replace(strings.TrimPrefix(name, "@"), "/", "__", 1)
}
