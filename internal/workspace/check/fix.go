package check

import (
	"strings"

	"towline/internal/js/manifest"
	"towline/internal/js/spec"
	"towline/internal/platform/textfile"
	"towline/internal/workspace"
)

// fix is the edit that `check --fix` makes. A problem has one only where a single answer is right.
type fix struct {
	file *textfile.File
	edit textfile.Edit
}

// ApplyFixes applies the fixes of the findings in memory. It returns the edited files, which the caller
// writes, and the findings that were fixed.
func ApplyFixes(findings []Finding) ([]*textfile.File, []Finding, error) {
	edits := textfile.Changes{}
	fixed := []Finding{}
	for _, f := range findings {
		if f.fix != nil {
			edits.Add(f.fix.file, f.fix.edit)
			fixed = append(fixed, f)
		}
	}
	files, err := edits.Files()
	return files, fixed, err
}

// replaceSpec returns a fix that gives a dependency a new spec, or nil where the file cannot be edited there.
func replaceSpec(dep *manifest.Dependency, newSpec string) *fix {
	edit, err := dep.Doc.Replace(dep.Node, newSpec)
	if err != nil {
		return nil
	}
	return &fix{file: dep.Doc.File, edit: edit}
}

// replaceSimpleSpec is replaceSpec for a fault's spec, but returns nil where the user should
// decide: for a wide range, for a patch, and for a peer's range, which is a promise to consumers.
func replaceSimpleSpec(f workspace.Fault, newSpec string) *fix {
	source := f.Effective.Source
	isPeer := f.Field == manifest.PeerDependencies
	isPatch := spec.Parse(source.Spec).Kind == spec.Patch
	if isPeer || isPatch || !isSimpleRange(f.Effective.Range) {
		return nil
	}
	return replaceSpec(source, newSpec)
}

// isSimpleRange reports whether a range is one version, with at most ^ or ~ before it. Only then
// is it clear which range should take its place.
func isSimpleRange(text string) bool {
	version := strings.TrimLeft(text, "^~")
	startsWithDigit := strings.IndexAny(version, "0123456789") == 0
	if !startsWithDigit || strings.ContainsAny(version, " |") {
		return false
	}
	_, err := spec.ParseRange(version)
	return err == nil
}
