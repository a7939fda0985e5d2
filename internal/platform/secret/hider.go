package secret

import (
	"io"
	"reflect"
	"slices"
	"strings"

	"towline/internal/platform/process"
)

// identifierFields are the JSON fields that hold names, paths, versions and commits. They come from the
// repository's own files, and programs act on them, so a weak password that happens to equal a
// folder's name must not alter them. Every other field is searched, so a new one is safe by default.
var identifierFields = []string{
	"base", "dependsOn", "dir", "file", "files", "from", "head", "id", "links", "member",
	"members", "name", "needs", "tags", "tarball", "to", "untested", "version", "whole",
}

// Hider hides the secrets of an environment. The zero value hides nothing.
type Hider struct {
	replacements []Replacement
	replacer     *strings.Replacer
}

// NewHider finds the secrets of an environment, which in a workflow also holds the action's inputs.
func NewHider(env process.Env) Hider {
	replacements := longestFirst(Find(env))
	if len(replacements) == 0 {
		return Hider{}
	}
	var pairs []string
	for _, r := range replacements {
		pairs = append(pairs, r.From, r.To)
	}
	return Hider{replacements: replacements, replacer: strings.NewReplacer(pairs...)}
}

// Hide returns text without secrets.
func (h Hider) Hide(text string) string {
	if h.replacer == nil {
		return text
	}
	return h.replacer.Replace(text)
}

// Writer returns a writer that hides secrets in a stream. Flush it at the end.
func (h Hider) Writer(to io.Writer) *Writer {
	return NewWriter(to, h.replacements)
}

// HideIn hides secrets in every text that JSON would show of the value at a pointer, but for identifierFields.
// Call it before a result is rendered: once Markdown or JSON has escaped or clipped a secret, it cannot be found.
func (h Hider) HideIn(pointer any) {
	if h.replacer != nil {
		h.hideInValue(reflect.ValueOf(pointer), false)
	}
}

// hideInValue walks a value. isIdentifier says that a text here, or a list of texts, is to be left alone.
func (h Hider) hideInValue(value reflect.Value, isIdentifier bool) {
	switch value.Kind() {
	case reflect.String:
		if !isIdentifier {
			value.SetString(h.Hide(value.String()))
		}
	case reflect.Pointer:
		h.hideInValue(value.Elem(), isIdentifier)
	case reflect.Slice, reflect.Array:
		for i := range value.Len() {
			h.hideInValue(value.Index(i), isIdentifier)
		}
	case reflect.Map:
		for key, item := range value.Seq2() {
			value.SetMapIndex(key, h.hiddenCopy(item, isIdentifier))
		}
	case reflect.Interface:
		if !value.IsNil() {
			value.Set(h.hiddenCopy(value.Elem(), isIdentifier))
		}
	case reflect.Struct:
		for field, fieldValue := range value.Fields() {
			name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
			if (field.IsExported() || field.Anonymous) && name != "-" {
				h.hideInValue(fieldValue, slices.Contains(identifierFields, name))
			}
		}
	}
}

// hiddenCopy is hideInValue for a value that cannot be changed in place, such as an item of a map.
func (h Hider) hiddenCopy(value reflect.Value, isIdentifier bool) reflect.Value {
	changeable := reflect.New(value.Type()).Elem()
	changeable.Set(value)
	h.hideInValue(changeable, isIdentifier)
	return changeable
}
