package ghservices

import (
	"bytes"
	"regexp"
)

var (
	// jsonString matches a string, with the colon after it if it is a field's name.
	jsonString = regexp.MustCompile(`"(?:[^"\\]|\\.)*"(?:\s*:)?`)
	capital    = regexp.MustCompile(`[A-Z]`)
)

// withSnakeCaseNames renames the fields in a JSON text. Twirp lets a server choose between two spellings.
func withSnakeCaseNames(text []byte) []byte {
	return jsonString.ReplaceAllFunc(text, func(match []byte) []byte {
		if !bytes.HasSuffix(match, []byte(":")) {
			return match
		}
		return bytes.ToLower(capital.ReplaceAll(match, []byte("_$0")))
	})
}
