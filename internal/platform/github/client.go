// Package github calls GitHub's API, on github.com or an Enterprise Server, to write comments,
// commits, pull requests, tags and releases. It waits out rate limits and transient errors, and
// looks before it repeats a write, so that nothing is created twice.
package github

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"sync/atomic"
	"time"

	rest "github.com/google/go-github/v60/github"
)

// Options say where the API is and who calls it.
type Options struct {
	APIURL string
	// GraphQLURL is derived from APIURL if empty.
	GraphQLURL string
	// Repository is "owner/name".
	Repository string
	Token      string
	// OnRetry, if set, is told of each wait before it starts.
	OnRetry func(cause string, wait time.Duration)
	// Sleep, if set, replaces real waiting.
	Sleep func(context.Context, time.Duration) error
}

// Client calls the API for one repository.
type Client struct {
	api         *rest.Client
	graphQLURL  string
	owner, name string
	budget      *retryBudget
	knownDrafts atomic.Pointer[map[string]*rest.RepositoryRelease]
}

// New checks the options and returns a client. It sends no request.
func New(opts Options) (*Client, error) {
	owner, name, _ := strings.Cut(opts.Repository, "/")
	if owner == "" || name == "" {
		return nil, fmt.Errorf("%q names no repository. Set GITHUB_REPOSITORY to owner/name", opts.Repository)
	}
	root := strings.TrimRight(opts.APIURL, "/")
	base, err := parseURL("GITHUB_API_URL", root)
	if err != nil {
		return nil, err
	}
	base.Path += "/"
	// An Enterprise Server has REST under /api/v3 and GraphQL at /api/graphql.
	graphQL, err := parseURL("GITHUB_GRAPHQL_URL", cmp.Or(opts.GraphQLURL, strings.TrimSuffix(root, "/v3")+"/graphql"))
	if err != nil {
		return nil, err
	}
	budget := &retryBudget{left: totalWait, sleep: opts.Sleep, notify: opts.OnRetry}
	api := rest.NewClient(&http.Client{Transport: &transport{
		token: opts.Token, base: base, graphQL: graphQL, budget: budget,
	}})
	api.BaseURL, api.UserAgent = base, "towline"
	return &Client{api: api, graphQLURL: graphQL.String(), owner: owner, name: name, budget: budget}, nil
}

func parseURL(variable, value string) (*url.URL, error) {
	parsed, err := url.Parse(value)
	if err != nil || parsed.Host == "" || parsed.Scheme != "https" && parsed.Scheme != "http" {
		return nil, fmt.Errorf("%s is %q, which is not a URL. Leave it as the runner sets it", variable, value)
	}
	return parsed, nil
}
