package report

import (
	"regexp"
	"slices"
	"strings"
	"sync"
)

// specOrFile matches a word in quotes, a range such as ^2.0.0, or the name of a dot file, source file or configuration file.
var specOrFile = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`^".+"$|^\.[a-z][\w.-]*$|^[~^]\d|^[\w./-]+\.(jsonc?|[cm]?[jt]sx?|ya?ml|toml|lockb?|md)$`)
})

// escapeWithNames is escapeText for a message about packages. Specs, files and the given names become code too.
func escapeWithNames(raw string, names ...string) string {
	return escapeWords(raw, func(word string) bool { return slices.Contains(names, word) || specOrFile().MatchString(word) })
}

// reasonCell shows why a member is affected, with the member or the file that it names as code.
func reasonCell(detail string) string {
	words := strings.Fields(detail)
	switch {
	case len(words) > 2 && words[0] == "depends" && words[1] == "on":
		return escapeWithNames(detail, strings.TrimRight(words[2], ","))
	case len(words) == 2 && words[1] == "changed":
		return escapeWithNames(detail, words[0])
	}
	return escapeWithNames(detail)
}
