// Package jsr checks Deno members and publishes them to JSR. It runs `deno publish` for both,
// asks JSR's API what exists already, and turns deno's output into messages that name a remedy.
package jsr

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"strings"
	"sync"
	"time"

	"towline/internal/platform/process"
)

const publicRegistry = "https://jsr.io"

// Options configure a Client.
type Options struct {
	// Root is the absolute path of the workspace root.
	Root string
	Env  process.Env
	// Token falls back on JSR_TOKEN, and that on GitHub's OIDC.
	Token string
	// Stamps gives members, by folder, a version other than their manifest's.
	Stamps map[string]string
	// JSRFiles maps the name of each member that has a jsr.json to the path of that file.
	JSRFiles map[string]string
	// OnRetry, if set, is told of each error that the client retries or recovers from.
	OnRetry func(text string)
	// Pause is the wait before the first retry, which then doubles. The default is two seconds.
	Pause time.Duration
}

// Package is one version of a member.
type Package struct {
	// Dir is relative to the root.
	Dir           string
	Name, Version string
	// Stamped says that Version is not the manifest's. Options.Stamps must then hold it.
	Stamped bool
}

func (p Package) String() string { return p.Name + "@" + p.Version }

// Client works on one workspace and one registry. It is safe for concurrent use.
// It may copy the workspace at the first Check, Needs or Publish, so those come after the build.
type Client struct {
	opts     Options
	registry string
	http     *http.Client

	once sync.Once
	// ownLock is set where deno cannot be given another lockfile than its tree's.
	ownLock bool
	tree    tree
	err     error
}

// New returns a client, or an error if deno is not installed.
func New(opts Options) (*Client, error) {
	if _, err := process.LookPath("deno", opts.Env); err != nil {
		return nil, fmt.Errorf("cannot publish to JSR: %w", err)
	}
	opts.Token = strings.TrimSpace(opts.Token)
	if opts.Token == "" {
		opts.Token = strings.TrimSpace(opts.Env.Get("JSR_TOKEN"))
	}
	if opts.Pause == 0 {
		opts.Pause = 2 * time.Second
	}
	registry := publicRegistry
	if custom := opts.Env.Get("JSR_URL"); custom != "" {
		// Deno ignores a malformed address, and would publish to JSR itself.
		address, err := url.Parse(custom)
		if err != nil || address.Hostname() == "" || address.Scheme != "http" && address.Scheme != "https" {
			return nil, errors.New("JSR_URL is not an http or https address. Correct it, or unset it to publish to JSR itself")
		}
		registry = strings.TrimRight(custom, "/")
	}
	return &Client{opts: opts, registry: registry, http: &http.Client{Timeout: time.Minute}}, nil
}

// Close removes the copy of the workspace, if one was needed. No other call may be under way.
func (c *Client) Close() error {
	if c == nil || c.tree.scratch == "" {
		return nil
	}
	return os.RemoveAll(c.tree.scratch)
}

// Registry returns the registry's address, without a trailing slash.
func (c *Client) Registry() string { return c.registry }

// Ready returns an error if there are no credentials at all.
func (c *Client) Ready() error {
	env := c.opts.Env
	switch {
	case c.opts.Token != "":
		return nil
	case env.Get("GITHUB_ACTIONS") != "true":
		return fmt.Errorf("there are no credentials for %s. Set JSR_TOKEN to a token from %[1]s/account/tokens", c.registry)
	case env.Get(process.OIDCRequestURL) == "" || env.Get(process.OIDCRequestToken) == "":
		return fmt.Errorf("there are no credentials for %s. Give the job the permission `id-token: write`, or set JSR_TOKEN", c.registry)
	}
	return nil
}
