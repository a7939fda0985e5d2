package testreport

import "strings"

// jestFile matches a failed file's line, which may also name the project and the time taken.
var jestFile = pattern(`^ ?FAIL .*?(\S+)(?: \([\d.]+ m?s.*\))?$`)

// jest reads Jest's default reporter.
//
//	FAIL test/sum.test.js
//	  ● sum › adds
//	    expect(received).toBe(expected)
//	      at Object.toBe (test/sum.test.js:5:19)
type jest struct {
	// file is the failed file whose tests are being listed.
	file      string
	inFailure bool
	// inSummary is set while Jest repeats the failures, as it does after many files.
	inSummary bool
}

func (j *jest) read(line string, found *collector) bool {
	isFailedFile := hasAnyPrefix(line, "FAIL ", " FAIL ")
	isPassedFile := hasAnyPrefix(line, "PASS ", " PASS ")
	title, isHeading := strings.CutPrefix(line, "  ● ")
	if j.inFailure && (isFailedFile || isPassedFile || isHeading || isUnindented(line)) {
		j.inFailure = false
		found.end()
	}
	switch {
	case line == "Summary of all failing tests":
		j.inSummary = true
	case strings.HasPrefix(line, "Test Suites: "):
		*j = jest{}
	case isPassedFile:
		j.file = ""
	case isFailedFile:
		match := jestFile().FindStringSubmatch(line)
		if match != nil {
			j.file = match[1]
		}
	case isHeading && j.file != "" && !j.inSummary && title != "Console":
		if title == "Test suite failed to run" {
			title = j.file
		}
		found.begin(draft{title: title, declared: place{file: j.file}})
		j.inFailure = true
		return true
	}
	return false
}
