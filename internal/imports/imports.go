// Package imports finds the modules that a JavaScript or TypeScript file names.
package imports

import (
	"path"
	"strings"

	"towline/internal/textfile"
)

// Import is one place at which a file names a module.
type Import struct {
	Specifier string
	// Offset is that of the opening quote, or of the specifier where it has none.
	Offset int
	// TypeOnly is set where only a type checker follows the import, and for directives in comments.
	TypeOnly bool
	// Dynamic is set where the module is loaded or looked up when the expression runs.
	Dynamic bool
	// Optional is set inside a try block, and where the module is only looked up.
	Optional bool
	// Unsure is set where a text search found the import, so that it may stand in a comment or string.
	Unsure bool
}

// IsSource reports whether a file's name is that of JavaScript or TypeScript.
func IsSource(name string) bool {
	switch path.Ext(name) {
	case ".js", ".mjs", ".cjs", ".jsx", ".ts", ".mts", ".cts", ".tsx":
		return true
	}
	return false
}

// IsRelative reports whether a specifier is a path from the importing file.
func IsRelative(specifier string) bool {
	return specifier == "." || specifier == ".." || strings.HasPrefix(specifier, "./") || strings.HasPrefix(specifier, "../")
}

// Scan returns a file's imports, in the order written.
func Scan(file *textfile.File) []Import {
	return search(string(file.Text))
}
