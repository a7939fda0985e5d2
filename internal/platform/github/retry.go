package github

import (
	"context"
	"errors"
	"net/http"
	"net/url"
	"sync"
	"time"

	rest "github.com/google/go-github/v60/github"
)

const (
	// totalWait bounds a client's waiting after faults, as runners are paid by the minute.
	totalWait = 4 * time.Minute
	retries   = 4
	faultWait = time.Second
	// secondaryLimitWait is the least that GitHub asks for where it names no time.
	secondaryLimitWait = time.Minute
)

func backoff(first time.Duration, attempt int) time.Duration {
	return first << attempt
}

// patience is the time that a client may still spend waiting.
type patience struct {
	sleep  func(context.Context, time.Duration) error
	notify func(cause string, wait time.Duration)

	mu   sync.Mutex
	left time.Duration
	// posts are the times of the latest POSTs, and skipped is the time that sleep stood in for.
	posts   []time.Time
	skipped time.Duration
}

// wait waits after a failed attempt, counted from 0, and reports whether to make another.
func (p *patience) wait(ctx context.Context, attempt int, cause string, wait time.Duration) bool {
	if attempt >= retries || ctx.Err() != nil || !p.spend(wait) {
		return false
	}
	return p.pause(ctx, cause, wait) == nil
}

func (p *patience) pause(ctx context.Context, cause string, wait time.Duration) error {
	if p.notify != nil {
		p.notify(cause, wait)
	}
	if p.sleep != nil {
		p.mu.Lock()
		p.skipped += wait
		p.mu.Unlock()
		return p.sleep(ctx, wait)
	}
	select {
	case <-ctx.Done():
		return context.Cause(ctx)
	case <-time.After(wait):
		return nil
	}
}

func (p *patience) spend(wait time.Duration) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	if wait > p.left {
		return false
	}
	p.left -= wait
	return true
}

// converge repeats a step whose POST met a fault. The step must look before it creates,
// because the POST may have taken effect all the same.
func (c *Client) converge(ctx context.Context, step func() error) error {
	for attempt := 0; ; attempt++ {
		err := step()
		if !isUncertainPost(err) || !c.patience.wait(ctx, attempt, "GitHub did not confirm a write", backoff(faultWait, attempt)) {
			return err
		}
	}
}

func isUncertainPost(err error) bool {
	if answer, ok := errors.AsType[*rest.ErrorResponse](err); ok {
		return answer.Response.Request.Method == http.MethodPost && answer.Response.StatusCode >= http.StatusInternalServerError
	}
	fault, ok := errors.AsType[*url.Error](err)
	return ok && fault.Op == "Post"
}
