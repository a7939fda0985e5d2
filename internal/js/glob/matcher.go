package glob

import (
	"path"
	"slices"
	"strings"

	"github.com/bmatcuk/doublestar/v4"
)

// Matcher matches files against a list of globs. The zero Matcher matches nothing.
type Matcher struct {
	rules []fileRule
}

type fileRule struct {
	glob    string
	negated bool
}

// NewMatcher reads globs relative to the root. A glob that matches a folder
// matches all below it, "!" negates, and the last glob that matches wins.
func NewMatcher(patterns []string) (Matcher, error) {
	var m Matcher
	for _, pattern := range patterns {
		text, negated := strings.CutPrefix(pattern, "!")
		glob := path.Clean(strings.TrimLeft(text, "/"))
		switch cause := checkGlob(glob); {
		case text == "":
			return Matcher{}, &PatternError{pattern, errEmpty}
		case cause != nil:
			return Matcher{}, &PatternError{pattern, cause}
		case glob == ".":
			glob = "**"
		}
		m.rules = append(m.rules, fileRule{glob, negated})
	}
	return m, nil
}

// Match reports whether the globs select a clean, slash-separated path.
func (m Matcher) Match(file string) bool {
	for _, rule := range slices.Backward(m.rules) {
		for end := len(file); end > 0; end = strings.LastIndexByte(file[:end], '/') {
			if doublestar.MatchUnvalidated(rule.glob, file[:end]) {
				return !rule.negated
			}
		}
	}
	return false
}
