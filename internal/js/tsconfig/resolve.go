package tsconfig

import (
	"cmp"
	"io/fs"
	"path"
	"slices"
	"strings"

	"towline/internal/platform/document"
)

// Resolve returns the paths that "paths" or "baseUrl" maps a bare specifier to. They have an
// extension only where the specifier or the mapping has one.
func (c Config) Resolve(specifier string) []string {
	var files []string
	entry, star := bestMatch(c.paths, specifier)
	for _, target := range entry.Items() {
		file := c.join(cmp.Or(c.baseURL, c.pathsDir), strings.Replace(target.Text, "*", star, 1))
		// An alias may lead to files that are not generated yet, so it counts as it is.
		// The catch-all "*" matches every package too, so its target must exist.
		if entry.Key != "*" || !strings.Contains(file, "node_modules") && ModuleExists(c.fsys, file) {
			files = append(files, file)
		}
	}
	if len(files) > 0 || c.baseURL == "" {
		return files
	}
	if file := path.Join(c.baseURL, specifier); ModuleExists(c.fsys, file) {
		return []string{file}
	}
	return nil
}

// join resolves a path that a file in dir names.
func (c Config) join(dir, name string) string {
	if rest, ok := strings.CutPrefix(name, "${configDir}"); ok {
		return path.Join(c.dir, rest)
	}
	return path.Join(dir, name)
}

// bestMatch returns the field whose key is the text, or else the pattern that matches with the longest prefix.
func bestMatch(patterns *document.Node, text string) (best *document.Node, star string) {
	longest := -1
	fields := patterns.Fields()
	for i := range fields {
		matched, matches := MatchStar(fields[i].Key, text)
		if !matches {
			continue
		}
		prefixLength := strings.IndexByte(fields[i].Key, '*')
		if prefixLength < 0 {
			return &fields[i], ""
		}
		if prefixLength > longest {
			longest = prefixLength
			best = &fields[i]
			star = matched
		}
	}
	return best, star
}

// MatchStar matches text against a pattern with at most one "*", as in "paths".
// star is the part of the text that the "*" matched.
func MatchStar(pattern, text string) (star string, matches bool) {
	prefix, suffix, hasStar := strings.Cut(pattern, "*")
	if !hasStar {
		return "", pattern == text
	}
	rest, hasPrefix := strings.CutPrefix(text, prefix)
	star, hasSuffix := strings.CutSuffix(rest, suffix)
	return star, hasPrefix && hasSuffix
}

// ModuleExists reports whether TypeScript would find a module at a path.
func ModuleExists(fsys fs.FS, name string) bool {
	isFile := func(file string) bool {
		info, err := fs.Stat(fsys, file)
		return err == nil && !info.IsDir()
	}
	if isFile(name) {
		return true
	}
	stem := name
	if strings.HasSuffix(path.Ext(name), "js") {
		stem = strings.TrimSuffix(name, path.Ext(name)) // "a.js" may mean a.ts.
	}
	hasExtension := func(ext string) bool { return isFile(stem+ext) || isFile(name+"/index"+ext) }
	extensions := []string{".ts", ".tsx", ".mts", ".cts", ".d.ts", ".js", ".jsx", ".mjs", ".json", ".vue"}
	return slices.ContainsFunc(extensions, hasExtension) || isFile(name+"/package.json")
}
