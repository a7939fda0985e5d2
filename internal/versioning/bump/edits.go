package bump

import (
	"maps"
	"path"
	"slices"
	"strings"

	"towline/internal/platform/document"
	"towline/internal/platform/textfile"
	"towline/internal/workspace"
)

// Edits works out the new manifests and changelogs, sorted by path, and writes nothing.
// With a repositoryURL, the changelogs link to commits and pull requests.
func (p Plan) Edits(ws *workspace.Workspace, repositoryURL string) ([]Edit, error) {
	e := editor{p, ws, map[*workspace.Member]Release{}, fileEdits{}}
	for _, release := range p.Releases {
		e.releaseOf[release.Member] = release
		if err := e.setVersion(release); err != nil {
			return nil, err
		}
	}
	e.moveRanges()
	for _, m := range ws.All() {
		if err := e.moveInlineRanges(m); err != nil {
			return nil, err
		}
	}
	edits, err := e.files.render()
	if err != nil {
		return nil, err
	}
	if !p.IsSnapshot && !p.Settings.NoChangelog {
		for _, release := range p.Releases {
			edit, err := e.changelog(release, repositoryURL)
			if err != nil {
				return nil, err
			}
			edits = append(edits, edit)
		}
	}
	slices.SortFunc(edits, func(a, b Edit) int { return strings.Compare(a.Path, b.Path) })
	return edits, nil
}

// editor collects the edits of a plan.
type editor struct {
	Plan
	ws        *workspace.Workspace
	releaseOf map[*workspace.Member]Release
	files     fileEdits
}

func (e editor) setVersion(release Release) error {
	docs := release.Member.Manifests()
	for _, name := range []string{"jsr.json", "jsr.jsonc"} {
		doc, err := document.Read(e.ws.FS, path.Join(release.Member.Dir, name))
		if err == nil {
			docs = append(docs, doc)
		} else if !textfile.IsMissing(err) {
			return err
		}
	}
	for _, doc := range docs {
		if node := doc.Root.Get("version"); node.Scalar() != "" {
			e.files.set(doc, node, release.To)
		}
	}
	return nil
}

// fileEdits holds new values by path, then by offset: a file may have been parsed twice, and a value may serve many.
type fileEdits map[string]map[int]newValue

type newValue struct {
	doc  *document.Document
	node *document.Node
	text string
}

// set keeps the first text that a value is given.
func (f fileEdits) set(doc *document.Document, node *document.Node, text string) {
	if _, isSet := f[doc.Path][node.Start]; isSet || node.Text == text {
		return
	}
	if f[doc.Path] == nil {
		f[doc.Path] = map[int]newValue{}
	}
	f[doc.Path][node.Start] = newValue{doc, node, text}
}

func (f fileEdits) render() ([]Edit, error) {
	var edits []Edit
	for _, name := range slices.Sorted(maps.Keys(f)) {
		var file *textfile.File
		var changes []textfile.Edit
		for _, offset := range slices.Sorted(maps.Keys(f[name])) {
			value := f[name][offset]
			change, err := value.doc.Replace(value.node, value.text)
			if err != nil {
				return nil, err
			}
			file, changes = value.doc.File, append(changes, change)
		}
		edit, err := editOf(file, changes...)
		if err != nil {
			return nil, err
		}
		edits = append(edits, edit)
	}
	return edits, nil
}

func editOf(file *textfile.File, changes ...textfile.Edit) (Edit, error) {
	edited, err := file.Edited(changes...)
	if err != nil {
		return Edit{}, err
	}
	data, err := edited.Bytes()
	return Edit{file.Path, data}, err
}
