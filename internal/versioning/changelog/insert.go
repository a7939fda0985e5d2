package changelog

import (
	"slices"
	"strings"

	"towline/internal/platform/textfile"
)

// Has reports whether a version has a heading, even one with nothing under it.
func (c Changelog) Has(version string) bool {
	version = strings.TrimPrefix(version, "v")
	return slices.ContainsFunc(c.headings, func(h heading) bool { return h.version == version && h.isRelease() })
}

// isRelease reports whether the heading starts the section of a released version.
func (h heading) isRelease() bool {
	return h.version != "" && !strings.EqualFold(h.version, "unreleased") && (h.startsWithVersion || h.level <= 2)
}

// Insert returns the edit that adds a section below the title, the preamble and any "Unreleased",
// and above the earlier versions. An empty file gets the title too.
func Insert(file *textfile.File, title string, entry Entry) textfile.Edit {
	text := string(file.Text)
	section := entry.markdown()
	if strings.TrimSpace(text) == "" {
		return textfile.Edit{End: len(text), Text: strings.ReplaceAll(entry.Style.preamble(title)+"\n\n"+section, "\n", file.Newline())}
	}
	c := Parse(file)
	lines := strings.SplitAfter(text, "\n")
	section += strings.Repeat("\n", entry.Style.spacing.extraLines)
	edit := insertAt(lines, c.insertionLine(lines), section, file.Newline())
	// A fence or comment that the file never closes would hide a section added after it.
	// In that case, the section goes directly below the title.
	if edited, err := file.Edited(edit); err == nil && !Parse(edited).Has(entry.Version) {
		line := 0
		if len(c.headings) > 0 && c.headings[0].level == 1 {
			line = min(strings.Count(c.text[:c.headings[0].end], "\n"), len(lines))
		}
		return insertAt(lines, line, section, file.Newline())
	}
	return edit
}

// insertionLine returns the index of the line before which a new section goes.
func (c Changelog) insertionLine(lines []string) int {
	i := slices.IndexFunc(c.headings, heading.isRelease)
	if i < 0 {
		i = slices.IndexFunc(c.headings, func(h heading) bool { return h.startsWithNumbers })
	}
	if i < 0 {
		return len(lines)
	}
	line := strings.Count(c.text[:c.headings[i].start], "\n")
	// An anchor above a heading belongs to it.
	for above := line - 1; above >= 0 && trailerLine.MatchString(lines[above]); above-- {
		if strings.HasPrefix(strings.TrimSpace(lines[above]), "<a ") {
			line = above
		}
	}
	return line
}

// insertAt returns the edit that inserts a section before a line, with a blank line on either side.
func insertAt(lines []string, line int, section, newline string) textfile.Edit {
	above := strings.Join(lines[:line], "")
	if above != "" {
		gap := above[len(strings.TrimRight(above, " \t\r\n")):]
		section = strings.Repeat("\n", max(0, 2-strings.Count(gap, "\n"))) + section
	}
	if line < len(lines) && strings.TrimSpace(lines[line]) != "" {
		section += "\n"
	}
	return textfile.Edit{Start: len(above), End: len(above), Text: strings.ReplaceAll(section, "\n", newline)}
}
