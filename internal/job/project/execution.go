package project

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"towline/internal/task/run"
)

// Execution says how tasks run.
type Execution struct {
	// Concurrency is how many tasks run at once; 0 is one for each CPU.
	Concurrency int
	Bail        bool
	// Timeout bounds the install and all tasks together; 0 means no bound.
	Timeout time.Duration
	Caching Caching
}

// Runner returns what runs the project's tasks.
func (p *Project) Runner(e Execution) run.Runner {
	return run.Runner{
		Workspace:   p.Workspace,
		Env:         p.Env,
		Concurrency: e.Concurrency,
		Bail:        e.Bail,
		Observer:    p.Log,
		Live:        p.Live,
		Cache:       p.taskCache(e.Caching),
	}
}

// WithTimeout returns a context that ends when the timeout has passed, if there is one.
func (e Execution) WithTimeout(ctx context.Context) (context.Context, context.CancelFunc) {
	if e.Timeout <= 0 {
		return context.WithCancel(ctx)
	}
	return context.WithTimeoutCause(ctx, e.Timeout, fmt.Errorf("timed out after %s", e.Timeout))
}

// ParseTimeout reads a duration such as 90s. A bare number is minutes, as in a workflow's timeout-minutes.
func ParseTimeout(text string) (time.Duration, error) {
	text = strings.ToLower(strings.ReplaceAll(text, " ", ""))
	if _, err := strconv.ParseFloat(text, 64); err == nil {
		text += "m"
	}
	timeout, err := time.ParseDuration(text)
	if err != nil || timeout < 0 {
		return 0, errors.New("give a duration such as 90s, 10m or 1h")
	}
	return timeout, nil
}
