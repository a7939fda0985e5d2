// Package testreport finds the cause of a failure in a task's output.
//
// A Scanner gets the output as a stream, and keeps a bounded amount of it. It splits the output into
// lines (lines.go), and shows each line to three readers: the formats, which recognise one tool's
// failures each (tsc.go, vitest.go and so on), the excerpt, which works for any output (excerpt.go),
// and the search for known causes (remedy.go).
//
// A script chooses its output, so every text in a Report is untrusted.
package testreport

import "towline/internal/platform/secret"

// Report says why a task failed.
type Report struct {
	// Failures are the first failed tests and errors that were recognised.
	Failures []Failure `json:"failures,omitempty"`
	// MoreFailures counts the recognised failures that Failures leaves out.
	MoreFailures int `json:"moreFailures,omitempty"`
	// Excerpt is the output's first errors and its end, without colours, progress and most stack frames.
	Excerpt string `json:"excerpt,omitempty"`
	// Remedy says what to do about a known cause.
	Remedy string `json:"remedy,omitempty"`
}

// Failure is a failed test, or an error of a compiler or linter.
type Failure struct {
	// Title is the test's name, the error's code or the rule. It is not called "name" in JSON,
	// because secrets are not hidden in fields of that name.
	Title   string `json:"title"`
	Message string `json:"message,omitempty"`
	// File is an existing file, from the workspace's root. It is empty if the output named none.
	File   string `json:"file,omitempty"`
	Line   int    `json:"line,omitempty"`
	Column int    `json:"column,omitempty"`
}

// Site says where a task ran.
type Site struct {
	// Root is the workspace's root, and Dir is the task's folder. Both are absolute.
	Root, Dir string
	// IsIgnored, if set, reports whether git ignores a file. A built file has no page to link to.
	// It takes a path from Root.
	IsIgnored func(file string) bool
	// InContainer is set in the container action.
	InContainer bool
	// PartialInstall is set if only some members' dependencies are installed.
	PartialInstall bool
}

// format recognises the failures of one tool.
type format interface {
	// read looks at a line, and may begin or end a failure. It reports whether it used the line up.
	// A line that no format uses up is a detail of the open failure.
	read(line string, found *collector) bool
}

// Scanner reads one task's output. It is not safe for concurrent use.
type Scanner struct {
	secrets secret.Hider
	lines   lineSplitter
	formats []format
	found   collector
	excerpt excerpt
	signs   signs
}

// NewScanner returns a Scanner that hides the secrets. It does so before it shortens a line,
// because half a secret cannot be found later.
func NewScanner(secrets secret.Hider) *Scanner {
	formats := []format{&vitest{}, &jest{}, &nodeTest{}, &bunTest{}, &denoTest{}, &eslint{}, &tsc{}}
	return &Scanner{secrets: secrets, formats: formats}
}

// Write reads the next piece of the output. It never fails.
func (s *Scanner) Write(data []byte) (int, error) {
	s.lines.split(data, s.readLine)
	return len(data), nil
}

func (s *Scanner) readLine(raw []byte, isCut bool) {
	line := cleanLine(raw, isCut, s.secrets)
	if isRepeatedAnnotation(line) {
		return
	}
	s.excerpt.add(line)
	s.signs.read(line)
	for _, f := range s.formats {
		if f.read(line, &s.found) {
			return
		}
	}
	s.found.addDetail(line)
}

// Report returns what the output showed. Call it once, after the last Write.
func (s *Scanner) Report(site Site) Report {
	s.lines.flush(s.readLine)
	s.found.end()
	report := Report{MoreFailures: s.found.leftOut, Excerpt: s.excerpt.text(), Remedy: s.signs.remedy(site)}
	for _, d := range s.found.drafts {
		report.Failures = append(report.Failures, d.failure(site))
	}
	return report
}
