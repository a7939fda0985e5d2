package npm

import (
	"context"
	"fmt"
	"net/url"
	"regexp"
	"strings"

	"towline/internal/platform/document"
)

// Trust is what a registry thinks of this workflow as the publisher of a package.
type Trust struct {
	// Granted is set if the registry gave a token for the package.
	Granted bool
	// Refusal says why it did not, with the remedy. It is "" where nobody counts on trusted publishing.
	Refusal string
}

// CheckTrust makes the token exchange that the upload will make, and drops the token.
func (c *Client) CheckTrust(ctx context.Context, name, registry string) (Trust, error) {
	// Only the public registry is sure to offer trusted publishing, so a token for another is meant to be used.
	if !c.hasOIDC() || c.credential(registry) != nil && registry != c.settings.PublicRegistry {
		return Trust{}, nil
	}
	f, err := c.retry(ctx, "Asking for a token for "+name, registry, func() error {
		return c.server.call(ctx, "exchange", lookupRequest{Name: name, Registry: registry}, new(bool))
	})
	switch {
	case f == nil:
		return Trust{Granted: err == nil}, err
	case f.transient():
		return Trust{Refusal: fmt.Sprintf("trusted publishing to %s kept failing (%s). Run again once GitHub and the registry are up.", registry, f.oneLine())}, nil
	}
	return Trust{Refusal: fmt.Sprintf("trusted publishing to %s was refused (%s). %s", registry, f.oneLine(), c.trustRemedy(name))}, nil
}

// CanSign reports whether npm can get the identity that provenance needs.
func (c *Client) CanSign() bool {
	return c.hasOIDC() || c.opts.Env.Get("SIGSTORE_ID_TOKEN") != ""
}

// repositoryAddress splits a repository's address, in any form that npm takes, into its host and "owner/name".
// The host is empty in a shorthand for GitHub.
var repositoryAddress = regexp.MustCompile(`^(?:github:|(?:[a-z+]+://)?(?:[^@/]+@)?(?:www\.)?([^/:]+)(?::\d+)?[/:])?([^/:#]+/[^/#]+?)(?:\.git)?(?:/tree/.*|/?(?:#.*)?)$`)

// CheckRepository returns why a manifest's "repository" would make the registry refuse a trusted
// publisher or a provenance statement, or "". Outside GitHub Actions there is nothing to compare it with.
func (c *Client) CheckRepository(field *document.Node) string {
	running := c.opts.Env.Get("GITHUB_REPOSITORY")
	if running == "" {
		return ""
	}
	written := strings.TrimSpace(field.Get("url").Scalar() + field.Scalar())
	match := repositoryAddress.FindStringSubmatch(written)
	if match != nil && match[2] == running && c.isGitHubHost(match[1]) {
		return ""
	}
	found := "it has no repository.url"
	if written != "" {
		found = fmt.Sprintf("its repository.url is %q", userinfo.ReplaceAllString(written, ""))
	}
	return fmt.Sprintf(`%s, but trusted publishing and provenance need it to name %s, in that letter case. In its package.json, set "repository": {"type": "git", "url": %q}.`,
		found, running, c.repositoryURL())
}

func (c *Client) isGitHubHost(host string) bool {
	server, err := url.Parse(c.opts.Env.Get("GITHUB_SERVER_URL"))
	return host == "" || strings.EqualFold(host, "github.com") || err == nil && strings.EqualFold(host, server.Hostname())
}
