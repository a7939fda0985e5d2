package npm

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
)

// jsrRegistry serves the scope @jsr, which pnpm and Yarn know without being told.
const jsrRegistry = "https://npm.jsr.io/"

type describeRequest struct {
	lookupRequest
	Version string `json:"version"`
	Offline bool   `json:"offline"`
}

// Describe returns a version's package.json as its registry shows it, with "dist". A version never
// changes, so npm's cache may answer. The client must have been opened with Options.Installing.
func (c *Client) Describe(ctx context.Context, name, version string) (json.RawMessage, error) {
	registry := c.Registry(name, nil)
	if scopeOf(name) == "@jsr" {
		registry = cmp.Or(registryIn(c.layers, "@jsr").value, jsrRegistry)
	}
	registry, err := c.address(registry)
	if err != nil {
		return nil, err
	}
	// If the registry is down, retrying for each of a thousand packages would take hours.
	_, offline := c.unreachable.Load(registry)
	// Only what is configured is sent: the run's token is for publishing.
	request := describeRequest{lookupRequest{name, registry, c.configured(registry)}, version, offline}
	var manifest json.RawMessage
	f, err := c.retry(ctx, "Looking up "+name, registry, func() error {
		return c.server.call(ctx, "describe", request, &manifest)
	})
	switch {
	case f == nil:
		return manifest, err
	case f.Code == "E404" || f.Code == "ETARGET":
		return nil, fmt.Errorf("%s does not have it, or hides it from those with no token", registry)
	case f.Code == "ENOTCACHED":
		return nil, fmt.Errorf("%s cannot be reached", registry)
	case f.unauthorized():
		return nil, fmt.Errorf("%s refused to show it (%s)", registry, f.oneLine())
	}
	if f.transient() {
		c.unreachable.Store(registry, true)
	}
	return nil, fmt.Errorf("%s did not answer (%s)", registry, f.oneLine())
}

// sourceRequest is the address of a git repository or a tarball.
type sourceRequest string

// DescribeSource returns the package.json of a git repository, or of a tarball at a URL or an
// absolute path. It runs no script.
func (c *Client) DescribeSource(ctx context.Context, source string) (json.RawMessage, error) {
	var manifest json.RawMessage
	err := c.server.call(ctx, "describeSource", sourceRequest(source), &manifest)
	if f, ok := errors.AsType[*npmError](err); ok {
		f.Summary = c.redact(userinfo.ReplaceAllString(f.Summary, ""), c.canonical(source))
		return nil, fmt.Errorf("npm could not fetch it (%s)", f.oneLine())
	}
	return manifest, err
}
