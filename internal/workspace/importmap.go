package workspace

import (
	"io/fs"
	"path"
	"strings"

	"towline/internal/js/imports"
	"towline/internal/js/manifest"
	"towline/internal/js/spec"
	"towline/internal/platform/document"
	"towline/internal/platform/textfile"
)

// MapsSpecifier reports whether an import map's key can capture a specifier: the key itself, or
// a subpath of it.
func MapsSpecifier(key, specifier string) bool {
	rest, ok := strings.CutPrefix(specifier, key)
	return ok && key != "" && (rest == "" || rest[0] == '/' || strings.HasSuffix(key, "/"))
}

// readImportMapFile follows a deno.json's importMap. A file that is not there maps nothing, since a
// task may generate it.
func readImportMapFile(fsys fs.FS, deno *manifest.Deno) error {
	name := deno.ImportMapFile()
	if name == "" {
		return nil
	}
	doc, err := document.Read(fsys, name)
	if textfile.IsMissing(err) {
		return nil
	}
	if err != nil {
		return err
	}
	return deno.ReadImportMap(doc)
}

// importMaps holds entries by the folder or file that they apply to, then by key. Deno treats a
// member's imports as a scope for its folder.
type importMaps map[string]map[string]*manifest.Dependency

func (maps importMaps) add(scope string, entries []manifest.Dependency) {
	if len(entries) > 0 && maps[scope] == nil {
		maps[scope] = make(map[string]*manifest.Dependency, len(entries))
	}
	for i := range entries {
		maps[scope][fromRoot(path.Dir(entries[i].Doc.Path), entries[i].Name)] = &entries[i]
	}
}

func (maps importMaps) addScopes(deno *manifest.Deno) {
	for _, scope := range deno.Scopes {
		maps.add(scope.Path, scope.Imports)
	}
}

// fromRoot makes a relative specifier or key start from the root, and leaves any other as it is.
func fromRoot(dir, specifier string) string {
	if !imports.IsRelative(specifier) {
		return specifier
	}
	joined := path.Join(dir, specifier)
	switch {
	case joined == ".":
		return "./"
	case strings.HasSuffix(specifier, "/"):
		return "./" + joined + "/"
	}
	return "./" + joined
}

// lookUp returns the entry that captures a specifier in a file, and what follows its key.
// The narrowest scope wins, and in it the longest key.
func (maps importMaps) lookUp(file, specifier string) (entry *manifest.Dependency, rest string) {
	for scope := file; len(maps) > 0; scope = path.Dir(scope) {
		if entry, rest = longestKey(maps[scope], specifier); entry != nil || scope == "." {
			break
		}
	}
	return entry, rest
}

func longestKey(entries map[string]*manifest.Dependency, specifier string) (entry *manifest.Dependency, rest string) {
	if entry := entries[specifier]; entry != nil || entries == nil {
		return entry, ""
	}
	for end := strings.LastIndexByte(specifier, '/'); end >= 0; end = strings.LastIndexByte(specifier[:end], '/') {
		if entry := entries[specifier[:end+1]]; entry != nil {
			return entry, specifier[end+1:]
		}
		// Only a key for a package takes subpaths without a final slash.
		if entry := entries[specifier[:end]]; entry != nil {
			if kind := spec.Parse(entry.Spec).Kind; kind != spec.Path && kind != spec.Remote {
				return entry, specifier[end+1:]
			}
		}
	}
	return nil, ""
}
