package secret

import (
	"bytes"
	"io"
	"slices"
	"sync"
)

// Replacement replaces the text From with the text To. Variable names the environment variable concerned.
type Replacement struct{ Variable, From, To string }

// Writer applies replacements to a stream, even to a text that is split across writes. For that it
// holds back bytes that may be the start of such a text, so flush it at the end. It is safe for concurrent use.
type Writer struct {
	to io.Writer
	// replacements has the longest text first, as one text may begin with another.
	replacements []Replacement
	// isFirstByte marks the bytes with which some text begins, to skip all others quickly.
	isFirstByte [256]bool

	mu           sync.Mutex
	heldBack     []byte
	lastVariable string
}

// NewWriter returns a Writer that passes its input on to another writer.
func NewWriter(to io.Writer, replacements []Replacement) *Writer {
	w := &Writer{to: to, replacements: longestFirst(replacements)}
	for _, r := range replacements {
		w.isFirstByte[r.From[0]] = true
	}
	return w
}

func longestFirst(replacements []Replacement) []Replacement {
	return slices.SortedStableFunc(slices.Values(replacements), func(a, b Replacement) int { return len(b.From) - len(a.From) })
}

func (w *Writer) Write(data []byte) (int, error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if len(w.replacements) == 0 {
		return w.to.Write(data)
	}
	w.heldBack = append(w.heldBack, data...)
	return len(data), w.passOn(false)
}

// Flush writes the bytes that were held back.
func (w *Writer) Flush() error {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.passOn(true)
}

// LastVariable returns the variable of the last replacement that was made, or "".
func (w *Writer) LastVariable() string {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.lastVariable
}

// passOn writes the held bytes, with replacements, up to the first place where only more input can tell whether a text begins.
func (w *Writer) passOn(isEnd bool) error {
	var out bytes.Buffer
	copied := 0
	at := 0
	for at < len(w.heldBack) {
		if !w.isFirstByte[w.heldBack[at]] {
			at++
			continue
		}
		match, isUndecided := w.matchAtStart(w.heldBack[at:], isEnd)
		if isUndecided {
			break
		}
		if match == nil {
			at++
			continue
		}
		out.Write(w.heldBack[copied:at])
		out.WriteString(match.To)
		w.lastVariable = match.Variable
		at += len(match.From)
		copied = at
	}
	out.Write(w.heldBack[copied:at])
	w.heldBack = append(w.heldBack[:0], w.heldBack[at:]...)
	_, err := out.WriteTo(w.to)
	return err
}

// matchAtStart returns the longest replacement whose text data begins with, or nil.
// It is undecided where data ends within such a text, and more may follow.
func (w *Writer) matchAtStart(data []byte, isEnd bool) (match *Replacement, isUndecided bool) {
	for i := range w.replacements {
		from := w.replacements[i].From
		length := min(len(data), len(from))
		switch {
		case string(data[:length]) != from[:length]:
		case length == len(from):
			return &w.replacements[i], false
		case !isEnd:
			return nil, true
		}
	}
	return nil, false
}
