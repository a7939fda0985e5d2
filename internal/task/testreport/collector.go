package testreport

import (
	"cmp"
	"slices"
	"strings"
)

const (
	maxFailures     = 20
	maxMessageLines = 12
	maxFrames       = 5
)

var sourceLine = pattern(`^\s*(>\s*)?\d+ ?\|`)

// draft is a failure as a tool printed it.
type draft struct {
	// title is empty until the failure's name is known. A draft that ends without one is dropped.
	title   string
	message []string
	// messageEnded is set once the stack or the quoted source has begun.
	messageEnded bool
	// frames are the stack's first frames that may be in the repository.
	frames []place
	// declared is the test's file or declaration. It is used if no frame is in the repository.
	declared place
	// dir is the folder that relative paths start from, if the tool named one.
	dir string
}

// addDetail adds a line that follows a failure's heading: its message, quoted source or a stack frame.
func (d *draft) addDetail(line string) {
	frame, isFrame := parseFrame(line)
	switch {
	case isFrame:
		d.addFrame(frame)
	case d.messageEnded, line == "":
	case strings.Contains(line, "|") && sourceLine().MatchString(line):
		d.messageEnded = true
	case isUnderline(line) && len(d.message) > 1 && strings.HasPrefix(trimIndent(d.message[len(d.message)-1]), "- "):
		// Node.js points at where two strings differ, below the expected one.
	case isUnderline(line) && len(d.message) > 1:
		// Deno quotes the source without a line number, and underlines it.
		d.message = d.message[:len(d.message)-1]
		d.messageEnded = true
	case len(d.message) < maxMessageLines:
		d.message = append(d.message, line)
	default:
		d.message = append(d.message, "…")
		d.messageEnded = true
	}
}

func (d *draft) addFrame(frame place) {
	d.messageEnded = true
	if frame.isOwnCode() && len(d.frames) < maxFrames {
		d.frames = append(d.frames, frame)
	}
}

// isUnderline reports whether a line only points at the source above it.
func isUnderline(line string) bool {
	return line != "" && strings.Trim(line, " \t^~") == ""
}

// failure finishes a draft. The position is the first of the draft's places that is in the workspace.
func (d *draft) failure(site Site) Failure {
	failure := Failure{Title: d.title, Message: joinUnindented(d.message)}
	for _, at := range slices.Concat(d.frames, []place{d.declared}) {
		// With several projects, a frame's path starts at its project, and the test's path above it.
		if strings.HasSuffix(d.declared.file, "/"+at.file) {
			at.file = d.declared.file
		}
		file := findFile(site.Root, cmp.Or(d.dir, site.Dir), at.file)
		if file != "" && (site.IsIgnored == nil || !site.IsIgnored(file)) {
			failure.File = file
			failure.Line = at.line
			failure.Column = at.column
			break
		}
	}
	return failure
}

// joinUnindented joins lines, without the first line's indent.
func joinUnindented(lines []string) string {
	if len(lines) == 0 {
		return ""
	}
	indent := strings.TrimSuffix(lines[0], trimIndent(lines[0]))
	unindented := make([]string, len(lines))
	for i, line := range lines {
		unindented[i] = strings.TrimPrefix(line, indent)
	}
	return strings.Join(unindented, "\n")
}

// collector gathers the failures that the formats find. At most one is open at a time.
type collector struct {
	// open is the failure whose lines are being read, or nil.
	open *draft
	// sharing are earlier failures that have the same error as open, and no details of their own.
	sharing []draft
	drafts  []draft
	// leftOut counts the failures past maxFailures.
	leftOut int
}

// begin ends the open failure, and opens another.
func (c *collector) begin(d draft) {
	c.end()
	c.open = &d
}

// beginOrShare is begin for a tool that lists several headings above one error.
func (c *collector) beginOrShare(d draft) {
	switch {
	case c.open == nil || len(c.open.message) > 0 || c.open.messageEnded:
		c.begin(d)
	case len(c.sharing) < maxFailures:
		c.sharing = append(c.sharing, *c.open)
		c.open = &d
	default:
		c.leftOut++
	}
}

func (c *collector) addDetail(line string) {
	if c.open != nil {
		c.open.addDetail(line)
	}
}

// end keeps the open failure, if there is one.
func (c *collector) end() {
	if c.open == nil {
		return
	}
	for _, d := range c.sharing {
		d.message = c.open.message
		d.frames = c.open.frames
		c.keep(d)
	}
	c.keep(*c.open)
	c.open = nil
	c.sharing = nil
}

func (c *collector) keep(d draft) {
	switch {
	case d.title == "":
	case len(c.drafts) < maxFailures:
		c.drafts = append(c.drafts, d)
	default:
		c.leftOut++
	}
}
