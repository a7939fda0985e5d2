package cache

import (
	"bytes"
	"io"
	"slices"
	"strings"

	"towline/internal/platform/process"
)

// minHiddenLength is the length from which a variable's value is taken out of a stored log.
// A shorter value, such as "1", would match all over the log.
const minHiddenLength = 4

// replacement replaces the text from with the text to. variable names the environment variable concerned.
type replacement struct{ variable, from, to string }

// secretReplacements returns the replacements that hide secrets for good.
// GitHub masks secrets in its own log, but not in a cached file.
func secretReplacements(env process.Env) []replacement {
	var replacements []replacement
	for _, secret := range env.Secrets() {
		replacements = append(replacements, replacement{variable: secret.Variable, from: secret.Text, to: "***"})
	}
	return replacements
}

// variableReplacements returns the replacements that take the values of a key's variables out of a
// stored log, and the replacements that put them back. A hit has the same values, since its key covers them.
func variableReplacements(variables process.Env) (hide, reveal []replacement) {
	for _, entry := range variables {
		name, value, _ := strings.Cut(entry, "=")
		if len(value) < minHiddenLength {
			continue
		}
		placeholder := "\x00$" + name + "\x00"
		hide = append(hide, replacement{variable: name, from: value, to: placeholder})
		reveal = append(reveal, replacement{variable: name, from: placeholder, to: value})
	}
	return hide, reveal
}

// replacingWriter applies replacements to a stream, even to a text that is split across writes.
// For that it holds back the last bytes, so the caller must flush it.
type replacingWriter struct {
	to io.Writer
	// replacements has the longest text first, as one text may begin with another.
	replacements []replacement
	// isFirstByte marks the bytes with which some text begins, to skip all others quickly.
	isFirstByte [256]bool
	pending     []byte
	// lastVariable is the variable of the last replacement that was made, or "".
	lastVariable string
}

func newReplacingWriter(to io.Writer, replacements []replacement) *replacingWriter {
	w := &replacingWriter{to: to, replacements: slices.Clone(replacements)}
	slices.SortStableFunc(w.replacements, func(a, b replacement) int { return len(b.from) - len(a.from) })
	for _, r := range replacements {
		w.isFirstByte[r.from[0]] = true
	}
	return w
}

func (w *replacingWriter) Write(data []byte) (int, error) {
	if len(w.replacements) == 0 {
		return w.to.Write(data)
	}
	w.pending = append(w.pending, data...)
	longest := len(w.replacements[0].from)
	return len(data), w.writePending(len(w.pending) - longest)
}

func (w *replacingWriter) flush() error {
	return w.writePending(len(w.pending))
}

// writePending writes the pending bytes before end, with replacements.
// A text that begins before end is replaced whole, even if it reaches past end.
func (w *replacingWriter) writePending(end int) error {
	var out bytes.Buffer
	copied := 0
	at := 0
	for at < end {
		var match *replacement
		if w.isFirstByte[w.pending[at]] {
			match = w.matchAtStart(w.pending[at:])
		}
		if match == nil {
			at++
			continue
		}
		out.Write(w.pending[copied:at])
		out.WriteString(match.to)
		w.lastVariable = match.variable
		at += len(match.from)
		copied = at
	}
	out.Write(w.pending[copied:at])
	w.pending = append(w.pending[:0], w.pending[at:]...)
	_, err := out.WriteTo(w.to)
	return err
}

// matchAtStart returns the longest replacement whose text data begins with, or nil.
func (w *replacingWriter) matchAtStart(data []byte) *replacement {
	for i := range w.replacements {
		from := w.replacements[i].from
		if len(data) >= len(from) && string(data[:len(from)]) == from {
			return &w.replacements[i]
		}
	}
	return nil
}
