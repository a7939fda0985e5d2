package bump

import (
	"towline/internal/js/lockfile"
	"towline/internal/platform/document"
	"towline/internal/platform/textfile"
	"towline/internal/workspace"
)

// fixBunLock writes the members' current versions and specs into bun.lock. Bun leaves them stale if the
// installed packages need not change, and `bun publish` would fill in workspace: specs from the stale versions.
func fixBunLock(ws *workspace.Workspace) error {
	file, err := textfile.ReadUpTo(ws.FS, ws.Manager.Lockfile, lockfile.MaxSize)
	if err != nil {
		return err
	}
	doc, err := document.ParseUpTo(file, lockfile.MaxValues)
	if err != nil {
		return err
	}
	updates := replacements{}
	for _, m := range ws.All() {
		if m.Package == nil {
			continue
		}
		entry := doc.Root.Get("workspaces", m.Dir)
		if m == ws.Root {
			entry = doc.Root.Get("workspaces", "")
		}
		if node := entry.Get("version"); node != nil && m.Package.Version != "" {
			updates.add(doc, node, m.Package.Version)
		}
		for _, link := range m.Links {
			if node := entry.Get(string(link.Field), link.Name); node != nil {
				updates.add(doc, node, link.Spec)
			}
		}
	}
	edits, err := updates.toEdits()
	if err != nil || len(edits) == 0 {
		return err
	}
	return workTree(ws.Dir).write(file.Path, edits[0].Data, 0o644)
}
