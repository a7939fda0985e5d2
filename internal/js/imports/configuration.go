package imports

import (
	"bytes"
	"strings"
)

// wordEnds are the bytes that end a word in JSON, YAML, TOML, a shell script or a Makefile.
const wordEnds = " \t\r\n\"'`\\,;:=|&()[]"

// configuration adds the paths in a file of settings or commands. It goes by words, since a
// value there is often a command line, and often has no quotes.
func (c *collector) configuration() {
	// quoteEnd is where the current quoted string ends. No comment starts before it.
	quoteEnd := 0
	afterSchemaKey := false
	for at := 0; at < len(c.text); {
		rest := c.text[at:]
		mayBeComment := at >= quoteEnd && (at == 0 || strings.IndexByte(" \t\n,[\"", c.text[at-1]) >= 0)
		length := 1
		switch first := rest[0]; {
		case mayBeComment && (first == '#' || bytes.HasPrefix(rest, []byte("//"))):
			length = lengthThrough(rest, 0, "\n")
		case mayBeComment && (bytes.HasPrefix(rest, []byte("/* ")) || bytes.HasPrefix(rest, []byte("/**")) || bytes.HasPrefix(rest, []byte("/*\n"))):
			length = lengthThrough(rest, 2, "*/")
		case at >= quoteEnd && (first == '"' || first == '\''):
			quoteEnd = at + stringLength(rest)
			// A quoted path may hold spaces.
			if quoted := c.text[at+1 : max(at+1, quoteEnd-1)]; bytes.HasPrefix(quoted, []byte("../")) && bytes.ContainsRune(quoted, ' ') {
				c.addWord(string(quoted), at)
			}
		case strings.IndexByte(wordEnds, first) < 0:
			length = wordLength(rest)
			word := string(rest[:length])
			if !afterSchemaKey {
				c.addWord(word, at)
			}
			afterSchemaKey = word == "$schema"
		}
		at += length
	}
}

// wordLength returns the length of the word that text starts with. A glob's braces may hold commas.
func wordLength(text []byte) int {
	inBraces := false
	for at, b := range text {
		switch {
		case b == '{' && at > 0:
			inBraces = true
		case b == '}' && inBraces:
			inBraces = false
		case b == ',' && inBraces:
		case b == '}' && text[0] == '.', strings.IndexByte(wordEnds, b) >= 0:
			return at
		}
	}
	return len(text)
}

// addWord keeps a word that is a path. In "$DIR/../a" and "$(dirname $0)/../a", the variable is taken for the file's folder.
func (c *collector) addWord(word string, offset int) {
	if base := strings.Index(word, "/../"); base == 0 || base > 0 && strings.ContainsAny(word[:1], "${") {
		word = word[base+1:]
	}
	known, _, isComputed := strings.Cut(word, "$")
	c.addPath(known, offset, isComputed)
}
