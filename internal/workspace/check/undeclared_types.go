package check

import (
	"bytes"
	"path"
	"slices"
	"unicode"

	"towline/internal/js/imports"
	"towline/internal/platform/textfile"
)

// maxClauseLength bounds the search, back from a specifier, for the start of its statement.
const maxClauseLength = 4096

// typeScriptExtensions are the extensions of the files that may hold TypeScript.
var typeScriptExtensions = []string{".ts", ".tsx", ".mts", ".cts", ".vue", ".svelte", ".astro"}

// mayImportOnlyTypes reports whether none of an import's names is plainly used as a value.
// TypeScript drops such an import, even where it is not written as `import type`.
func mayImportOnlyTypes(file *textfile.File, imp imports.Import) bool {
	names, ok := importedNames(file, imp)
	afterImport := file.Text[imp.Offset:]
	return ok && !slices.ContainsFunc(names, func(name string) bool { return isUsedAsValue(afterImport, []byte(name)) })
}

// importedNames returns the names in an import or export statement of TypeScript. ok is false for any other import.
func importedNames(file *textfile.File, imp imports.Import) (names []string, ok bool) {
	if imp.Dynamic || !slices.Contains(typeScriptExtensions, path.Ext(file.Path)) {
		return nil, false
	}
	beforeSpecifier := file.Text[max(0, imp.Offset-maxClauseLength):imp.Offset]
	statementStart := max(0, bytes.LastIndex(beforeSpecifier, []byte("import")))
	clause := importClause().FindSubmatch(beforeSpecifier[statementStart:])
	if clause == nil {
		return nil, false
	}
	names = identifier().FindAllString(string(clause[1]), -1)
	return slices.DeleteFunc(names, func(name string) bool { return name == "as" || name == "type" }), true
}

// isUsedAsValue reports whether code calls a name, or reads a lowercase property of it.
// A property with a capital, as in ns.Options, is likely a type.
func isUsedAsValue(code, name []byte) bool {
	for _, span := range identifier().FindAllIndex(code, -1) {
		start, end := span[0], span[1]
		isPropertyOfAnother := start > 0 && code[start-1] == '.'
		after := code[end:]
		if !bytes.Equal(code[start:end], name) || isPropertyOfAnother || len(after) < 2 {
			continue
		}
		isCall := after[0] == '('
		readsProperty := after[0] == '.' && unicode.IsLower(rune(after[1]))
		if isCall || readsProperty {
			return true
		}
	}
	return false
}

// beforeType matches the end of code after which only a type can stand.
var beforeType = lazyRegexp(`(?:[\w$]<(?:[\w$.\[\]]+,\s*)*|[^|]\||[^&]&|\b(?:as|satisfies|implements|keyof|is|readonly)|\btype\s+[\w$]+(?:<[^=]*>)?\s*=|(?:\binterface\s+|<)[\w$]+(?:<[^{]*>)?\s+extends|[)?]:)\s*$`)

// maxTypeContext is how much code before a name is searched for a sign of a type.
const maxTypeContext = 200

// importsOnlyTypes reports whether every use of an import's names is plainly a type.
// It says no where in doubt, which is where mayImportOnlyTypes says yes.
func importsOnlyTypes(file *textfile.File, imp imports.Import) bool {
	names, ok := importedNames(file, imp)
	beforeSpecifier := file.Text[:imp.Offset]
	isExport := bytes.LastIndex(beforeSpecifier, []byte("export")) > bytes.LastIndex(beforeSpecifier, []byte("import"))
	if !ok || isExport {
		return false
	}
	code := file.Text[imp.Offset:]
	uses := 0
	for _, span := range identifier().FindAllIndex(code, -1) {
		if !slices.Contains(names, string(code[span[0]:span[1]])) || span[0] == 0 {
			continue
		}
		before := code[max(0, span[0]-maxTypeContext):span[0]]
		if isInComment(before) || bytes.HasSuffix(before, []byte(".")) && !bytes.HasSuffix(before, []byte("...")) {
			continue
		}
		if !standsForType(before, code[span[1]:]) {
			return false
		}
		uses++
	}
	return uses > 0
}

// isInComment reports whether the line that the code ends in starts as a comment does.
func isInComment(code []byte) bool {
	line := bytes.TrimSpace(code[bytes.LastIndexByte(code, '\n')+1:])
	return bytes.HasPrefix(line, []byte("//")) || bytes.HasPrefix(line, []byte("/*")) || bytes.HasPrefix(line, []byte("* "))
}

// standsForType judges a name by the code around it.
func standsForType(before, after []byte) bool {
	next := bytes.TrimLeftFunc(after, unicode.IsSpace)
	if len(next) == 0 {
		next = []byte(";")
	}
	if bytes.ContainsAny(next[:1], "(.`?") {
		return false
	}
	if beforeType().Match(before) {
		return true
	}
	// A colon with a space before it ends a condition. In braces, one before a comma or the end may give an object's value.
	isAnnotation := bytes.HasSuffix(before, []byte(": ")) && !bytes.HasSuffix(before, []byte(" : "))
	inParameters := bytes.LastIndexByte(before, '(') > bytes.LastIndexByte(before, '{')
	endsAsType := bytes.ContainsAny(next[:1], ";=<)") || bytes.HasPrefix(next, []byte("[]")) || bytes.HasPrefix(next, []byte("| ")) || bytes.HasPrefix(next, []byte("& ")) || bytes.HasPrefix(after, []byte("\n")) && next[0] != '}'
	return isAnnotation && (inParameters || endsAsType)
}
