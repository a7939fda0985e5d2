package imports

import "slices"

// builtins are the modules that Node.js provides under a bare name, sorted. The list leaves out
// modules that need the "node:" prefix, such as test and sqlite: their bare names mean packages.
var builtins = []string{
	"_http_agent", "_http_client", "_http_common", "_http_incoming", "_http_outgoing", "_http_server",
	"_stream_duplex", "_stream_passthrough", "_stream_readable", "_stream_transform", "_stream_wrap",
	"_stream_writable", "_tls_common", "_tls_wrap", "assert", "async_hooks", "buffer", "child_process",
	"cluster", "console", "constants", "crypto", "dgram", "diagnostics_channel", "dns", "domain", "events",
	"fs", "http", "http2", "https", "inspector", "module", "net", "os", "path", "perf_hooks", "process",
	"punycode", "querystring", "readline", "repl", "stream", "string_decoder", "sys", "timers", "tls",
	"trace_events", "tty", "url", "util", "v8", "vm", "wasi", "worker_threads", "zlib",
}

// IsBuiltin reports whether Node.js provides a module under a package's name.
func IsBuiltin(name string) bool {
	_, found := slices.BinarySearch(builtins, name)
	return found
}
