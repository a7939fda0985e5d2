package pkgmanager

import (
	"io/fs"
	"strings"

	"towline/internal/platform/document"
	"towline/internal/platform/textfile"
)

// Settings are the root's files that configure the manager. An absent one is nil.
type Settings struct {
	// Package and Deno are the root's manifests.
	Package, Deno *document.Document
	// PNPM is pnpm-workspace.yaml, and Yarn is .yarnrc.yml.
	PNPM, Yarn *document.Document
}

// Table is an object in one of the Settings' files.
type Table struct {
	Doc  *document.Document
	Node *document.Node
}

func table(doc *document.Document, keys ...string) Table {
	if doc == nil {
		return Table{}
	}
	return Table{doc, doc.Root.Get(keys...)}
}

// CatalogHolder returns the object that holds the manager's "catalog" and "catalogs".
func (m Manager) CatalogHolder(s Settings) Table {
	inPackage := []Table{table(s.Package, "workspaces"), table(s.Package)}
	candidates := map[Kind][]Table{
		PNPM:  {table(s.PNPM)},
		Yarn4: {table(s.Yarn)},
		Bun:   inPackage,
		Deno:  append(inPackage, table(s.Deno)),
	}[m.Kind]
	if m.Assumed {
		candidates = inPackage
	}
	for _, holder := range candidates {
		if holder.Node.Get("catalog") != nil || holder.Node.Get("catalogs") != nil {
			return holder
		}
	}
	return Table{}
}

// CatalogFile names the file in which a catalog belongs, or "" where the manager has none.
func (m Manager) CatalogFile() string {
	if m.Assumed {
		return "pnpm-workspace.yaml"
	}
	return map[Kind]string{PNPM: "pnpm-workspace.yaml", Yarn4: ".yarnrc.yml", Bun: "package.json", Deno: "deno.json"}[m.Kind]
}

// lineSetting reads key=value from an .npmrc or a bunfig.toml.
func lineSetting(fsys fs.FS, name, key string) string {
	file, err := textfile.Read(fsys, name)
	if err != nil {
		return ""
	}
	found := ""
	for _, line := range file.Lines() {
		if k, value, _ := strings.Cut(line, "="); strings.TrimSpace(k) == key {
			if end := strings.IndexAny(value, "#;"); end >= 0 {
				value = value[:end]
			}
			found = strings.Trim(value, " \t\r\n\"'")
		}
	}
	return found
}
