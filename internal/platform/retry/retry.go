// Package retry repeats an operation that failed with a transient error, such as a lost
// connection. git, npm and JSR use it, each with its own pauses and its own idea of what is
// transient. GitHub's client does not, because there the server says how long to wait.
package retry

import (
	"context"
	"log/slog"
	"time"

	"github.com/cenkalti/backoff/v5"

	"towline/internal/platform/process"
)

// Policy says which errors are worth another attempt, and how long to wait for it.
type Policy struct {
	// Name names the operation in the debug log, as in "git fetch".
	Name string
	// Pauses holds the pause before each retry, so two pauses allow three attempts.
	Pauses []time.Duration
	// IsTransient reports whether another attempt may succeed after an error.
	IsTransient func(error) bool
	// OnRetry, if set, is called before each pause.
	OnRetry func(err error, pause time.Duration)
}

// Do calls operation until it succeeds, its error is not transient, or the pauses are used up,
// and returns the last attempt's error. If the context has ended after a transient error, or
// ends during a pause, Do returns the context's cause.
func Do(ctx context.Context, policy Policy, operation func() error) error {
	attempts := 0
	attempt := func() (struct{}, error) {
		attempts++
		err := operation()
		if err != nil && !policy.IsTransient(err) {
			err = backoff.Permanent(err)
		}
		return struct{}{}, err
	}
	beforePause := func(err error, pause time.Duration) {
		Log(policy.Name, attempts, err.Error(), pause)
		if policy.OnRetry != nil {
			policy.OnRetry(err, pause)
		}
	}
	_, err := backoff.Retry(ctx, attempt,
		backoff.WithBackOff(&schedule{pauses: policy.Pauses}),
		backoff.WithNotify(beforePause),
		// The library's default gives up after 15 minutes, which one large upload can take.
		backoff.WithMaxElapsedTime(0),
	)
	return err
}

// Log writes to the debug log that an attempt, counted from 1, failed and will be repeated.
func Log(name string, attempt int, cause string, pause time.Duration) {
	slog.Debug("retrying",
		"operation", process.HideCredentials(name),
		"failedAttempt", attempt,
		"cause", process.HideCredentials(cause),
		"pause", pause)
}

// schedule is a backoff.BackOff that gives a fixed list of pauses, and then stops.
type schedule struct {
	pauses []time.Duration
	next   int
}

func (s *schedule) NextBackOff() time.Duration {
	if s.next == len(s.pauses) {
		return backoff.Stop
	}
	pause := s.pauses[s.next]
	s.next++
	return pause
}

func (s *schedule) Reset() {
	s.next = 0
}
