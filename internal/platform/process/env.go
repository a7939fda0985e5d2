// Package process starts other programs. Each program gets an explicit environment (Env), is
// written to the debug log, and ends with all its descendants when its context ends.
// The package also defines which tokens a program must not inherit (tokens.go).
package process

import (
	"runtime"
	"slices"
	"strings"
)

// Env is a list of NAME=value entries. Its methods never change the receiver.
type Env []string

// Lookup returns the last value of a variable, as the operating system would.
func (e Env) Lookup(name string) (string, bool) {
	for _, entry := range slices.Backward(e) {
		if key, value, _ := strings.Cut(entry, "="); sameName(key, name) {
			return value, true
		}
	}
	return "", false
}

// Get returns the value of a variable, or "".
func (e Env) Get(name string) string {
	value, _ := e.Lookup(name)
	return value
}

// With sets a variable.
func (e Env) With(name, value string) Env {
	return append(e.Without(func(key string) bool { return sameName(key, name) }), name+"="+value)
}

// Without drops the variables whose names match.
func (e Env) Without(match func(name string) bool) Env {
	kept := make(Env, 0, len(e)+1)
	for _, entry := range e {
		if key, _, _ := strings.Cut(entry, "="); !match(key) {
			kept = append(kept, entry)
		}
	}
	return kept
}

func sameName(a, b string) bool {
	return a == b || runtime.GOOS == "windows" && strings.EqualFold(a, b)
}
