package npm

import (
	"context"
	"fmt"
	"slices"

	"towline/internal/js/spec"
)

// Release is a version that a registry offers.
type Release struct {
	Version *spec.Version
	// Node is its engines.node, or "".
	Node string
}

type downloadRequest struct {
	lookupRequest
	Version string `json:"version"`
	Tarball string `json:"tarball"`
	Dir     string `json:"dir"`
}

// Dir returns the folder of the npm package that serves the client.
func (c *Client) Dir() string {
	return c.npmDir
}

// Releases lists a package's versions, oldest first. The client must have been opened with Options.Installing.
func (c *Client) Releases(ctx context.Context, name string) ([]Release, error) {
	var engines map[string]string
	if err := c.read(ctx, "releases", downloadRequest{lookupRequest: lookupRequest{Name: name}}, &engines); err != nil {
		return nil, err
	}
	var releases []Release
	for text, node := range engines {
		if version, err := spec.ParseVersion(text); err == nil {
			releases = append(releases, Release{version, node})
		}
	}
	slices.SortFunc(releases, func(a, b Release) int { return a.Version.Compare(b.Version) })
	return releases, nil
}

// Download saves a version's tarball, checked against the registry's hash, and unpacks it in dir. It runs no script.
func (c *Client) Download(ctx context.Context, name, version, tarball, dir string) error {
	return c.read(ctx, "download", downloadRequest{lookupRequest{Name: name}, version, tarball, dir}, new(bool))
}

// read asks the registry that a package is installed from. Only what is configured is sent: the run's token is for publishing.
func (c *Client) read(ctx context.Context, method string, request downloadRequest, result any) error {
	registry, err := c.address(c.Registry(request.Name, nil))
	if err != nil {
		return err
	}
	request.Registry = registry
	request.Credential = c.configured(registry)
	f, err := c.retry(ctx, "Fetching "+request.Name, registry, func() error {
		return c.server.call(ctx, method, request, result)
	})
	switch {
	case f == nil:
		return err
	case f.Code == "E404" || f.Code == "ETARGET":
		return fmt.Errorf("%s does not have %s, or hides it from those with no token", registry, request.Name)
	case f.unauthorized():
		return fmt.Errorf("%s refused to serve %s (%s)", registry, request.Name, f.oneLine())
	}
	return fmt.Errorf("%s did not deliver %s (%s)", registry, request.Name, f.oneLine())
}
