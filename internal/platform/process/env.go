// Package process starts other programs with an explicit environment.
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

// withheld are the runner's tokens, and the files through which a step sets outputs and state.
var withheld = []string{
	"GITHUB_TOKEN", "GH_TOKEN", "GITHUB_ENTERPRISE_TOKEN", "GH_ENTERPRISE_TOKEN",
	"ACTIONS_RUNTIME_TOKEN", "NPM_ID_TOKEN", "SIGSTORE_ID_TOKEN",
	"GITHUB_OUTPUT", "GITHUB_ENV", "GITHUB_PATH", "GITHUB_STATE",
}

// ForScripts drops what the repository's code must not inherit: the action's inputs,
// the runner's tokens, and the files through which it could forge the step's outputs.
func (e Env) ForScripts() Env {
	return e.Without(func(name string) bool {
		if runtime.GOOS == "windows" {
			name = strings.ToUpper(name)
		}
		return strings.HasPrefix(name, "INPUT_") || strings.HasPrefix(name, "ACTIONS_ID_TOKEN_REQUEST_") || slices.Contains(withheld, name)
	})
}
