package testreport

import (
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

// place is a position as a tool printed it. Its file may not exist.
type place struct {
	file         string
	line, column int
}

// parsePlace reads "file:line:column". Text in any other form is taken for a file.
func parsePlace(text string) place {
	rest, column := cutLastNumber(text)
	file, line := cutLastNumber(rest)
	if line == 0 {
		return place{file: text}
	}
	return place{file: file, line: line, column: column}
}

// cutLastNumber splits "text:12" in two. It returns 0 if the text does not end in a number.
func cutLastNumber(text string) (rest string, number int) {
	colon := strings.LastIndexByte(text, ':')
	if colon < 0 || !startsWithDigit(text[colon+1:]) {
		return text, 0
	}
	number, err := strconv.Atoi(text[colon+1:])
	if err != nil {
		return text, 0
	}
	return text[:colon], number
}

// parseFrame reads a stack frame: "at name (place)", "at place", or Vitest's "❯ name place".
// A frame of the runtime's own code may have no line.
func parseFrame(line string) (at place, isFrame bool) {
	text := trimIndent(line)
	if strings.HasPrefix(text, "❯ ") {
		at = parsePlace(text[strings.LastIndexByte(text, ' ')+1:])
		return at, at.line > 0
	}
	text, isFrame = strings.CutPrefix(text, "at ")
	if !isFrame || isUnindented(line) {
		return place{}, false
	}
	// Node.js opens an error's properties on its last frame.
	text = strings.TrimSuffix(text, " {")
	_, inBrackets, hasBrackets := strings.Cut(text, " (")
	if hasBrackets && strings.HasSuffix(text, ")") {
		return parsePlace(strings.TrimSuffix(inBrackets, ")")), true
	}
	at = parsePlace(strings.TrimPrefix(text, "async "))
	return at, at.line > 0 || strings.Contains(text, "<anonymous>")
}

// isOwnCode reports whether a frame may be in the repository, and not in a dependency or the runtime.
func (p place) isOwnCode() bool {
	return p.line > 0 && !strings.Contains(p.file, "node_modules") && !hasAnyPrefix(p.file, "node:", "ext:")
}

// findFile returns the path from root of a file that a tool named in dir. It returns "" unless the
// file exists inside root, with symlinks resolved, and is neither a dependency's nor git's.
func findFile(root, dir, name string) string {
	if strings.HasPrefix(name, "file://") {
		address, err := url.Parse(name)
		if err != nil {
			return ""
		}
		name = address.Path
		// On Windows, the address has a slash before the drive.
		if filepath.VolumeName(strings.TrimPrefix(name, "/")) != "" {
			name = name[1:]
		}
	}
	if !filepath.IsAbs(name) {
		name = filepath.Join(dir, name)
	}
	realRoot, err := filepath.EvalSymlinks(root)
	if err != nil {
		return ""
	}
	// A path that is plainly outside is not even looked up: on Windows it could name another machine.
	if !isInside(root, name) && !isInside(realRoot, name) {
		return ""
	}
	name, err = filepath.EvalSymlinks(name)
	if err != nil || !isInside(realRoot, name) {
		return ""
	}
	info, err := os.Stat(name)
	if err != nil || !info.Mode().IsRegular() {
		return ""
	}
	relative, _ := filepath.Rel(realRoot, name) // isInside has shown that this works.
	parts := strings.Split(relative, string(filepath.Separator))
	if slices.Contains(parts, "node_modules") || slices.Contains(parts, ".git") {
		return ""
	}
	return filepath.ToSlash(relative)
}

func isInside(root, name string) bool {
	relative, err := filepath.Rel(root, name)
	return err == nil && filepath.IsLocal(relative)
}
