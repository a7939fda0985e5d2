package cache

import (
	"strings"

	"towline/internal/platform/process"
	"towline/internal/platform/secret"
)

// minHiddenLength is the length from which a variable's value is taken out of a stored log.
// A shorter value, such as "1", would match all over the log.
const minHiddenLength = 4

// variableReplacements returns the replacements that take the values of a key's variables out of a
// stored log, and the replacements that put them back. A hit has the same values, since its key covers them.
func variableReplacements(variables process.Env) (hide, reveal []secret.Replacement) {
	for _, entry := range variables {
		name, value, _ := strings.Cut(entry, "=")
		if len(value) < minHiddenLength {
			continue
		}
		placeholder := "\x00$" + name + "\x00"
		hide = append(hide, secret.Replacement{Variable: name, From: value, To: placeholder})
		reveal = append(reveal, secret.Replacement{Variable: name, From: placeholder, To: value})
	}
	return hide, reveal
}
