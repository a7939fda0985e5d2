package testreport

import "strings"

var (
	denoHeading   = pattern(`^(\S.*) => (\S.*:\d+:\d+)$`)
	denoTypeError = pattern(`^(?:error: )?(TS\d+) \[ERROR\]: (.*)`)
)

// denoTest reads the section ERRORS of `deno test`, and the type errors that keep it from starting.
//
//	throws => ./test/sum.test.js:8:6
//	error: Error: boom
//	    at file:///repo/test/sum.test.js:9:9
type denoTest struct {
	inErrors bool
}

func (d *denoTest) read(line string, found *collector) bool {
	switch {
	case line == " ERRORS":
		d.inErrors = true
	case d.inErrors && line == " FAILURES":
		d.inErrors = false
		found.end()
	case strings.Contains(line, " [ERROR]: ") && denoTypeError().MatchString(line):
		match := denoTypeError().FindStringSubmatch(line)
		found.begin(draft{title: match[1], message: []string{match[2]}})
	case !d.inErrors:
		return false
	case strings.HasSuffix(line, " (uncaught error)"):
		file := strings.TrimSuffix(line, " (uncaught error)")
		found.begin(draft{title: strings.TrimPrefix(file, "./"), declared: place{file: file}})
	case strings.Contains(line, " => ") && denoHeading().MatchString(line):
		match := denoHeading().FindStringSubmatch(line)
		found.begin(draft{title: match[1], declared: parsePlace(match[2])})
	default:
		found.addDetail(strings.TrimPrefix(line, "error: "))
	}
	return true
}
