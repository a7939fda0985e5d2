// Package ghactions is how a step talks to the GitHub Actions runner. It reads the step's inputs
// and the event that started the workflow, and writes annotations, log groups, outputs and the
// step summary. It makes no request: package github calls the API.
package ghactions

import (
	"io"
	"sync"

	"towline/internal/platform/process"
)

// Runner is one step's connection to the runner. It is safe for concurrent use.
type Runner struct {
	env process.Env

	mu          sync.Mutex
	out         io.Writer
	annotations map[Level]int
}

// New returns a Runner that reads env and writes the step's log to out.
func New(env process.Env, out io.Writer) *Runner {
	return &Runner{env: env, out: out, annotations: map[Level]int{}}
}
