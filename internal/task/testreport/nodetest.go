package testreport

import "strings"

var (
	nodeSpecHeading = pattern(`^✖ (.*?)(?: \([\d.]+ms\))?$`)
	nodeTAPHeading  = pattern(`^not ok \d+ - (.*)`)
	// thrownError matches the first line of an error that a runtime prints.
	thrownError = pattern(`^(error|\w*(Error|Exception))( \[\w+\])?: `)
)

// nodeTest reads `node --test`. Its default reporter is "spec":
//
//	test at test/sum.test.js:4:3
//	✖ adds (23.7ms)
//	  AssertionError [ERR_ASSERTION]: Expected values to be strictly equal:
//
// Before Node.js 23 it is "tap" wherever the output is no terminal:
//
//	not ok 2 - adds
//	  location: '/repo/test/sum.test.js:4:3'
//	  error: 'boom'
//	  ...
type nodeTest struct {
	// declared is set from "test at" until the heading that follows.
	declared place
	inSpec   bool
	// tapIndent is the indent of the fields of the open TAP failure, or "". tapField is the last field's name.
	tapIndent, tapField string
	crashes             nodeCrashes
}

func (n *nodeTest) read(line string, found *collector) bool {
	if n.tapIndent != "" {
		return n.readTAPField(line, found)
	}
	if n.inSpec && isUnindented(line) {
		n.inSpec = false
		found.end()
	}
	n.crashes.read(strings.TrimPrefix(line, "# "))
	declared := n.declared
	n.declared = place{}
	switch {
	case strings.HasPrefix(line, "test at "):
		n.declared = parsePlace(strings.TrimPrefix(line, "test at "))
	case declared.line > 0 && strings.HasPrefix(line, "✖ ") && !strings.Contains(line, "ms) # "):
		match := nodeSpecHeading().FindStringSubmatch(line)
		failure := n.crashes.draftFor(match[1])
		failure.declared = declared
		found.begin(failure)
		n.inSpec = true
		return true
	case strings.HasPrefix(trimIndent(line), "not ok ") && !strings.Contains(line, " # TODO"):
		match := nodeTAPHeading().FindStringSubmatch(trimIndent(line))
		if match != nil {
			found.begin(n.crashes.draftFor(match[1]))
			n.tapIndent = strings.TrimSuffix(line, trimIndent(line)) + "  "
			n.tapField = ""
			return true
		}
	}
	return false
}

// readTAPField reads a line of the YAML that follows "not ok".
func (n *nodeTest) readTAPField(line string, found *collector) bool {
	text, isIndented := strings.CutPrefix(line, n.tapIndent)
	if found.open == nil || text == "..." || (!isIndented && line != "") {
		n.tapIndent = ""
		found.end()
		return !isIndented && n.read(line, found)
	}
	if isUnindented(text) {
		n.tapField, text, _ = strings.Cut(text, ": ")
		text = strings.TrimPrefix(text, "|-")
		if len(text) >= 2 && strings.ContainsRune("'\"`", rune(text[0])) {
			text = text[1 : len(text)-1]
		}
	}
	switch n.tapField {
	case "location":
		found.open.declared = parsePlace(text)
	case "failureType":
		if text == "subtestsFailed" {
			found.open.title = "" // The subtests have their own failures.
		}
	case "error":
		found.open.addDetail(text)
	case "stack":
		frame, _ := parseFrame(" at " + trimIndent(text))
		found.open.addFrame(frame)
	}
	return true
}

// nodeCrashes remembers the errors that ended test files. The reporters say only "test failed" of
// such a file. Its error comes earlier, followed by Node.js's version and then the file's name.
type nodeCrashes struct {
	lastError *draft
	// hasCrashed is set from the line with the version until the line with the file's name.
	hasCrashed bool
	byFile     map[string]draft
}

func (c *nodeCrashes) read(line string) {
	switch {
	case strings.Contains(line, "Error") && thrownError().MatchString(line):
		c.lastError = &draft{message: []string{line}, messageEnded: true}
	case c.lastError == nil:
	case strings.HasPrefix(line, "Node.js v"):
		c.hasCrashed = true
	case c.hasCrashed && hasAnyPrefix(line, "✖ ", "Subtest: "):
		file, _, _ := strings.Cut(strings.TrimPrefix(strings.TrimPrefix(line, "✖ "), "Subtest: "), " (")
		if c.byFile == nil {
			c.byFile = map[string]draft{}
		}
		if len(c.byFile) < maxFailures {
			c.byFile[file] = *c.lastError
		}
		c.lastError = nil
		c.hasCrashed = false
	default:
		c.lastError.addDetail(line)
	}
}

// draftFor begins the failure of a test, or of a file, which then has the error that ended it.
func (c *nodeCrashes) draftFor(title string) draft {
	failure := c.byFile[title]
	failure.title = title
	return failure
}
