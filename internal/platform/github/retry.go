package github

import (
	"context"
	"errors"
	"net/http"
	"net/url"
	"sync"
	"time"

	rest "github.com/google/go-github/v60/github"

	"towline/internal/platform/retry"
)

const (
	// totalWait bounds a client's waiting after errors, as runners are paid by the minute.
	totalWait  = 4 * time.Minute
	maxRetries = 4
	// firstRetryWait doubles with each retry.
	firstRetryWait = time.Second
	// secondaryLimitWait is the least that GitHub asks for where it names no time.
	secondaryLimitWait = time.Minute
)

// doubledWait doubles the first wait for each attempt, counted from 0.
func doubledWait(first time.Duration, attempt int) time.Duration {
	return first << attempt
}

// retryBudget is the time that a client may still spend waiting to retry.
type retryBudget struct {
	sleep  func(context.Context, time.Duration) error
	notify func(cause string, wait time.Duration)

	mu   sync.Mutex
	left time.Duration
	// posts are the times of the latest POSTs, and skipped is the waiting that Options.Sleep replaced.
	posts   []time.Time
	skipped time.Duration
}

// wait waits after a failed attempt, counted from 0, and reports whether to make another.
func (b *retryBudget) wait(ctx context.Context, attempt int, cause string, wait time.Duration) bool {
	if attempt >= maxRetries || ctx.Err() != nil || !b.spend(wait) {
		return false
	}
	retry.Log("a request to GitHub", attempt+1, cause, wait)
	return b.pause(ctx, cause, wait) == nil
}

// pause announces a wait, and then sleeps.
func (b *retryBudget) pause(ctx context.Context, cause string, wait time.Duration) error {
	if b.notify != nil {
		b.notify(cause, wait)
	}
	if b.sleep != nil {
		b.mu.Lock()
		b.skipped += wait
		b.mu.Unlock()
		return b.sleep(ctx, wait)
	}
	select {
	case <-ctx.Done():
		return context.Cause(ctx)
	case <-time.After(wait):
		return nil
	}
}

// spend takes a wait from the budget, and reports whether enough was left.
func (b *retryBudget) spend(wait time.Duration) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	if wait > b.left {
		return false
	}
	b.left -= wait
	return true
}

// retryWrite calls write again if its POST got no answer or a server error. The POST may have
// taken effect all the same, so write must look for what it creates before it creates it.
func (c *Client) retryWrite(ctx context.Context, write func() error) error {
	for attempt := 0; ; attempt++ {
		err := write()
		if !isUncertainPost(err) || !c.budget.wait(ctx, attempt, "GitHub did not confirm a write", doubledWait(firstRetryWait, attempt)) {
			return err
		}
	}
}

func isUncertainPost(err error) bool {
	if answer, ok := errors.AsType[*rest.ErrorResponse](err); ok {
		return answer.Response.Request.Method == http.MethodPost && answer.Response.StatusCode >= http.StatusInternalServerError
	}
	unanswered, ok := errors.AsType[*url.Error](err)
	return ok && unanswered.Op == "Post"
}
