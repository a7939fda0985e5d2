// Package imports finds the modules that a JavaScript or TypeScript file names.
//
// It has a lexer of its own because the Go parsers do not serve: esbuild drops type-only imports
// before its API shows any, and tdewolff/parse reads neither TypeScript nor JSX.
package imports

import (
	"bytes"
	"path"
	"slices"
	"strings"

	"towline/internal/platform/textfile"
)

// Import is one place at which a file names a module.
type Import struct {
	// Specifier ends in a slash where the rest is computed, as in import("./lang/" + name).
	Specifier string
	// Offset is that of the opening quote, or of the specifier where it has none.
	Offset int
	// TypeOnly is set where only a type checker follows the import, and for directives in comments.
	TypeOnly bool
	// InJSDoc is set for a type in a comment, which only an editor or an optional check follows.
	InJSDoc bool
	// Dynamic is set for import(), import.meta.resolve() and new URL().
	Dynamic bool
	// Optional is set inside a try block, and where the module is only looked up or partly computed.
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

// signs are texts of which every kind of import holds one. "mport" also finds @jsxImportSource.
var signs = []string{"mport", "require", "from", "<reference", "-types"}

// Scan returns a file's imports, in the order written. Where the file cannot be lexed, or is of
// another language that may embed JavaScript, it returns all that looks like one, as Unsure.
func Scan(file *textfile.File) []Import {
	if !IsSource(file.Path) {
		return search(file.Text)
	}
	if !slices.ContainsFunc(signs, func(sign string) bool { return bytes.Contains(file.Text, []byte(sign)) }) {
		return nil
	}
	l := newLexer(file)
	defer l.release()
	return l.allImports(l.file())
}

// allImports returns the imports in code and comments. clean is whether the lexer read the whole text.
func (l *lexer) allImports(clean bool) []Import {
	found := append(l.imports(), l.directives...)
	if !clean {
		for i := range found {
			found[i].Unsure = true
		}
		found = append(found, search(l.text)...)
	}
	slices.SortStableFunc(found, func(a, b Import) int { return a.Offset - b.Offset })
	return slices.CompactFunc(found, func(a, b Import) bool { return a.Offset == b.Offset })
}
