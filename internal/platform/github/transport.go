package github

import (
	"bytes"
	"context"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"towline/internal/platform/process"
)

// requestTimeout ends a request that hangs. GitHub itself gives up after 10 seconds.
const requestTimeout = 30 * time.Second

// transport authenticates requests, and repeats the requests that may safely be repeated.
type transport struct {
	token         string
	base, graphQL *url.URL
	budget        *retryBudget
}

func (t *transport) RoundTrip(req *http.Request) (*http.Response, error) {
	// A POST that failed may have taken effect, so Client.retryWrite must look first.
	// GraphQL is only used for queries.
	repeatable := req.Method != http.MethodPost || *req.URL == *t.graphQL
	for attempt := 0; ; attempt++ {
		if !repeatable {
			if err := t.budget.pace(req.Context()); err != nil {
				return nil, err
			}
		}
		resp, body, err := t.send(req)
		cause := "" // It stays empty if there is no reason to retry.
		wait := doubledWait(firstRetryWait, attempt)
		switch {
		case err != nil:
			if repeatable {
				cause = err.Error()
			}
		case isRateLimit(resp, body):
			cause = "GitHub's rate limit was reached"
			wait = rateLimitWait(resp.Header, attempt)
		case resp.StatusCode >= http.StatusInternalServerError && repeatable:
			cause = "GitHub answered " + resp.Status
			wait = max(wait, retryAfter(resp.Header))
		}
		if cause == "" || !t.budget.wait(req.Context(), attempt, cause, wait) {
			return resp, err
		}
	}
}

// send makes one attempt. It reads the whole answer, so that an answer that is cut short is an error too.
func (t *transport) send(original *http.Request) (*http.Response, []byte, error) {
	ctx, cancel := context.WithTimeout(original.Context(), requestTimeout)
	defer cancel()
	req := original.Clone(ctx)
	if original.GetBody != nil {
		var err error
		if req.Body, err = original.GetBody(); err != nil {
			return nil, nil, err
		}
	}
	// A redirect may lead anywhere, and must not take the token along.
	if t.token != "" && (sameOrigin(req.URL, t.base) || sameOrigin(req.URL, t.graphQL)) {
		req.Header.Set("Authorization", "Bearer "+t.token)
	}
	start := time.Now()
	resp, err := http.DefaultTransport.RoundTrip(req)
	if err != nil {
		process.LogRequest(req.Method, req.URL.String(), 0, time.Since(start))
		return nil, nil, err
	}
	defer resp.Body.Close()
	body, err := io.ReadAll(resp.Body)
	process.LogRequest(req.Method, req.URL.String(), resp.StatusCode, time.Since(start))
	if err != nil {
		return nil, nil, err
	}
	if resp.StatusCode < http.StatusBadRequest {
		// After the hour's last request, go-github would refuse the next one instead of letting us wait.
		resp.Header.Del("X-RateLimit-Reset")
	}
	resp.Body = io.NopCloser(bytes.NewReader(body))
	return resp, body, nil
}

func sameOrigin(a, b *url.URL) bool {
	return a.Scheme == b.Scheme && strings.EqualFold(a.Host, b.Host)
}

// isRateLimit tells a rate limit from a lack of permission: both can be 403.
func isRateLimit(resp *http.Response, message []byte) bool {
	message = bytes.ToLower(message)
	// The limit on creating content also comes as a failed validation.
	tooQuick := bytes.Contains(message, []byte("submitted too quickly"))
	if status := resp.StatusCode; status != http.StatusForbidden {
		return status == http.StatusTooManyRequests || status == http.StatusUnprocessableEntity && tooQuick
	}
	return tooQuick || resp.Header.Get("Retry-After") != "" || resp.Header.Get("X-RateLimit-Remaining") == "0" ||
		bytes.Contains(message, []byte("rate limit")) || bytes.Contains(message, []byte("abuse detection"))
}

// rateLimitWait follows GitHub's rules: Retry-After, else the reset, else a minute or more.
func rateLimitWait(header http.Header, attempt int) time.Duration {
	if wait := retryAfter(header); wait > 0 {
		return wait
	}
	reset, err := strconv.ParseInt(header.Get("X-RateLimit-Reset"), 10, 64)
	if err == nil && header.Get("X-RateLimit-Remaining") == "0" {
		return until(header, time.Unix(reset, 0))
	}
	return doubledWait(secondaryLimitWait, attempt)
}

// retryAfter is 0 only without the header.
func retryAfter(header http.Header) time.Duration {
	value := header.Get("Retry-After")
	if seconds, err := strconv.ParseInt(value, 10, 32); err == nil {
		return max(time.Duration(seconds)*time.Second, firstRetryWait)
	}
	if date, err := http.ParseTime(value); err == nil {
		return until(header, date)
	}
	return 0
}

// until returns the time left to a moment by the server's clock, as the local clock may differ.
// The extra second covers rounding.
func until(header http.Header, moment time.Time) time.Duration {
	now, err := http.ParseTime(header.Get("Date"))
	if err != nil {
		now = time.Now()
	}
	return max(moment.Sub(now), 0) + time.Second
}
