package npm

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"
)

// Packument is what a registry shows of a package. It is empty for an unknown one.
type Packument struct {
	Versions   []string          `json:"versions"`
	Deprecated map[string]bool   `json:"deprecated"`
	DistTags   map[string]string `json:"distTags"`
}

// stagePlaceholder is the version that npm's registry shows for a new package whose first version is staged.
const stagePlaceholder = "0.0.0-stage"

// dropPlaceholder removes the placeholder, which is no release and holds no code.
func (p *Packument) dropPlaceholder() {
	p.Versions = slices.DeleteFunc(p.Versions, func(version string) bool { return version == stagePlaceholder })
	maps.DeleteFunc(p.DistTags, func(_, version string) bool { return version == stagePlaceholder })
}

// Unreadable says that a registry refused to show a package. An upload may still succeed,
// as trusted publishing has no token for reads.
type Unreadable struct {
	Name, Registry string
	// Answer is what the registry said.
	Answer string
	// Anonymous is set if there was no credential to send.
	Anonymous bool
}

func (e *Unreadable) Error() string {
	cause := "The token has probably expired, or may not read the package; replace it."
	if e.Anonymous {
		cause = "There is no token for this registry; set one that may read the package."
	}
	return fmt.Sprintf("%s refused to show %s (%s). %s", e.Registry, e.Name, e.Answer, cause)
}

type lookupRequest struct {
	Name       string     `json:"name"`
	Registry   string     `json:"registry"`
	Credential credential `json:"credential"`
}

// Lookup asks a registry, and never a cache, about a package. A 401 or 403 gives an *Unreadable.
func (c *Client) Lookup(ctx context.Context, name, registry string) (Packument, error) {
	registry, err := c.address(registry)
	if err != nil {
		return Packument{}, err
	}
	request := lookupRequest{name, registry, c.credential(registry)}
	var packument Packument
	f, err := c.retry(ctx, "Looking up "+name, registry, func() error {
		return c.server.call(ctx, "lookup", request, &packument)
	})
	switch {
	case f == nil || f.Code == "E404":
		packument.dropPlaceholder()
		return packument, err
	case f.unauthorized() || f.Code == "EAUTHIP":
		return Packument{}, &Unreadable{Name: name, Registry: registry, Answer: f.oneLine(), Anonymous: request.Credential == nil}
	}
	return Packument{}, fmt.Errorf("Could not look up %s on %s (%s). Check that the registry's address is right and that it is up, then run again.", name, registry, f.oneLine())
}

// versionRequest asks about one version on the registry that it is published to.
type versionRequest struct {
	lookupRequest
	Version string `json:"version"`
}

// askAboutVersion calls a method of the script with the credential for publishing, and never uses a cache.
func (c *Client) askAboutVersion(ctx context.Context, method, name, version, registry string, result any) error {
	request := versionRequest{lookupRequest{name, registry, c.credential(registry)}, version}
	f, err := c.retry(ctx, "Reading "+name+"@"+version, registry, func() error {
		return c.server.call(ctx, method, request, result)
	})
	if f != nil {
		return errors.New(f.oneLine())
	}
	return err
}

// Tarball returns the tarball that a registry holds for a version.
func (c *Client) Tarball(ctx context.Context, name, version, registry string) ([]byte, error) {
	var data []byte
	err := c.askAboutVersion(ctx, "publishedTarball", name, version, registry, &data)
	return data, err
}

// PublishedAt returns when a registry took a version.
func (c *Client) PublishedAt(ctx context.Context, name, version, registry string) (time.Time, error) {
	var at time.Time
	err := c.askAboutVersion(ctx, "publishedAt", name, version, registry, &at)
	return at, err
}
