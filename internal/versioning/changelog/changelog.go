// Package changelog finds and adds the sections of a CHANGELOG.md.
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

// Section returns the text under a version's heading, with LF line ends, or "" where there is none.
// With a name, as for a file that members share, it prefers a heading with that name and passes over those with another.
func (c Changelog) Section(name, version string) string {
	version = strings.TrimPrefix(version, "v")
	for _, fits := range []func(heading) bool{
		func(h heading) bool { return h.leads && (name == "" || h.name == name || h.name == path.Base(name)) },
		func(h heading) bool { return h.leads && h.name == "" },
		// Deeper down, such a heading is prose: "Upgrading from 1.2.3".
		func(h heading) bool { return !h.leads && h.level <= 2 },
	} {
		if i := slices.IndexFunc(c.headings, func(h heading) bool { return h.version == version && fits(h) }); i >= 0 {
			return c.body(i)
		}
	}
	return ""
}

// trailer is a line that serves the next section, or the whole file: an anchor, a rule or a link's definition.
var trailer = regexp.MustCompile(`^\s*(|<a (name|id)=[^>]*>\s*</a>|---+|\*\*\*+|\[[^\]^][^\]]*\]:\s*\S+(\s+["'(].*)?)\s*$`)

func (c Changelog) body(index int) string {
	own, later, end := c.headings[index], c.headings[index+1:], len(c.text)
	if i := slices.IndexFunc(later, own.endsAt); i >= 0 {
		end = later[i].start
	}
	lines := strings.Split(c.text[own.end:end], "\n")
	for len(lines) > 0 && trailer.MatchString(lines[len(lines)-1]) {
		lines = lines[:len(lines)-1]
	}
	for len(lines) > 0 && strings.TrimSpace(lines[0]) == "" {
		lines = lines[1:]
	}
	return c.withReferences(strings.Join(lines, "\n"))
}

// withReferences adds the definitions that a section's links need, which are usually at the file's end.
func (c Changelog) withReferences(body string) string {
	var definitions []string
	folded := strings.ToLower(body)
	for _, reference := range c.references {
		label := "[" + string(reference.Label()) + "]"
		if used := strings.ToLower(label); strings.Contains(folded, used) && !strings.Contains(folded, used+":") {
			definitions = append(definitions, label+": <"+string(reference.Destination())+">")
		}
	}
	if len(definitions) == 0 {
		return body
	}
	slices.Sort(definitions)
	return body + "\n\n" + strings.Join(definitions, "\n")
}
