package testreport

import (
	"path/filepath"
	"strings"
)

// vitestHeading matches what follows FAIL: the project if there are several, the file, and the test's name.
var vitestHeading = pattern(`^(?:\|.*?\| | .*?  )?((.+?)(?: > .*?)?)(?: \[ .* \])?$`)

// vitest reads the sections at the end of Vitest's output.
//
//	⎯⎯⎯ Failed Tests 1 ⎯⎯⎯
//	 FAIL  test/sum.test.js > sum > adds
//	AssertionError: expected 2 to be 3
//	 ❯ test/sum.test.js:5:19
type vitest struct {
	// root is the folder that Vitest's paths start from. It need not be the task's folder.
	root string
	// inFailures tells Vitest's FAIL from Jest's.
	inFailures bool
}

func (v *vitest) read(line string, found *collector) bool {
	switch {
	case strings.HasPrefix(line, " RUN  v"):
		_, root, _ := strings.Cut(strings.TrimPrefix(line, " RUN  v"), " ")
		if filepath.IsAbs(root) {
			v.root = root
		}
	case strings.HasPrefix(line, "⎯"):
		v.readRule(strings.Trim(line, "⎯ "), found)
	case v.inFailures && strings.HasPrefix(line, " FAIL  "):
		match := vitestHeading().FindStringSubmatch(strings.TrimPrefix(line, " FAIL  "))
		if match != nil {
			found.beginOrShare(draft{title: match[1], declared: place{file: match[2]}, dir: v.root})
		}
	case strings.HasPrefix(line, " Test Files "):
		found.end()
		v.inFailures = false
	default:
		return false
	}
	return true
}

// readRule reads the text in a horizontal rule. Every rule ends a failure.
func (v *vitest) readRule(text string, found *collector) {
	found.end()
	switch {
	case hasAnyPrefix(text, "Failed Tests", "Failed Suites"):
		v.inFailures = true
	case text == "Unhandled Rejection", text == "Unhandled Error", text == "Uncaught Exception", text == "Startup Error":
		found.begin(draft{title: text, dir: v.root})
	}
}
