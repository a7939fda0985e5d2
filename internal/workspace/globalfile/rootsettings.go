package globalfile

import (
	"io/fs"
	"strings"

	"towline/internal/platform/document"
)

var denoKeys = []string{"workspace", "imports", "catalog", "catalogs"}

// perMemberKeys maps each root settings file to its PerMemberKeys.
var perMemberKeys = map[string][]string{
	"package.json": {
		"workspaces", "catalog", "catalogs", "overrides", "resolutions", "patchedDependencies",
		"pnpm.overrides", "pnpm.patchedDependencies",
	},
	"pnpm-workspace.yaml": {
		"packages", "catalog", "catalogs", "overrides", "patchedDependencies",
		// These two only decide what may enter the lockfile, so the lockfile shows their effect.
		"minimumReleaseAgeExclude", "trustPolicyExclude",
	},
	".yarnrc.yml": {"catalog", "catalogs"},
	"deno.json":   denoKeys,
	"deno.jsonc":  denoKeys,
}

// catalogKeys are the places where a root settings file may hold catalogs.
var catalogKeys = []string{"catalog", "catalogs", "workspaces.catalog", "workspaces.catalogs"}

// IsRootSettings reports whether a file is a root settings file: a file in the root folder
// that may list the members or hold catalogs, such as package.json or pnpm-workspace.yaml.
func IsRootSettings(file string) bool {
	return perMemberKeys[file] != nil
}

// PerMemberKeys returns the keys of a root settings file whose effect can be worked out member by
// member, by comparing two states of the file. A change to any other key affects every member.
// The keys are written as WithoutKeys takes them. The result is nil for any other file.
func PerMemberKeys(file string) []string {
	return perMemberKeys[file]
}

// WithoutCatalogs returns the part of a root settings file that every cache key covers, as JSON.
// Catalogs are left out because each key covers the entries that its own member uses.
// The result is nil for any other file and for a file that cannot be parsed: those count whole.
func WithoutCatalogs(fsys fs.FS, file string) []byte {
	if !IsRootSettings(file) {
		return nil
	}
	doc, err := document.Read(fsys, file)
	if err != nil || !doc.Root.Is(document.Object) {
		return nil
	}
	return WithoutKeys(doc.Root, catalogKeys).JSON("")
}

// WithoutKeys returns a copy of an object that lacks the given keys. The key "a.b" means b inside a.
// If that leaves a empty, a is removed too, so that {"a": {"b": 1}} and {} compare as equal.
func WithoutKeys(object *document.Node, keys []string) *document.Node {
	rest := object.Clone()
	for _, key := range keys {
		outerKey, innerKey, isNested := strings.Cut(key, ".")
		value := rest.Get(outerKey)
		switch {
		case !isNested && value != nil:
			rest.Delete(outerKey)
		case isNested && value.Is(document.Object):
			value.Delete(innerKey)
			if len(value.Children) == 0 {
				rest.Delete(outerKey)
			}
		}
	}
	return rest
}
