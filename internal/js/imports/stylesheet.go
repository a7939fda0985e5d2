package imports

import (
	"bytes"
	"slices"
	"strings"
)

// loadingWords are the words of CSS, Sass, Less, Tailwind and CSS modules that a file's name follows.
var loadingWords = []string{"@import", "@use", "@forward", "@source", "@config", "@plugin", "@reference", "from"}

// stylesheet adds the imports in a part of the text. Only Sass and Less have line comments.
func (c *collector) stylesheet(start, end int, hasLineComments bool) {
	// loading is the last of loadingWords, for as long as a string would belong to it.
	loading := ""
	for at := start; at < end; {
		rest := c.text[at:end]
		length := 1
		switch first := rest[0]; {
		case bytes.HasPrefix(rest, []byte("/*")):
			length = lengthThrough(rest, 2, "*/")
		case hasLineComments && bytes.HasPrefix(rest, []byte("//")):
			length = lengthThrough(rest, 2, "\n")
		case first == '"' || first == '\'':
			length = stringLength(rest)
			if loading != "" {
				c.addStyleImport(strings.Trim(string(rest[:length]), `"'`), at, loading == "@source")
			}
		case bytes.HasPrefix(rest, []byte("url(")):
			length = lengthThrough(rest, 0, ")")
			c.addStyleImport(strings.Trim(string(rest[len("url("):length]), "\"') \t\r\n"), at, loading == "")
		case first == '@' || isWordByte(first):
			for length < len(rest) && (isWordByte(rest[length]) || rest[length] == '-') {
				length++
			}
			word := rest[:length]
			if i := slices.Index(loadingWords, string(word)); i >= 0 {
				loading = loadingWords[i]
			} else if string(word) == "with" || string(word) == "not" || string(word) == "inline" && loading == "@source" {
				loading = ""
			}
		case first == ';' || first == '{' || first == '}':
			loading = ""
		}
		at += length
	}
}

// addStyleImport adds what a stylesheet loads, unless that is a URL. isFile is set where a bare name means a file, not a package.
func (c *collector) addStyleImport(name string, offset int, isFile bool) {
	name = strings.TrimPrefix(name, "pkg:")
	for _, substitution := range []string{"#{", "@{"} {
		if known, _, isComputed := strings.Cut(name, substitution); isComputed {
			name = knownFolder(known)
		}
	}
	if name == "" || strings.Contains(name, ":") || strings.ContainsAny(name[:1], "/#$") {
		return
	}
	switch {
	case name[0] == '~' && !strings.HasPrefix(name, "~/"): // webpack's mark of a package
		name = name[1:]
	case isFile && name[0] != '@' && name[0] != '~':
		name = explicitlyRelative(name)
	}
	c.addImport(name, offset)
}

// lengthThrough returns the length of text up to and including the first closer after skip bytes, or else all of it.
func lengthThrough(text []byte, skip int, closer string) int {
	length := bytes.Index(text[skip:], []byte(closer))
	if length < 0 {
		return len(text)
	}
	return skip + length + len(closer)
}

// stringLength returns the length, with its quotes, of the string that text starts with. An open one ends with its line.
func stringLength(text []byte) int {
	for at := 1; at < len(text); at++ {
		switch text[at] {
		case '\\':
			at++
		case text[0], '\n':
			return at + 1
		}
	}
	return len(text)
}
