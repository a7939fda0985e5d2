package check

import (
	"slices"
	"strings"

	"towline/internal/js/spec"
)

// builtins are the modules that a run time provides under a bare name. Those that Node.js
// has only behind "node:", such as test and sqlite, are packages without it.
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

// typesOnly are formats and platforms that have a package under @types alone.
var typesOnly = []string{"aws-lambda", "estree", "estree-jsx", "geojson", "hast", "json-schema", "mdast", "nlcst", "node", "unist"}

// importedPackage returns the package that a specifier names. It is "" for a path, a built-in,
// and whatever only a tool can resolve: a scheme, a loader or an alias such as "~/x" and "$app/x".
func importedPackage(specifier string) string {
	specifier, _, _ = strings.Cut(specifier, "?")
	name := spec.PackageName(specifier)
	if !spec.ValidName(name) || strings.ContainsAny(specifier, "!*") || strings.ContainsAny(name, "~'()") ||
		name[0] == '_' || slices.Contains(builtins, name) {
		return ""
	}
	return name
}

// typesPackage returns the name of a package's types in DefinitelyTyped.
func typesPackage(name string) string {
	return "@types/" + strings.Replace(strings.TrimPrefix(name, "@"), "/", "__", 1)
}

// matchStar matches a pattern with at most one "*", as TypeScript's are, and returns what that stands for.
func matchStar(pattern, text string) (string, bool) {
	prefix, suffix, hasStar := strings.Cut(pattern, "*")
	if !hasStar {
		return "", pattern == text
	}
	rest, hasPrefix := strings.CutPrefix(text, prefix)
	rest, hasSuffix := strings.CutSuffix(rest, suffix)
	return rest, hasPrefix && hasSuffix
}
