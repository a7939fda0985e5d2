package glob

import (
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"
)

var (
	errEmpty     = errors.New("is empty; remove it")
	errMalformed = errors.New("has a bracket, brace or backslash without its partner; complete or remove it")
	errOutside   = errors.New("leaves the root, and members outside the root are not supported; move the root to a folder that holds them all")
)

// PatternError is a pattern that cannot be used.
type PatternError struct {
	Pattern string
	Cause   error
}

func (e *PatternError) Error() string { return fmt.Sprintf("pattern %.200q %v", e.Pattern, e.Cause) }
func (e *PatternError) Unwrap() error { return e.Cause }

// pattern is a workspace pattern with its braces expanded.
type pattern struct {
	segments []segment
	negated  bool
	source   int    // which of the workspace's patterns it came from
	written  string // that pattern, cleaned
	length   int    // in bytes, once expanded
}

func (d dialect) parsePatterns(texts []string) (includes, excludes []pattern, err error) {
	added := 0 // the bytes of what braces have added
	for source, text := range texts {
		expanded, err := d.parsePattern(text, source)
		if err != nil {
			return nil, nil, &PatternError{text, err}
		}
		for i, p := range expanded {
			if i > 0 {
				added += p.length
			}
			if added > maxExpandedBytes || len(includes)+len(excludes) > len(texts)+maxExpansions {
				return nil, nil, &PatternError{text, errTooWide}
			}
			if p.negated {
				excludes = append(excludes, p)
			} else {
				includes = append(includes, p)
			}
		}
	}
	if d.comparesPatterns {
		includes, excludes = comparePatterns(includes, excludes)
	}
	return includes, excludes, nil
}

func (d dialect) parsePattern(text string, source int) ([]pattern, error) {
	if len(text) > maxLength {
		return nil, errTooLong
	}
	text, negated := d.cutNegation(text)
	if d.backslashSeparates {
		text = strings.ReplaceAll(text, `\`, "/")
	}
	if d.dropsLeadingSlash {
		text = strings.TrimLeft(text, "/")
	}
	globs := []string{text}
	if !d.onlyWildcards {
		var err error
		if globs, err = expandBraces(text); err != nil {
			return nil, err
		}
	}
	var patterns []pattern
	for _, glob := range globs {
		if strings.Count(glob, globstar) > maxGlobstars {
			return nil, errGlobstars
		}
		names := strings.Split(path.Clean(glob), "/")
		if names[0] == ".." && !negated {
			return nil, errOutside
		}
		if names[0] == "" || names[0] == "." {
			continue
		}
		p := pattern{negated: negated, source: source, written: path.Clean(text), length: len(glob)}
		for _, name := range names {
			s, err := d.parseSegment(name, negated && !d.exclusionSkipDot)
			if err != nil {
				return nil, err
			}
			p.segments = append(p.segments, s)
		}
		patterns = append(patterns, p)
	}
	return patterns, nil
}

func (d dialect) cutNegation(text string) (rest string, negated bool) {
	if d.doubleNegation {
		rest = strings.TrimLeft(text, "!")
		return rest, (len(text)-len(rest))%2 == 1
	}
	if d.noExclusions || strings.HasPrefix(text, "!(") {
		return text, false
	}
	return strings.CutPrefix(text, "!")
}

// comparePatterns applies npm's rule, which matches exclusions against the text
// of the other patterns: a later one cancels the exclusion, an earlier one is dropped.
func comparePatterns(includes, excludes []pattern) (keptIncludes, keptExcludes []pattern) {
	covers := func(exclude, include pattern) bool {
		return matchNames(exclude.segments, strings.Split(include.written, "/"), true)
	}
	cancelled := map[int]bool{}
	for _, exclude := range excludes {
		if slices.ContainsFunc(includes, func(p pattern) bool { return p.source > exclude.source && covers(exclude, p) }) {
			cancelled[exclude.source] = true
		}
	}
	excludes = slices.DeleteFunc(excludes, func(p pattern) bool { return cancelled[p.source] })
	return slices.DeleteFunc(includes, func(include pattern) bool {
		return slices.ContainsFunc(excludes, func(p pattern) bool { return covers(p, include) })
	}), excludes
}

// literalDepth counts the plain names that the pattern starts with.
func (p pattern) literalDepth() int {
	if depth := slices.IndexFunc(p.segments, func(s segment) bool { return !s.literal }); depth >= 0 {
		return depth
	}
	return len(p.segments)
}

// matchNames matches a whole path. With onlyBelow, a final "**" needs at least one name.
func matchNames(segments []segment, names []string, onlyBelow bool) bool {
	if len(segments) == 0 {
		return len(names) == 0
	}
	first, rest := segments[0], segments[1:]
	if len(names) == 0 {
		return first.isGlobstar() && !onlyBelow && matchNames(rest, nil, false)
	}
	if !first.isGlobstar() {
		return first.matches(names[0]) && matchNames(rest, names[1:], onlyBelow)
	}
	return matchNames(rest, names, onlyBelow) || first.matches(names[0]) && matchNames(segments, names[1:], onlyBelow && len(rest) > 0)
}
