package check

import (
	"strings"

	"towline/internal/js/manifest"
	"towline/internal/js/spec"
	"towline/internal/platform/document"
	"towline/internal/platform/textfile"
)

// fix is the one right answer to a finding.
type fix struct {
	file *textfile.File
	edit textfile.Edit
}

// fixedBy offers to replace a dependency's spec.
func (p problem) fixedBy(dep *manifest.Dependency, replacement string) problem {
	edit, err := dep.Doc.Replace(dep.Node, replacement)
	return p.withEdit(dep.Doc, edit, err)
}

// withEdit leaves the problem to be mended by hand where the edit could not be made.
func (p problem) withEdit(doc *document.Document, edit textfile.Edit, err error) problem {
	if err == nil {
		p.fix = &fix{doc.File, edit}
	}
	return p
}

// isSimple reports whether a range is one version, with at most ^ or ~ before it. Only then
// is it clear which range should take its place.
func isSimple(text string) bool {
	text = strings.TrimLeft(text, "^~")
	_, err := spec.ParseRange(text)
	return err == nil && text != "" && strings.Trim(text[:1], "0123456789") == "" && !strings.ContainsAny(text, " |")
}

// Mend returns the files with every fix made, and the findings that those answer.
func Mend(findings []Finding) ([]*textfile.File, []Finding, error) {
	changes, mended := textfile.Changes{}, []Finding{}
	for _, f := range findings {
		if f.fix != nil {
			changes.Add(f.fix.file, f.fix.edit)
			mended = append(mended, f)
		}
	}
	files, err := changes.Files()
	return files, mended, err
}
