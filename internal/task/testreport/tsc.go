package testreport

import "strings"

var tscError = pattern(`^(?:(\S.*?)(?:\((\d+),(\d+)\): |:(\d+):(\d+) - ))?error (TS\d+): (.*)`)

// tsc reads TypeScript's errors, in the plain form and that of --pretty. Indented lines continue a message.
//
//	src/sum.ts(2,9): error TS2322: Type 'number' is not assignable to type 'string'.
//	src/sum.ts:2:9 - error TS2322: Type 'number' is not assignable to type 'string'.
type tsc struct {
	inError bool
}

func (t *tsc) read(line string, found *collector) bool {
	if t.inError && !strings.HasPrefix(line, "  ") {
		t.inError = false
		found.end()
	}
	if !isUnindented(line) || !strings.Contains(line, "error TS") {
		return false
	}
	match := tscError().FindStringSubmatch(line)
	if match == nil {
		return false
	}
	// Only one of the two forms has matched, so the other's line and column are empty.
	at := parsePlace(match[1] + ":" + match[2] + match[4] + ":" + match[3] + match[5])
	found.begin(draft{title: match[6], message: []string{match[7]}, declared: at})
	t.inError = true
	return true
}
