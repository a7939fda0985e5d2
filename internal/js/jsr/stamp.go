package jsr

import (
	"fmt"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"towline/internal/js/spec"
	"towline/internal/platform/document"
	"towline/internal/platform/textfile"
)

// stamps holds the members that get another version, by the name that specs use.
type stamps map[stampedName]versionChange

// versionChange is the version in a member's manifest, and the version that replaces it.
type versionChange struct{ from, to string }

// stampedName is a name on JSR (spec.JSR) or on npm (spec.Alias).
type stampedName struct {
	kind spec.Kind
	name string
}

// stampManifests writes new versions into the manifests of a copy of the workspace at root. It then
// updates the ranges that link to those members, so that deno still links them. The keys of versions
// are members' folders.
func stampManifests(root string, versions map[string]string, manifests []string) (stamps, error) {
	all := stamps{}
	for _, file := range manifests {
		name, _ := below(root, file)
		version, ok := versions[path.Dir(name)]
		if !ok {
			continue
		}
		doc, err := document.Read(os.DirFS(root), name)
		if err != nil {
			return nil, err
		}
		key := stampedName{kind: spec.JSR, name: doc.Root.Get("name").Scalar()}
		if key.name == "" {
			continue
		}
		if path.Base(name) == "package.json" {
			key.kind = spec.Alias
		}
		old := doc.Root.Get("version")
		all[key] = versionChange{from: old.Scalar(), to: version}
		// A manifest without a version gets one after its opening brace.
		edit := textfile.Edit{Start: doc.Root.Start + 1, End: doc.Root.Start + 1, Text: `"version": ` + document.Quote(version) + ","}
		if old != nil {
			edit = replaceString(old, version)
		}
		if err := saveEdits(root, doc, edit); err != nil {
			return nil, err
		}
	}
	if len(all) == 0 {
		return nil, nil
	}
	for _, file := range manifests {
		name, _ := below(root, file)
		if err := all.relink(root, name, true); err != nil {
			return nil, err
		}
	}
	return all, nil
}

// relink rewrites the links in one manifest or import map.
func (s stamps) relink(root, name string, followImportMap bool) error {
	doc, unreadable := readFirst(filepath.Join(root, filepath.FromSlash(path.Dir(name))), path.Base(name))
	if unreadable != nil || doc.File == nil {
		return nil //nolint:nilerr // It may be a test's broken fixture. If it matters, deno reports it.
	}
	doc.Path = name
	var edits []textfile.Edit
	maps := append([]document.Node{}, doc.Root.Get("scopes").Fields()...)
	for _, field := range []string{"imports", "dependencies", "devDependencies", "optionalDependencies", "peerDependencies"} {
		if found := doc.Root.Get(field); found != nil {
			maps = append(maps, *found)
		}
	}
	for _, entries := range maps {
		for _, entry := range entries.Fields() {
			if text, ok := s.restamp(entry.Key, entry.Text); ok {
				edits = append(edits, replaceString(&entry, text))
			}
		}
	}
	if err := saveEdits(root, doc, edits...); err != nil {
		return err
	}
	if importMap := doc.Root.Get("importMap").Scalar(); importMap != "" && followImportMap {
		return s.relink(root, path.Join(path.Dir(name), importMap), false)
	}
	return nil
}

// restamp rewrites the spec of the dependency called key, so that its range starts at the member's new
// version. It returns false if the spec does not link to a stamped member, or needs no change.
func (s stamps) restamp(key, text string) (string, bool) {
	// The spec is split into a prefix, the wanted range and a subpath, as in "jsr:@acme/lib@", "^1.0.0" and "/util".
	var prefix, subpath string
	wanted := text
	target := stampedName{kind: spec.Alias, name: key}
	if protocol, rest, found := strings.Cut(text, ":"); found {
		bare := strings.TrimPrefix(rest, "/")
		switch {
		case protocol == "workspace", protocol == "jsr" && !strings.HasPrefix(bare, "@"):
			prefix = protocol + ":"
			wanted = rest
		case protocol == "jsr", protocol == "npm":
			target.name, wanted = spec.SplitName(bare)
			prefix = strings.TrimSuffix(text, bare) + target.name + "@"
			if i := strings.Index(wanted, "/"); i >= 0 {
				wanted, subpath = wanted[:i], wanted[i:]
			}
		}
		if protocol == "jsr" {
			target.kind = spec.JSR
		}
	}
	versions, ok := s[target]
	// These follow the member's version by themselves.
	follows := prefix == "workspace:" && slices.Contains([]string{"", "*", "^", "~"}, wanted)
	if !ok || follows || !denoLinks(wanted, versions.from) {
		return "", false
	}
	operator := "^"
	if _, err := spec.ParseVersion(wanted); err == nil {
		operator = ""
	} else if strings.HasPrefix(wanted, "~") {
		operator = "~"
	}
	return prefix + operator + versions.to + subpath, true
}

// denoLinks reports whether deno would take a member at a version, or with none, for a range.
func denoLinks(wanted, version string) bool {
	versions, err := spec.ParseLooseRange(wanted)
	if err != nil {
		return false
	}
	parsed, err := spec.ParseVersion(version)
	return err != nil || wanted == "" || wanted == "*" || versions.Contains(parsed)
}

// replaceString returns the edit that replaces a JSON value with a string.
func replaceString(node *document.Node, text string) textfile.Edit {
	return textfile.Edit{Start: node.Start, End: node.End, Text: document.Quote(text)}
}

// saveEdits writes an edited document. It refuses a folder that a symlink puts outside root, since
// only the copy may change.
func saveEdits(root string, doc *document.Document, edits ...textfile.Edit) error {
	if len(edits) == 0 {
		return nil
	}
	edited, err := doc.Edited(edits...)
	if err != nil {
		return err
	}
	file := filepath.Join(root, filepath.FromSlash(doc.Path))
	dir, err := filepath.EvalSymlinks(filepath.Dir(file))
	if _, inside := below(root, dir); err != nil || !inside {
		return fmt.Errorf("%s is outside the workspace, so its links cannot be stamped. Move it inside, or write the version into the manifests", doc.Path)
	}
	return overwrite(file, edited.Text)
}
