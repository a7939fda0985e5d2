package bump

import (
	"maps"
	"path"
	"slices"
	"strings"
	"sync"

	"towline/internal/platform/document"
	"towline/internal/platform/textfile"
	"towline/internal/versioning/changelog"
	"towline/internal/workspace"
)

// Edits returns the new contents of the manifests and changelogs, sorted by path. It writes nothing.
// If repositoryURL is set, the changelogs link to commits and pull requests.
func (p Plan) Edits(ws *workspace.Workspace, repositoryURL string) ([]Edit, error) {
	e := editor{
		Plan:             p,
		ws:               ws,
		releaseOf:        map[*workspace.Member]Release{},
		replacements:     replacements{},
		exampleChangelog: sync.OnceValue(func() changelog.Changelog { return findExampleChangelog(ws) }),
		lastSharedTag:    sync.OnceValue(func() string { return latestTagAtRoot(ws) }),
	}
	for _, release := range p.Releases {
		e.releaseOf[release.Member] = release
		if err := e.setVersion(release); err != nil {
			return nil, err
		}
	}
	e.listOrder = sync.OnceValue(e.orderOfChangesets)
	e.pinRanges()
	e.updateRanges()
	for _, m := range ws.All() {
		if err := e.updateSourceImports(m); err != nil {
			return nil, err
		}
	}
	edits, err := e.replacements.toEdits()
	if err == nil {
		edits, err = e.withToolFiles(edits)
	}
	if err != nil {
		return nil, err
	}
	if !p.IsSnapshot && !p.Settings.NoChangelog {
		changelogs, err := e.changelogEdits(repositoryURL)
		if err != nil {
			return nil, err
		}
		edits = append(edits, changelogs...)
	}
	slices.SortFunc(edits, func(a, b Edit) int { return strings.Compare(a.Path, b.Path) })
	return edits, nil
}

// editor collects the edits of a plan.
type editor struct {
	Plan
	ws           *workspace.Workspace
	releaseOf    map[*workspace.Member]Release
	replacements replacements
	// listOrder gives each released member's place in a generator's list of dependencies.
	listOrder func() map[*workspace.Member]int
	// exampleChangelog shows the style for a member that has no changelog yet.
	exampleChangelog func() changelog.Changelog
	// lastSharedTag is the tag of the last release, where the members have one version.
	lastSharedTag func() string
}

// setVersion writes the new version to each of the member's manifests that has a version, including jsr.json.
func (e editor) setVersion(release Release) error {
	docs := release.Member.Manifests()
	for _, name := range []string{"jsr.json", "jsr.jsonc"} {
		doc, err := document.Read(e.ws.FS, path.Join(release.Member.Dir, name))
		if textfile.IsMissing(err) {
			continue
		}
		if err != nil {
			return err
		}
		docs = append(docs, doc)
	}
	for _, doc := range docs {
		if node := doc.Root.Get("version"); node.Scalar() != "" {
			e.replacements.add(doc, node, release.To)
		}
	}
	return nil
}

// replacements holds the values to replace, by file path and then by offset in the file.
// The key is an offset and not a node, since a file may have been parsed twice.
type replacements map[string]map[int]replacement

// replacement is the new text for one value in a document.
type replacement struct {
	doc  *document.Document
	node *document.Node
	text string
}

// add records a value's new text. The first text wins, since many members may share a value such as a catalog entry.
func (r replacements) add(doc *document.Document, node *document.Node, text string) {
	_, isReplaced := r[doc.Path][node.Start]
	if isReplaced || node.Text == text {
		return
	}
	if r[doc.Path] == nil {
		r[doc.Path] = map[int]replacement{}
	}
	r[doc.Path][node.Start] = replacement{doc: doc, node: node, text: text}
}

// toEdits returns one Edit for each file, with all of that file's replacements made.
func (r replacements) toEdits() ([]Edit, error) {
	var edits []Edit
	for _, name := range slices.Sorted(maps.Keys(r)) {
		var file *textfile.File
		var textEdits []textfile.Edit
		for _, offset := range slices.Sorted(maps.Keys(r[name])) {
			value := r[name][offset]
			textEdit, err := value.doc.Replace(value.node, value.text)
			if err != nil {
				return nil, err
			}
			file = value.doc.File
			textEdits = append(textEdits, textEdit)
		}
		edit, err := wholeFileEdit(file, textEdits...)
		if err != nil {
			return nil, err
		}
		edits = append(edits, edit)
	}
	return edits, nil
}

// wholeFileEdit applies text edits to a copy of a file, and returns the result in the file's own encoding.
func wholeFileEdit(file *textfile.File, textEdits ...textfile.Edit) (Edit, error) {
	edited, err := file.Edited(textEdits...)
	if err != nil {
		return Edit{}, err
	}
	data, err := edited.Bytes()
	return Edit{file.Path, data}, err
}
