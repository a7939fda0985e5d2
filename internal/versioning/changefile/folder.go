// Package changefile reads and writes the .changeset folder, in the format of Changesets.
package changefile

import (
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strings"

	"towline/internal/platform/document"
	"towline/internal/platform/textfile"
	"towline/internal/platform/warning"
	"towline/internal/versioning/bump"
	"towline/internal/workspace"
	"towline/internal/workspace/config"
)

// Dir is the folder of change files, from the root.
const Dir = ".changeset"

// preDir keeps the change files that prereleases have used, for the stable version's changelog.
const preDir = Dir + "/pre"

// IsInFolder reports whether a path from the root lies in Dir.
func IsInFolder(name string) bool {
	return strings.HasPrefix(name, Dir+"/")
}

// Folder is the pending change files, and the settings of a release.
type Folder struct {
	// InUse is set where there is a config.json, a change file, or pnpm's `versioning` settings.
	InUse    bool
	Changes  []bump.Change
	Settings bump.Settings

	warnings *warning.List
	files    fs.FS
	// pre is pre.json, or nil.
	pre *document.Document
}

// Read reads the folder, which may be missing. A setting in own wins over its twin there.
// The warnings name the settings that Towline does not follow.
func Read(ws *workspace.Workspace, own config.Release, warnings *warning.List) (*Folder, error) {
	f := &Folder{files: ws.FS, warnings: warnings}
	if err := f.readSettings(ws, own); err != nil {
		return nil, err
	}
	var err error
	if f.pre, err = readPre(ws.FS); err != nil {
		return nil, err
	}
	if err := f.readChanges(ws); err != nil {
		return nil, err
	}
	f.chooseChannel(own.Prerelease)
	return f, nil
}

func (f *Folder) readChanges(ws *workspace.Workspace) error {
	names, err := changeFiles(ws.FS)
	if err != nil {
		return err
	}
	f.InUse = f.InUse || len(names) > 0
	released, err := readLedger(ws.FS)
	if err != nil {
		return err
	}
	listed := listedInPre(f.pre)
	for _, name := range names {
		change, err := readChange(ws, name)
		if err != nil {
			return err
		}
		change.Prereleased = path.Dir(name) == preDir || listed[name]
		isEmpty := len(change.Bumps) == 0
		change.Bumps = slices.DeleteFunc(change.Bumps, func(b bump.Bump) bool { return released[ledgerEntry{name, b.Member.Dir}] })
		if isEmpty || len(change.Bumps) > 0 {
			f.Changes = append(f.Changes, change)
		}
	}
	return nil
}

func changeFiles(fsys fs.FS) ([]string, error) {
	var names []string
	for _, dir := range []string{preDir, Dir} {
		if info, err := fs.Stat(fsys, dir); textfile.IsMissing(err) || err == nil && !info.IsDir() {
			continue
		}
		entries, err := fs.ReadDir(fsys, dir)
		if err != nil {
			return nil, fmt.Errorf("the change files cannot be listed: %w", err)
		}
		for _, entry := range entries {
			if !entry.IsDir() && isChangeFile(entry.Name()) {
				names = append(names, path.Join(dir, entry.Name()))
			}
		}
	}
	return names, nil
}

func isChangeFile(name string) bool {
	isGuide := strings.EqualFold(name, "README.md") || slices.Contains([]string{"AGENTS.md", "CLAUDE.md", "GEMINI.md"}, name)
	return strings.HasSuffix(name, ".md") && !strings.HasPrefix(name, ".") && !isGuide
}

// readObject returns nil for a file that is missing.
func readObject(fsys fs.FS, name, example string) (*document.Document, error) {
	file, err := textfile.Read(fsys, name)
	if textfile.IsMissing(err) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	// pnpm's ledger gains a few lines with every release, for good.
	doc, err := document.ParseUpTo(file, 8*document.MaxValues)
	if err != nil {
		return nil, err
	}
	return doc, doc.Expect(doc.Root, document.Object, example)
}

func (f *Folder) warn(doc *document.Document, offset int, format string, args ...any) {
	f.warnings.Add(doc.Errorf(offset, format, args...).Error())
}
