package changefile

import (
	"io/fs"
	"path"
)

// ledgerEntry says that a change file has been released for the member in a folder.
type ledgerEntry struct{ file, dir string }

// readLedger reads pnpm's record of releases. pnpm keeps a change file for a while after releasing it,
// so without the ledger that file would bump its members a second time.
func readLedger(fsys fs.FS) (map[ledgerEntry]bool, error) {
	doc, err := readObject(fsys, Dir+"/ledger.yaml", `"lib@1.0.0": {dir: packages/lib, intents: [a-change]}`)
	if doc == nil || err != nil {
		return nil, err
	}
	released := map[ledgerEntry]bool{}
	for _, release := range doc.Root.Fields() {
		for _, id := range release.Get("intents").Items() {
			released[ledgerEntry{pathForID(id.Scalar()), path.Clean(release.Get("dir").Scalar())}] = true
		}
	}
	return released, nil
}

// pathForID returns the path of the change file with an id.
func pathForID(id string) string {
	return Dir + "/" + id + ".md"
}
