package bump

import (
	"slices"

	"towline/internal/js/manifest"
	"towline/internal/js/spec"
	"towline/internal/platform/document"
	"towline/internal/platform/textfile"
)

// pinRanges replaces the plain ranges between released members with bare versions, if the tool does. Peer ranges stay.
func (e editor) pinRanges() {
	if e.Settings.Tool == nil || !e.Settings.Tool.PinsRanges {
		return
	}
	for _, release := range e.Releases {
		for _, link := range release.Member.Links {
			target, isReleased := e.releaseOf[link.To]
			isInManifest := slices.Contains(e.Settings.Tool.DependentFields, link.Field) && link.Field != manifest.PeerDependencies
			if isReleased && isInManifest && spec.Parse(link.Spec).Kind == spec.Plain {
				e.replacements.add(link.Doc, link.Node, target.To)
			}
		}
	}
}

// withToolFiles adds the edits of the tool's own records, and of the extra files that hold versions.
// A snapshot is never committed, so it leaves the records alone.
func (e editor) withToolFiles(edits []Edit) ([]Edit, error) {
	tool := e.Settings.Tool
	if tool == nil {
		return edits, nil
	}
	files := fileEditor{editor: e, edits: edits}
	for _, release := range e.Releases {
		for _, extra := range tool.Members[release.Member].ExtraFiles {
			if extra.Values != nil {
				files.edit(extra.Path, func(file *textfile.File) ([]textfile.Edit, error) { return extra.valueEdits(file, release.To) })
			}
			if extra.HasMarkers {
				files.edit(extra.Path, func(file *textfile.File) ([]textfile.Edit, error) {
					return extra.markerEdits(file, release.To, e.date()), nil
				})
			}
		}
		if e.IsSnapshot {
			continue
		}
		if tool.VersionsFile != "" {
			files.setKey(tool.VersionsFile, release.Member.Dir, release.To)
		}
		for _, shared := range tool.Shared {
			if shared.File != "" && slices.Contains(shared.Members, release.Member) {
				files.setKey(shared.File, "version", release.To)
			}
		}
	}
	return files.edits, files.err
}

// fileEditor edits files one step after another, since several members may have their versions in one. It keeps the first error.
type fileEditor struct {
	editor
	edits []Edit
	err   error
}

// edit changes a file, as the earlier edits left it.
func (f *fileEditor) edit(name string, change func(*textfile.File) ([]textfile.Edit, error)) {
	if f.err != nil {
		return
	}
	var file *textfile.File
	at := slices.IndexFunc(f.edits, func(edit Edit) bool { return edit.Path == name })
	if at >= 0 {
		file, f.err = textfile.Decode(name, f.edits[at].Data)
	} else {
		file, f.err = textfile.Read(f.ws.FS, name)
	}
	if f.err != nil {
		return
	}
	textEdits, err := change(file)
	if err != nil || len(textEdits) == 0 {
		f.err = err
		return
	}
	edited, err := wholeFileEdit(file, textEdits...)
	f.err = err
	if at >= 0 {
		f.edits[at] = edited
	} else {
		f.edits = append(f.edits, edited)
	}
}

// setKey sets a key of the JSON object in a file, and adds the key if it is missing.
func (f *fileEditor) setKey(name, key, version string) {
	f.edit(name, func(file *textfile.File) ([]textfile.Edit, error) {
		doc, err := document.Parse(file)
		if err != nil {
			return nil, err
		}
		var edit textfile.Edit
		if node := doc.Root.Get(key); node != nil {
			edit, err = doc.Replace(node, version)
		} else {
			edit, err = doc.Prepend(doc.Root, key, document.Quote(version))
		}
		return []textfile.Edit{edit}, err
	})
}
