// Package warning carries the problems that do not stop a job, from wherever they are found
// to the log and to the job's result.
//
// A function that can warn takes a *List. No result has warnings of its own to pass up,
// so none can be lost on the way.
package warning

import (
	"fmt"
	"slices"
	"sync"
)

// List collects warnings, each once, and is safe for concurrent use.
// The zero value is an empty list. A nil list discards what it is given.
type List struct {
	show func(text string)

	mu    sync.Mutex
	texts []string
	seen  map[string]bool
}

// NewList returns a list that also shows each warning as it is added, since a job may run for long.
func NewList(show func(text string)) *List {
	return &List{show: show}
}

// Add adds warnings. Each is one line of plain text that says what to do.
func (l *List) Add(texts ...string) {
	if l == nil {
		return
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.seen == nil {
		l.seen = map[string]bool{}
	}
	for _, text := range texts {
		if l.seen[text] {
			continue
		}
		l.seen[text] = true
		l.texts = append(l.texts, text)
		if l.show != nil {
			l.show(text)
		}
	}
}

// Addf adds one warning, formatted as by fmt.Sprintf.
func (l *List) Addf(format string, args ...any) {
	l.Add(fmt.Sprintf(format, args...))
}

// All returns the warnings in the order of their arrival. It is never nil, so JSON always has an array.
func (l *List) All() []string {
	if l == nil {
		return []string{}
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.AppendSeq([]string{}, slices.Values(l.texts))
}
