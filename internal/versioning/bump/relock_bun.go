package bump

import (
	"towline/internal/js/lockfile"
	"towline/internal/platform/document"
	"towline/internal/platform/textfile"
	"towline/internal/workspace"
)

// mendBunLock writes the versions and specs that Bun leaves stale while its tree still fits.
// `bun publish` fills in workspace: specs from them.
func mendBunLock(ws *workspace.Workspace) error {
	file, err := textfile.ReadUpTo(ws.FS, ws.Manager.Lockfile, lockfile.MaxSize)
	if err != nil {
		return err
	}
	doc, err := document.ParseUpTo(file, lockfile.MaxValues)
	if err != nil {
		return err
	}
	edits := fileEdits{}
	for _, m := range ws.All() {
		if m.Package == nil {
			continue
		}
		entry := doc.Root.Get("workspaces", m.Dir)
		if m == ws.Root {
			entry = doc.Root.Get("workspaces", "")
		}
		if node := entry.Get("version"); node != nil && m.Package.Version != "" {
			edits.set(doc, node, m.Package.Version)
		}
		for _, link := range m.Links {
			if node := entry.Get(string(link.Field), link.Name); node != nil {
				edits.set(doc, node, link.Spec)
			}
		}
	}
	mended, err := edits.render()
	if err != nil || len(mended) == 0 {
		return err
	}
	return workTree(ws.Dir).write(file.Path, mended[0].Data, 0o644)
}
