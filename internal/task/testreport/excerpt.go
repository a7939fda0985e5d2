package testreport

import (
	"fmt"
	"strings"
)

const (
	// maxErrorLines bounds the lines that are kept for the first errors. Each error takes the
	// lines around it too.
	maxErrorLines    = 24
	linesBeforeError = 2
	linesAfterError  = 6
	// maxLastLines is how much of the end is kept, and lastLinesAfterErrors how much of that is shown after errors.
	maxLastLines         = 30
	lastLinesAfterErrors = 10
	// shownFrames is how many frames of a stack are shown, not counting those of dependencies.
	shownFrames = 2
)

var (
	errorLine    = pattern(`^\W*(?i:error|fatal|panic|fail(ed|ure)?)\b|(Error|Exception)( \[\w+\])?: |\b(error|ERROR)( \w+)?:|ERR[!_]|\[ERROR\]|not found$`)
	progressLine = pattern(`^(Progress: resolved |[\x{2800}-\x{28FF}]|\[?[=#>.\- ]*\]? *\d{1,3}(\.\d+)?%( |$)|[.·]{4,}$)`)
)

// excerpt keeps the lines around the first errors of any output, and its last lines.
// It drops progress, and folds stack frames and repeated lines into a count.
type excerpt struct {
	// count is the number of lines that were not dropped or folded. Line n is at last[n%maxLastLines].
	count int
	last  [maxLastLines]string
	// errors are the lines around the first errors. The lines numbered below errorsEnd belong there.
	errors    []numberedLine
	errorsEnd int

	previous string
	repeats  int
	// keptFrames and foldedFrames count the frames of the current stack.
	keptFrames, foldedFrames int
}

type numberedLine struct {
	number int
	text   string
}

func (e *excerpt) add(line string) {
	if line == "" || isProgress(line) {
		return
	}
	frame, isFrame := parseFrame(line)
	switch {
	case isFrame && (e.keptFrames == shownFrames || !frame.isOwnCode()):
		e.foldedFrames++
	case isFrame:
		e.keptFrames++
		e.keep(line)
	case line == e.previous && e.keptFrames+e.foldedFrames == 0:
		e.repeats++
	default:
		e.endFolds()
		e.previous = line
		if len(e.errors) < maxErrorLines && isError(line) {
			e.markError()
		}
		e.keep(line)
	}
}

// isProgress and isError run on every line, so they rule most lines out before they use a pattern.
func isProgress(line string) bool {
	text := trimIndent(line)
	mayBeProgress := strings.Contains(text, "%") || hasAnyPrefix(text, "Progress", ".", "·") || (text != "" && text[0] >= 0x80)
	return mayBeProgress && progressLine().MatchString(text)
}

func isError(line string) bool {
	mayBeError := containsAny(line, "rror", "ERR", "xception", "atal", "FATAL", "anic", "ail", "FAIL", "not found")
	return mayBeError && !hasAnyPrefix(trimIndent(line), "✓", "✔", "ok ") && errorLine().MatchString(line)
}

// endFolds adds the counts of the lines that were just folded.
func (e *excerpt) endFolds() {
	if e.repeats > 0 {
		e.keep(fmt.Sprintf("[repeats: %d]", e.repeats))
	}
	if e.foldedFrames > 0 {
		e.keep(fmt.Sprintf("    [stack frames left out: %d]", e.foldedFrames))
	}
	e.repeats = 0
	e.keptFrames = 0
	e.foldedFrames = 0
}

// markError notes that the next line is an error, so that the lines around it are kept.
func (e *excerpt) markError() {
	for n := max(e.errorsEnd, e.count-linesBeforeError); n < e.count; n++ {
		e.errors = append(e.errors, numberedLine{number: n, text: e.last[n%maxLastLines]})
	}
	e.errorsEnd = e.count + 1 + linesAfterError
}

func (e *excerpt) keep(line string) {
	if e.count < e.errorsEnd {
		e.errors = append(e.errors, numberedLine{number: e.count, text: line})
	}
	e.last[e.count%maxLastLines] = line
	e.count++
}

// text returns the errors and then the last lines, with an ellipsis for each gap.
func (e *excerpt) text() string {
	e.endFolds()
	var lines []string
	next := 0
	add := func(number int, text string) {
		if number > next {
			lines = append(lines, "…")
		}
		lines = append(lines, text)
		next = number + 1
	}
	lastLines := maxLastLines
	for _, line := range e.errors {
		add(line.number, line.text)
		lastLines = lastLinesAfterErrors
	}
	for n := max(next, e.count-lastLines); n < e.count; n++ {
		add(n, e.last[n%maxLastLines])
	}
	return strings.Join(lines, "\n")
}
