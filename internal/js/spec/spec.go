package spec

import (
	"cmp"
	"net/url"
	"strings"
)

// Kind says where a spec takes its package from.
type Kind int

// The kinds of spec, and the fields that each fills.
const (
	Invalid   Kind = iota
	Plain          // a range: Range
	Tag            // a dist-tag: Range
	Workspace      // workspace: with Path, or with an unchecked Range and, for an alias, Name
	Catalog        // catalog: with the catalog's Name, "default" where it has none
	Alias          // npm: with Name, unless it keeps the dependency's own, and a range or tag in Range
	JSR            // jsr: with the same fields as Alias
	Path           // a folder or tarball: Protocol and Path
	Patch          // Yarn's patch: with Name, the inner spec in Range, and the patch file in Path
	Remote         // git, a URL, or any other protocol
)

// Spec is the value of a dependency, taken apart.
type Spec struct {
	Kind              Kind
	Name, Range, Path string
	// Protocol is "link", "file" or "portal" for a Path, and "" for a bare one.
	Protocol string
}

// Parse classifies a dependency's spec. What no manager would accept is Invalid.
func Parse(text string) Spec {
	text = strings.TrimSpace(text)
	if isPath(text) {
		return Spec{Kind: Path, Path: text}
	}
	protocol, rest, found := strings.Cut(text, ":")
	if !found {
		return parseBare(text)
	}
	switch protocol {
	case "workspace":
		return parseWorkspace(rest)
	case "catalog":
		return Spec{Kind: Catalog, Name: cmp.Or(strings.TrimSpace(rest), "default")}
	case "npm":
		return parseRegistry(Alias, rest)
	case "jsr":
		return parseRegistry(JSR, rest)
	case "link", "file", "portal":
		return Spec{Kind: Path, Protocol: protocol, Path: rest}
	case "patch":
		return parsePatch(rest)
	}
	if protocol == "" || !isAlphanumeric(protocol[0]) || strings.Contains(protocol, " ") {
		return Spec{}
	}
	return Spec{Kind: Remote}
}

func isPath(text string) bool {
	hasDrive := len(text) > 2 && text[1] == ':' && isAlphanumeric(text[0]) && (text[2] == '/' || text[2] == '\\')
	return hasDrive || strings.HasPrefix(text, ".") || strings.HasPrefix(text, "/") || strings.HasPrefix(text, "~/")
}

// parseBare follows the order of npm-package-arg: GitHub's owner/repo, a file, a range, a tag.
func parseBare(text string) Spec {
	location, _, _ := strings.Cut(text, "#")
	switch {
	case strings.Count(location, "/") == 1 && !strings.ContainsAny(location, "@ ") && !strings.HasSuffix(location, "/"):
		return Spec{Kind: Remote}
	case strings.Contains(text, "/"), strings.HasSuffix(text, ".tgz"), strings.HasSuffix(text, ".tar.gz"), strings.HasSuffix(text, ".tar"):
		return Spec{Kind: Path, Path: text}
	}
	if isLooseRange(text) {
		return Spec{Kind: Plain, Range: text}
	}
	if urlSafe(text) {
		return Spec{Kind: Tag, Range: text}
	}
	return Spec{}
}

func parseWorkspace(text string) Spec {
	if strings.HasPrefix(text, ".") || strings.HasPrefix(text, "/") {
		return Spec{Kind: Workspace, Path: text}
	}
	if name, rest := SplitName(text); name != text {
		return Spec{Kind: Workspace, Name: name, Range: rest}
	}
	return Spec{Kind: Workspace, Range: text}
}

// parseRegistry reads what follows "npm:" or "jsr:". Deno allows a slash before the name and a subpath at the end.
func parseRegistry(kind Kind, text string) Spec {
	if !strings.ContainsAny(text, "@/") {
		if text != "" && isLooseRange(text) || kind == JSR && urlSafe(text) {
			return Spec{Kind: kind, Range: text}
		}
	}
	name, wanted := SplitName(PackageName(strings.TrimPrefix(text, "/")))
	if inner := parseBare(wanted).Kind; !ValidName(name) || inner != Plain && inner != Tag {
		return Spec{}
	}
	return Spec{Kind: kind, Name: name, Range: wanted}
}

func parsePatch(text string) Spec {
	source, file, _ := strings.Cut(text, "#")
	file, _, _ = strings.Cut(file, "::") // Yarn's own parameters follow
	name, encoded := SplitName(source)
	inner, err := url.PathUnescape(encoded)
	if err != nil || !ValidName(name) {
		return Spec{}
	}
	return Spec{Kind: Patch, Name: name, Range: inner, Path: file}
}
