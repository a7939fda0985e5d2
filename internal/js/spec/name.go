package spec

import "strings"

// maxNameLength is the registry's limit.
const maxNameLength = 214

// ValidName reports whether name is "name" or "@scope/name", and safe as a
// folder below node_modules. Upper case is allowed, as old packages have it.
func ValidName(name string) bool {
	if len(name) > maxNameLength {
		return false
	}
	if scoped, ok := strings.CutPrefix(name, "@"); ok {
		scope, base, _ := strings.Cut(scoped, "/")
		return validNamePart(scope) && validNamePart(base)
	}
	return validNamePart(name) && name != "node_modules"
}

func validNamePart(part string) bool {
	return urlSafe(part) && part[0] != '.' && !strings.Contains(part, "..")
}

// ValidTag reports whether text can be a dist-tag: safe in a URL, and not a range.
func ValidTag(text string) bool {
	return urlSafe(text) && text[0] != '.' && !isLooseRange(text)
}

// urlSafe reports whether text is not empty and encodeURIComponent would leave it alone.
func urlSafe(text string) bool {
	for i := range len(text) {
		if !isAlphanumeric(text[i]) && strings.IndexByte("-_.!~*'()", text[i]) < 0 {
			return false
		}
	}
	return text != ""
}

// SplitName splits "name@rest" or "@scope/name@rest". Without a second part, rest is "".
func SplitName(text string) (name, rest string) {
	if text != "" {
		if at := strings.IndexByte(text[1:], '@'); at >= 0 {
			return text[:at+1], text[at+2:]
		}
	}
	return text, ""
}

// PackageName gives the package that a bare import specifier names: "@s/n" of "@s/n/sub".
func PackageName(specifier string) string {
	first, rest, found := strings.Cut(specifier, "/")
	if !found || !strings.HasPrefix(first, "@") {
		return first
	}
	second, _, _ := strings.Cut(rest, "/")
	return specifier[:len(first)+1+len(second)]
}

// JSRAlias returns the spec by which npm installs a scoped JSR package, from JSR's npm registry.
func JSRAlias(name, wanted string) string {
	return strings.TrimSuffix("npm:@jsr/"+strings.Replace(strings.TrimPrefix(name, "@"), "/", "__", 1)+"@"+wanted, "@")
}
