// Package changefile reads and writes the .changeset folder, in the format of Changesets.
//
// The folder holds change files, which are bump requests written in Markdown; config.json, with the
// release settings; and pre.json, which says whether the next versions are prereleases.
package changefile

import (
	"fmt"
	"io/fs"
	"log/slog"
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

// Folder holds the pending change files and the release settings.
type Folder struct {
	// InUse is set if there is a config.json, a change file, or pnpm's `versioning` settings.
	InUse bool
	// IsConfigured is set if there is a config.json or pnpm's `versioning` settings.
	IsConfigured bool
	Requests     []bump.Request
	Settings     bump.Settings

	warnings *warning.List
	ws       *workspace.Workspace
	// isChangesets2 is set if the rules and file formats are those of Changesets 2.
	isChangesets2 bool
	// hasCreditsInSummaries is set if the changelog generator takes lines such as "pr: 12" out of a summary.
	hasCreditsInSummaries bool
	// pre is pre.json, or nil.
	pre *document.Document
}

// Read reads the folder, which may be missing. own holds the release settings of towline.json,
// each of which overrides the equivalent setting in the folder.
// The warnings name the settings that Towline does not follow.
func Read(ws *workspace.Workspace, own config.Release, warnings *warning.List) (*Folder, error) {
	f := &Folder{ws: ws, warnings: warnings}
	if err := f.readSettings(ws, own); err != nil {
		return nil, err
	}
	var err error
	f.pre, err = readPre(ws.FS)
	if err != nil {
		return nil, err
	}
	if err := f.readChangeFiles(ws); err != nil {
		return nil, err
	}
	f.chooseChannel(own.Prerelease)
	return f, nil
}

// readChangeFiles fills f.Changes. It drops the bumps that pnpm's ledger shows as released, and files that have only such bumps.
func (f *Folder) readChangeFiles(ws *workspace.Workspace) error {
	names, err := listChangeFiles(ws.FS)
	if err != nil {
		return err
	}
	f.IsConfigured = f.InUse
	f.InUse = f.InUse || len(names) > 0
	released, err := readLedger(ws.FS)
	if err != nil {
		return err
	}
	listed := filesListedInPre(f.pre)
	for _, name := range names {
		request, err := f.readChangeFile(name)
		if err != nil {
			return err
		}
		request.Prereleased = path.Dir(name) == preDir || listed[name]
		isEmpty := len(request.Bumps) == 0
		request.Bumps = slices.DeleteFunc(request.Bumps, func(b bump.Bump) bool { return released[ledgerEntry{name, b.Member.Dir}] })
		if isEmpty || len(request.Bumps) > 0 {
			f.Requests = append(f.Requests, request)
		} else {
			slog.Debug("change file skipped: pnpm's ledger shows it as released", "file", name)
		}
	}
	return nil
}

// listChangeFiles returns the paths of all change files, those in preDir first.
func listChangeFiles(fsys fs.FS) ([]string, error) {
	var names []string
	for _, dir := range []string{preDir, Dir} {
		info, err := fs.Stat(fsys, dir)
		if textfile.IsMissing(err) || (err == nil && !info.IsDir()) {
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

// isChangeFile reports whether a file's name is that of a change file. As in Changesets, hidden files and guides are not.
func isChangeFile(name string) bool {
	isGuide := strings.EqualFold(name, "README.md") || slices.Contains([]string{"AGENTS.md", "CLAUDE.md", "GEMINI.md"}, name)
	return strings.HasSuffix(name, ".md") && !strings.HasPrefix(name, ".") && !isGuide
}

// readObject reads a JSON or YAML file that must hold an object, or returns nil if the file is missing.
// example is shown in the error for any other content.
func readObject(fsys fs.FS, name, example string) (*document.Document, error) {
	file, err := textfile.Read(fsys, name)
	if textfile.IsMissing(err) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	// The limit is raised for pnpm's ledger, which grows with every release and is never trimmed.
	doc, err := document.ParseUpTo(file, 8*document.MaxValues)
	if err != nil {
		return nil, err
	}
	return doc, doc.Expect(doc.Root, document.Object, example)
}

// warn adds a warning that points at a position in a file.
func (f *Folder) warn(doc *document.Document, offset int, format string, args ...any) {
	f.warnings.Add(doc.Errorf(offset, format, args...).Error())
}
