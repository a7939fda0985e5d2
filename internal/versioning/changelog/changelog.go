// Package changelog reads and extends a CHANGELOG.md.
//
// Section finds a version's text, for the notes of a GitHub release, whichever tool wrote the file.
// Insert adds a new version's section in one of several styles, and leaves the rest of the file as it is.
package changelog

import (
	"io/fs"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/yuin/goldmark/parser"

	"towline/internal/platform/textfile"
)

// FileName is the usual spelling of the file's name.
const FileName = "CHANGELOG.md"

// Read returns a folder's changelog, whatever the letter case of its name, or nil where it has none.
func Read(fsys fs.FS, dir string) (*textfile.File, error) {
	entries, err := fs.ReadDir(fsys, dir)
	if err != nil {
		return nil, err
	}
	// Entries are sorted, so capitals win.
	for _, entry := range entries {
		if !entry.IsDir() && strings.EqualFold(entry.Name(), FileName) {
			file, err := textfile.Read(fsys, path.Join(dir, entry.Name()))
			if err == nil {
				err = CheckLimits(file)
			}
			if err != nil {
				return nil, err
			}
			return file, nil
		}
	}
	return nil, nil //nolint:nilnil // Most folders have no changelog.
}

// Changelog is a parsed file, for looking up many sections.
type Changelog struct {
	text       string
	headings   []heading
	references []parser.Reference
}

// Section returns the text under a version's heading, with LF line ends, or "" if there is none.
// Give a package's name if members share the file: a heading with that name is then preferred,
// and a heading with another name is ignored.
func (c Changelog) Section(name, version string) string {
	version = strings.TrimPrefix(version, "v")
	// These are the kinds of heading to look for, best first.
	for _, fits := range []func(heading) bool{
		func(h heading) bool {
			return h.startsWithVersion && (name == "" || h.name == name || h.name == path.Base(name))
		},
		func(h heading) bool { return h.startsWithVersion && h.name == "" },
		// Below level 2, a version in mid-heading is only prose, as in "Upgrading from 1.2.3".
		func(h heading) bool { return !h.startsWithVersion && h.level <= 2 },
	} {
		if i := slices.IndexFunc(c.headings, func(h heading) bool { return h.version == version && fits(h) }); i >= 0 {
			return c.body(i)
		}
	}
	return ""
}

// trailerLine matches a line at a section's end that is not part of the section: a blank line, an anchor, a rule or a link definition.
var trailerLine = regexp.MustCompile(`^\s*(|<a (name|id)=[^>]*>\s*</a>|---+|\*\*\*+|\[[^\]^][^\]]*\]:\s*\S+(\s+["'(].*)?)\s*$`)

// body returns the text of the section under the heading with an index.
func (c Changelog) body(index int) string {
	own := c.headings[index]
	later := c.headings[index+1:]
	end := len(c.text)
	if i := slices.IndexFunc(later, own.isEndedBy); i >= 0 {
		end = later[i].start
	}
	lines := strings.Split(c.text[own.end:end], "\n")
	for len(lines) > 0 && trailerLine.MatchString(lines[len(lines)-1]) {
		lines = lines[:len(lines)-1]
	}
	for len(lines) > 0 && strings.TrimSpace(lines[0]) == "" {
		lines = lines[1:]
	}
	return c.withReferences(strings.Join(lines, "\n"))
}

// withReferences appends the link definitions that a section uses but lacks, since they are usually at the file's end.
func (c Changelog) withReferences(body string) string {
	var definitions []string
	folded := strings.ToLower(body)
	for _, reference := range c.references {
		label := "[" + string(reference.Label()) + "]"
		isUsed := strings.Contains(folded, strings.ToLower(label))
		isDefined := strings.Contains(folded, strings.ToLower(label)+":")
		if isUsed && !isDefined {
			definitions = append(definitions, label+": <"+string(reference.Destination())+">")
		}
	}
	if len(definitions) == 0 {
		return body
	}
	slices.Sort(definitions)
	return body + "\n\n" + strings.Join(definitions, "\n")
}
