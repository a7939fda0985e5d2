package glob

import (
	"strconv"
	"strings"
)

// expandBraces spells out "{a,b}" and "{1..3}". Braces go first since they may hold slashes.
func expandBraces(pattern string) ([]string, error) {
	var done []string
	size := len(pattern) // of all that is done or pending
	for pending := []string{pattern}; len(pending) > 0; pending = pending[1:] {
		text := pending[0]
		open := indexUnescaped(text, '{')
		if open < 0 {
			done = append(done, text)
			continue
		}
		choices, rest, ok := cutGroup(text[open:], '}', ',')
		if !ok {
			return nil, errMalformed
		}
		if len(choices) == 1 {
			choices = sequence(choices[0])
		}
		size -= len(text)
		for _, choice := range choices {
			pending = append(pending, text[:open]+choice+rest)
			if size += open + len(choice) + len(rest); size > maxExpandedBytes || len(done)+len(pending) > maxExpansions {
				return nil, errTooWide
			}
		}
	}
	return done, nil
}

// sequence lists "1..3", "01..10" or "a..c". Other text keeps its braces.
func sequence(text string) []string {
	first, last, _ := strings.Cut(text, "..")
	var items []string
	from, fromErr := strconv.ParseUint(first, 10, 32)
	to, toErr := strconv.ParseUint(last, 10, 32)
	switch {
	case fromErr == nil && toErr == nil:
		width := 0
		if len(first) > 1 && first[0] == '0' || len(last) > 1 && last[0] == '0' {
			width = max(len(first), len(last))
		}
		for n := min(from, to); n <= max(from, to) && len(items) <= maxExpansions; n++ {
			digits := strconv.FormatUint(n, 10)
			items = append(items, strings.Repeat("0", max(0, width-len(digits)))+digits)
		}
	case len(first) == 1 && len(last) == 1:
		for c := rune(min(first[0], last[0])); c <= rune(max(first[0], last[0])); c++ {
			items = append(items, string(c))
		}
	default:
		items = []string{`\{` + text + `\}`}
	}
	return items
}

// cutGroup splits the group that text opens at its own separators, and returns what follows it.
func cutGroup(text string, closer, separator byte) (choices []string, rest string, ok bool) {
	depth, start := 0, 1
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case c == '\\':
			i++
		case c == text[0]:
			depth++
		case c == closer && depth == 1:
			return append(choices, text[start:i]), text[i+1:], true
		case c == closer:
			depth--
		case c == separator && depth == 1:
			choices, start = append(choices, text[start:i]), i+1
		}
	}
	return nil, "", false
}

func indexUnescaped(text string, wanted byte) int {
	for i := 0; i < len(text); i++ {
		switch text[i] {
		case '\\':
			i++
		case wanted:
			return i
		}
	}
	return -1
}
