package workspace

import (
	"towline/internal/js/manifest"
	"towline/internal/js/pkgmanager"
	"towline/internal/platform/document"
)

// Catalogs maps a catalog's name, then a package's name, to the entry. The unnamed catalog is "default".
type Catalogs map[string]map[string]*manifest.Dependency

func readCatalogs(holder pkgmanager.Table) (Catalogs, error) {
	catalogs := Catalogs{}
	named := holder.Node.Get("catalogs")
	if err := holder.Doc.Expect(named, document.Object, `{"legacy": {"react": "^17.0.0"}}`); err != nil {
		return nil, err
	}
	for i, catalog := range named.Fields() {
		if err := catalogs.add(catalog.Key, holder.Doc, &named.Children[i]); err != nil {
			return nil, err
		}
	}
	return catalogs, catalogs.add("default", holder.Doc, holder.Node.Get("catalog"))
}

func (c Catalogs) add(name string, doc *document.Document, object *document.Node) error {
	entries, err := manifest.AppendDependencies(nil, doc, object, manifest.Dependencies)
	if object != nil && c[name] == nil {
		c[name] = map[string]*manifest.Dependency{}
	}
	for i := range entries {
		c[name][entries[i].Name] = &entries[i]
	}
	return err
}
