package retry_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"towline/internal/platform/retry"
	"towline/internal/testkit/logtest"
)

var (
	errTransient = errors.New("connection reset")
	errPermanent = errors.New("not found")
)

func policy(pauses ...time.Duration) retry.Policy {
	return retry.Policy{Name: "fetch", Pauses: pauses, IsTransient: func(err error) bool { return errors.Is(err, errTransient) }}
}

func TestAttemptsAndPauses(t *testing.T) {
	t.Parallel()
	// The second pause is over the library's default limit on the total time.
	pauses := []time.Duration{time.Second, time.Hour}
	for name, c := range map[string]struct {
		pauses []time.Duration
		// results has one entry for each attempt that must be made.
		results []error
	}{
		"success at once":            {pauses, []error{nil}},
		"success after a retry":      {pauses, []error{errTransient, nil}},
		"permanent error":            {pauses, []error{errPermanent}},
		"permanent error at the end": {pauses, []error{errTransient, errTransient, errPermanent}},
		"pauses used up":             {pauses, []error{errTransient, errTransient, fmt.Errorf("last: %w", errTransient)}},
		"no pauses":                  {nil, []error{errTransient}},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				var announced, waited []time.Duration
				p := policy(c.pauses...)
				p.OnRetry = func(_ error, pause time.Duration) { announced = append(announced, pause) }
				previous := time.Now()
				err := retry.Do(t.Context(), p, func() error {
					waited = append(waited, time.Since(previous))
					previous = time.Now()
					return c.results[len(waited)-1]
				})
				retries := len(c.results) - 1
				if err != c.results[retries] { //nolint:errorlint // The error must come back unwrapped.
					t.Errorf("got %#v, want %v", err, c.results[retries])
				}
				if want := c.pauses[:retries]; !slices.Equal(announced, want) || !slices.Equal(waited[1:], want) {
					t.Errorf("announced %v and waited %v, want %v", announced, waited[1:], want)
				}
			})
		})
	}
}

func TestCancellingEndsThePause(t *testing.T) {
	t.Parallel()
	cause := errors.New("interrupted")
	ctx, cancel := context.WithCancelCause(t.Context())
	defer cancel(nil)
	p := policy(time.Hour)
	p.OnRetry = func(error, time.Duration) { cancel(cause) }
	attempts := 0
	err := retry.Do(ctx, p, func() error {
		attempts++
		return errTransient
	})
	if !errors.Is(err, cause) || attempts != 1 {
		t.Errorf("got %v after %d attempts", err, attempts)
	}
}

func TestRetriesAreLoggedWithoutCredentials(t *testing.T) {
	log := logtest.Capture(t)
	p := policy(0, 0)
	p.Name = "GET https://me:hunter2@registry.example/a"
	_ = retry.Do(t.Context(), p, func() error { return fmt.Errorf("%s: %w", p.Name, errTransient) })
	log.WantLines(`retrying .*registry.example/a" failedAttempt=1 .*connection reset" pause=0s`, `failedAttempt=2`)
	log.WantAbsent("hunter2", "failedAttempt=3")
}
