package document

import (
	"regexp"
	"sort"

	"go.yaml.in/yaml/v3"
)

// maxSearchedSize bounds the files that are parsed again and again to place an error.
const maxSearchedSize = 256 << 10

// yamlLineStarts counts as the YAML library does, for which more than LF ends a line.
func yamlLineStarts(text []byte) lines {
	starts := lines{0}
	for _, end := range regexp.MustCompile(`\r\n|[\r\n\x{85}\x{2028}\x{2029}]`).FindAllIndex(text, -1) {
		starts = append(starts, end[1])
	}
	return append(starts, len(text))
}

// failingLine returns the first line at whose end the text already gives err. The library names
// the line where the enclosing value starts, often the one before that, and at times none.
func failingLine(text []byte, named int, err error) int {
	if len(text) > maxSearchedSize {
		return named
	}
	starts, first := yamlLineStarts(text), max(named, 1)
	count := len(starts) - first
	found := sort.Search(count, func(i int) bool {
		again := yaml.Unmarshal(text[:starts[first+i]], new(yaml.Node))
		return again != nil && again.Error() == err.Error()
	})
	if found >= count {
		return named
	}
	return first + found
}
