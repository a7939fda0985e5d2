package jsr

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"regexp"
	"slices"
	"time"

	"towline/internal/platform/process"
	"towline/internal/platform/retry"
)

// maxAnswer is the most bytes that are read of an answer.
const maxAnswer = 32 << 20

// JSR allows lowercase letters, digits and hyphens.
var packageName = regexp.MustCompile(`^@([a-z0-9][a-z0-9-]*)/([a-z0-9][a-z0-9-]*)$`)

func splitName(name string) (scope, bare string, err error) {
	parts := packageName.FindStringSubmatch(name)
	if parts == nil {
		return "", "", errors.New(badName(name))
	}
	return parts[1], parts[2], nil
}

func badName(name string) string {
	return fmt.Sprintf(`JSR does not take the name %q. Write it as @scope/name in lowercase letters, digits and hyphens, or set "publish": false`, name)
}

// Versions returns every version that is taken, yanked versions too.
func (c *Client) Versions(ctx context.Context, name string) ([]string, error) {
	if _, _, err := splitName(name); err != nil {
		return nil, err
	}
	var meta struct {
		Versions map[string]struct{} `json:"versions"`
	}
	found, err := c.get(ctx, "/"+name+"/meta.json", &meta)
	if found && meta.Versions == nil {
		err = errors.New("the answer lists no versions. Check that JSR_URL names a JSR registry")
	}
	if err != nil {
		return nil, fmt.Errorf("cannot read the versions of %s from %s: %w", name, c.registry, err)
	}
	return slices.Sorted(maps.Keys(meta.Versions)), nil
}

// missingOnRegistry says what must be created on the registry before a package can be published, if anything.
func (c *Client) missingOnRegistry(ctx context.Context, name string) (string, error) {
	scope, bare, err := splitName(name)
	if err != nil {
		return "", err
	}
	var ignored struct{}
	found, err := c.get(ctx, "/api/scopes/"+scope+"/packages/"+bare, &ignored)
	if found {
		return "", nil
	}
	if err == nil {
		found, err = c.get(ctx, "/api/scopes/"+scope, &ignored)
	}
	if err != nil {
		return "", fmt.Errorf("cannot ask %s for %s: %w", c.registry, name, err)
	}
	what := "the scope @" + scope
	if found {
		what = "the package " + name
	}
	return fmt.Sprintf(`%s does not exist on JSR, and publishing cannot create it. Create it at %s/new?scope=%s&package=%s, or set "publish": false`,
		what, c.registry, scope, bare), nil
}

// hasVersion reports whether a version is known to be there. It asks the API, since meta.json is cached.
func (c *Client) hasVersion(ctx context.Context, pkg Package) bool {
	scope, bare, err := splitName(pkg.Name)
	if err != nil {
		return false
	}
	found, _ := c.get(ctx, "/api/scopes/"+scope+"/packages/"+bare+"/versions/"+pkg.Version, new(struct{}))
	return found
}

// get decodes a JSON answer. A 404 is not an error.
func (c *Client) get(ctx context.Context, path string, into any) (found bool, err error) {
	err = c.retry(ctx, "GET "+c.registry+path, func() error {
		request, err := http.NewRequestWithContext(ctx, http.MethodGet, c.registry+path, nil)
		if err != nil {
			return err
		}
		// JSR answers with its website where a request accepts HTML.
		request.Header.Set("Accept", "application/json")
		request.Header.Set("User-Agent", "towline")
		start := time.Now()
		response, err := c.http.Do(request)
		if err != nil {
			process.LogRequest(request.Method, request.URL.String(), 0, time.Since(start))
			return transientError{err}
		}
		defer func() { _ = response.Body.Close() }()
		body, err := io.ReadAll(io.LimitReader(response.Body, maxAnswer))
		process.LogRequest(request.Method, request.URL.String(), response.StatusCode, time.Since(start))
		switch status := response.StatusCode; {
		case err != nil:
			return transientError{err}
		case status == http.StatusNotFound:
			return nil
		case status >= http.StatusInternalServerError, status == http.StatusTooManyRequests, status == http.StatusRequestTimeout:
			return transientError{fmt.Errorf("the answer was %s", response.Status)}
		case status != http.StatusOK:
			return fmt.Errorf("the answer was %s", response.Status)
		case json.Unmarshal(body, into) != nil:
			return errors.New("the answer is not JSR's JSON. Check that JSR_URL names a JSR registry, and that no proxy answers in its place")
		}
		found = true
		return nil
	})
	return found, err
}

func (c *Client) notify(text string) {
	if c.opts.OnRetry != nil {
		c.opts.OnRetry(text)
	}
}

// transientError marks an error after which another attempt may succeed.
type transientError struct{ error }

func isTransient(err error) bool {
	return errors.As(err, new(transientError))
}

// retry repeats an operation while it returns a transientError, and doubles the pause each time.
func (c *Client) retry(ctx context.Context, what string, operation func() error) error {
	policy := retry.Policy{
		Name:        what,
		Pauses:      []time.Duration{c.opts.Pause, 2 * c.opts.Pause, 4 * c.opts.Pause},
		IsTransient: isTransient,
		OnRetry: func(err error, pause time.Duration) {
			c.notify(fmt.Sprintf("%s: %v; trying again in %s", what, err, pause))
		},
	}
	err := retry.Do(ctx, policy, operation)
	switch {
	case err != nil && ctx.Err() != nil:
		return context.Cause(ctx)
	case isTransient(err):
		return fmt.Errorf("%w (tried %d times; run again later)", err, len(policy.Pauses)+1)
	}
	return err
}
