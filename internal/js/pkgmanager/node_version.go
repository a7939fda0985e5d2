package pkgmanager

import (
	"os"
	"path/filepath"
	"strings"
)

// versionOfNode returns a Node.js program's version, such as "v24.1.0", or "".
// Starting the program takes as long as a dozen short scripts, so the header that its distribution has comes first.
func versionOfNode(program string, site Site) string {
	version := versionInHeader(resolved(program))
	if version == "" {
		version = askVersion([]string{program}, site.Env, site.Dir)
	}
	return version
}

// versionInHeader reads include/node/node_version.h beside the program's bin folder. It returns "" where there is none,
// as for a version manager's shim, and in a system's folders, where the header may come from another package.
func versionInHeader(program string) string {
	prefix := filepath.Dir(filepath.Dir(program))
	if filepath.Base(program) != "node" || prefix == "/usr" || prefix == "/usr/local" {
		return ""
	}
	header, err := os.ReadFile(filepath.Join(prefix, "include", "node", "node_version.h"))
	if err != nil {
		return ""
	}
	var numbers []string
	for _, part := range []string{"MAJOR", "MINOR", "PATCH"} {
		_, rest, found := strings.Cut(string(header), "#define NODE_"+part+"_VERSION ")
		if !found {
			return ""
		}
		number, _, _ := strings.Cut(rest, "\n")
		numbers = append(numbers, strings.TrimSpace(number))
	}
	return "v" + strings.Join(numbers, ".")
}
