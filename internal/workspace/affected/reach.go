package affected

import (
	"io/fs"

	"towline/internal/platform/document"
	"towline/internal/workspace"
	"towline/internal/workspace/config"
)

// ReachesAll reports whether a change to a file may affect every member.
func ReachesAll(ws *workspace.Workspace, settings config.Config, file string) bool {
	return settings.Global.Match(file) ||
		ws.Holder(file) == ws.Root && (narrowKeys[file] != nil || !isInert(file) && !settings.Ignore.Match(file))
}

// WithoutCatalogs returns a root file that may hold catalogs, as JSON and less those: an entry affects
// only its users. It returns nil for any other file, and for one that cannot be read.
func WithoutCatalogs(fsys fs.FS, file string) []byte {
	if narrowKeys[file] == nil {
		return nil
	}
	doc, err := document.Read(fsys, file)
	if err != nil || !doc.Root.Is(document.Object) {
		return nil
	}
	return without(doc.Root, []string{"catalog", "catalogs", "workspaces.catalog", "workspaces.catalogs"}).JSON("")
}
