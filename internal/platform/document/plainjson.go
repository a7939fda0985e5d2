package document

import (
	"encoding/json"
	"slices"
	"strings"
	"sync"
)

// plainJSON builds the tree of strict JSON in one pass, several times faster than going through
// hujson's tree. It gives up on anything else; hujson then reads comments, or words the error.
type plainJSON struct {
	text string
	at   int
	// open holds the children of the objects and lists that have not ended yet.
	open []Node
}

var plainParsers = sync.Pool{New: func() any { return new(plainJSON) }}

func parsePlainJSON(text string) (*Node, bool) {
	p, _ := plainParsers.Get().(*plainJSON)
	defer plainParsers.Put(p)
	// Room for a lockfile's entries, of some hundred bytes each, saves growing step by step.
	p.text, p.at, p.open = text, 0, slices.Grow(p.open[:0], len(text)/256)
	root, ok := p.value(0)
	return &root, ok && p.peek() == 0 && p.at == len(text)
}

// peek skips white space and returns the next byte, or 0 at the end.
func (p *plainJSON) peek() byte {
	for ; p.at < len(p.text); p.at++ {
		if c := p.text[p.at]; c != ' ' && c != '\n' && c != '\r' && c != '\t' {
			return c
		}
	}
	return 0
}

func (p *plainJSON) take(c byte) bool {
	if p.peek() != c {
		return false
	}
	p.at++
	return true
}

func (p *plainJSON) value(depth int) (node Node, ok bool) {
	first := p.peek()
	node.Start = p.at
	switch first {
	case '{':
		node.Kind = Object
		node.Children, ok = p.children('}', depth+1)
	case '[':
		node.Kind = Array
		node.Children, ok = p.children(']', depth+1)
	case '"':
		node.Kind = String
		node.Text, ok = p.quoted()
	default:
		node.Kind, node.Text, ok = p.word()
	}
	node.End = p.at
	return node, ok
}

func (p *plainJSON) children(closer byte, depth int) ([]Node, bool) {
	p.at++
	if depth > MaxDepth {
		return nil, false
	}
	first := len(p.open)
	for !p.take(closer) {
		if len(p.open) > first && !p.take(',') {
			return nil, false
		}
		var key string
		var keyStart int
		var ok bool
		if closer == '}' {
			if p.peek() != '"' {
				return nil, false
			}
			keyStart = p.at
			if key, ok = p.quoted(); !ok || !p.take(':') {
				return nil, false
			}
		}
		child, ok := p.value(depth)
		if !ok {
			return nil, false
		}
		child.Key, child.KeyStart = key, keyStart
		p.open = append(p.open, child)
	}
	children := slices.Clone(p.open[first:])
	p.open = p.open[:first]
	return children, true
}

func (p *plainJSON) quoted() (string, bool) {
	start, escaped := p.at, false
	for i := start + 1; i < len(p.text) && p.text[i] >= ' '; i++ {
		switch p.text[i] {
		case '\\':
			escaped = true
			i++
		case '"':
			p.at = i + 1
			if escaped {
				return unescape(p.text[start:p.at])
			}
			return p.text[start+1 : i], true
		}
	}
	return "", false
}

func unescape(literal string) (string, bool) {
	var text string
	err := json.Unmarshal([]byte(literal), &text)
	return text, err == nil
}

func (p *plainJSON) word() (Kind, string, bool) {
	word := p.text[p.at:]
	if end := strings.IndexAny(word, ",]} \t\r\n"); end >= 0 {
		word = word[:end]
	}
	p.at += len(word)
	switch word {
	case "true", "false":
		return Bool, word, true
	case "null":
		return Null, word, true
	}
	return Number, word, json.Valid([]byte(word))
}
