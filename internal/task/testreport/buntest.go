package testreport

import "strings"

var (
	bunFailed  = pattern(`^(?:\(fail\)|✗) (.*?)(?: \[[\d.]+m?s\])?$`)
	bunSummary = pattern(`^(\d+ tests? failed:|Ran \d+ tests? across .*)$`)
	bunFile    = pattern(`^(?:::group::)?(\S+\.[cm]?[jt]sx?):$`)
)

// bunTest reads `bun test`, which prints a test's name after its error.
//
//	test/sum.test.js:
//	error: boom
//	      at <anonymous> (/repo/test/sum.test.js:9:25)
//	(fail) throws [0.06ms]
type bunTest struct {
	// isRunning is set from Bun's first line until its summary, which repeats the failed tests.
	isRunning bool
	file      string
	// isUnhandled is set while an error outside any test is printed.
	isUnhandled bool
	// afterSource is set if the last line underlined the source of an error.
	afterSource bool
}

func (b *bunTest) read(line string, found *collector) bool {
	if strings.HasPrefix(line, "bun test v") {
		*b = bunTest{isRunning: true}
	}
	if !b.isRunning {
		return false
	}
	afterSource := b.afterSource
	b.afterSource = isUnderline(line)
	switch {
	case hasAnyPrefix(line, "(fail) ", "✗ "):
		b.nameFailure(bunFailed().FindStringSubmatch(line)[1], found)
	case hasAnyPrefix(line, "(pass) ", "✓ "):
		found.end()
	case line == "# Unhandled error between tests":
		found.end()
		b.isUnhandled = true
	case b.isUnhandled && found.open != nil && strings.HasPrefix(line, "-----"):
		b.nameFailure(b.file, found)
	case strings.HasSuffix(line, ":") && bunFile().MatchString(line):
		b.file = bunFile().FindStringSubmatch(line)[1]
	case (startsWithDigit(line) || strings.HasPrefix(line, "Ran ")) && bunSummary().MatchString(line):
		found.end()
		b.isRunning = false
	case (found.open == nil || afterSource) && thrownError().MatchString(line):
		found.begin(draft{message: []string{strings.TrimPrefix(line, "error: ")}})
	default:
		return false
	}
	return true
}

// nameFailure ends the error that was printed last. A test that timed out has none.
func (b *bunTest) nameFailure(title string, found *collector) {
	if found.open == nil {
		found.begin(draft{})
	}
	found.open.title = title
	found.open.declared = place{file: b.file}
	found.end()
	b.isUnhandled = false
}
