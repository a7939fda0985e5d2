package document

import (
	"bytes"

	"towline/internal/platform/textfile"
)

const (
	// MaxDepth is the deepest nesting that a document may have.
	MaxDepth = 200
	// MaxValues is how many values Parse accepts. A value of two bytes takes a hundred in the tree,
	// so a file's size alone does not bound the memory.
	MaxValues = 250_000
	// MaxAliasValues is how many values the aliases of one YAML file may expand to.
	MaxAliasValues = 100_000
)

// isSmallJSON reports whether the tree is cheap to build before the limits are checked.
// Counting bytes takes a fraction of the time of CheckJSON.
func isSmallJSON(text []byte) bool {
	return len(text) < MaxValues || count(text, ",", "[", "{") < MaxValues
}

func count(text []byte, marks ...string) (total int) {
	for _, mark := range marks {
		total += bytes.Count(text, []byte(mark))
	}
	return total
}

// CheckJSON bounds the nesting and the number of values before a parser meets them. It allocates nothing.
func CheckJSON(file *textfile.File, maxValues int) error {
	text, depth, values := file.Text, 0, 0
	for i := 0; i < len(text); i++ {
		switch text[i] {
		case '"', '\'', '/':
			i = max(i, pieceEnd(text, i)-1)
		case '{', '[':
			if depth++; depth > MaxDepth {
				return tooDeep(file, i)
			}
			values++
		case '}', ']':
			depth--
		case ',':
			values++
		}
		if values > maxValues {
			return tooMany(file, maxValues, "values")
		}
	}
	return nil
}

// CheckYAML bounds the number of values by counting what can start one: a line, a comma, a bracket, or the mark of a key or an item.
func CheckYAML(file *textfile.File, maxValues int) error {
	text := file.Text
	if len(text) <= maxValues {
		return nil
	}
	lines := count(text, "\n", "\r", "\u0085", "\u2028", "\u2029") - count(text, "\r\n")
	if lines+count(text, ",", "[", "{", "- ", "? ", ": ") > maxValues {
		return tooMany(file, maxValues, "lines and values")
	}
	return nil
}

func tooDeep(file *textfile.File, offset int) error {
	return file.Errorf(offset, "values are nested deeper than the limit of %d levels. Flatten the file.", MaxDepth)
}

func tooMany(file *textfile.File, limit int, what string) error {
	return &textfile.LimitError{Cause: file.Errorf(0, "the file has more than the limit of %d %s. Check that it is the file you meant to commit.", limit, what)}
}
