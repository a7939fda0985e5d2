package check

import (
	"slices"
	"strings"

	"towline/internal/js/spec"
)

// builtins are the modules that a runtime provides under a bare name. The list leaves out
// modules that need the "node:" prefix, such as test and sqlite: their bare names mean packages.
var builtins = []string{
	"_http_agent", "_http_client", "_http_common", "_http_incoming", "_http_outgoing", "_http_server",
	"_stream_duplex", "_stream_passthrough", "_stream_readable", "_stream_transform", "_stream_wrap",
	"_stream_writable", "_tls_common", "_tls_wrap", "assert", "async_hooks", "buffer", "child_process",
	"cluster", "console", "constants", "crypto", "dgram", "diagnostics_channel", "dns", "domain", "events",
	"fs", "http", "http2", "https", "inspector", "module", "net", "os", "path", "perf_hooks", "process",
	"punycode", "querystring", "readline", "repl", "stream", "string_decoder", "sys", "timers", "tls",
	"trace_events", "tty", "url", "util", "v8", "vm", "wasi", "worker_threads", "zlib",
	// Other hosts: Bun, Yarn's Plug'n'Play, editors, k6 and Meteor.
	"bun", "pnpapi", "vscode", "atom", "k6", "meteor",
}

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
	if !spec.ValidName(name) || slices.Contains(builtins, name) {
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

// matchStar matches text against a pattern with at most one "*", as in TypeScript's "paths".
// star is the part of the text that the "*" matched.
func matchStar(pattern, text string) (star string, matches bool) {
	prefix, suffix, hasStar := strings.Cut(pattern, "*")
	if !hasStar {
		return "", pattern == text
	}
	rest, hasPrefix := strings.CutPrefix(text, prefix)
	star, hasSuffix := strings.CutSuffix(rest, suffix)
	return star, hasPrefix && hasSuffix
}
