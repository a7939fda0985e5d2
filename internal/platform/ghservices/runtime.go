// Package ghservices holds what the clients of GitHub's cache and artifact services share: the token and
// addresses that the runner gives an action, calls in the Twirp protocol, and transfers of blobs.
// Every wait is bounded, and no error holds a token or a signed address.
package ghservices

import (
	"context"
	"encoding/base64"
	"encoding/json"
	"errors"
	"net/http"
	"net/url"
	"strings"

	"towline/internal/platform/process"
)

// Runtime is an action's access to the runner's services. A `run:` step has none.
type Runtime struct {
	Client
	Token string
	// ResultsURL is the address of the Twirp services, and CacheURL that of the older cache service.
	ResultsURL, CacheURL string
	// IsEnterpriseServer is set on GitHub Enterprise Server, which has only the older cache service.
	IsEnterpriseServer bool
}

// FromEnv reads the runner's variables. Token is empty where the runner gave none.
func FromEnv(env process.Env) Runtime {
	return Runtime{
		Token:              env.Get("ACTIONS_RUNTIME_TOKEN"),
		ResultsURL:         env.Get("ACTIONS_RESULTS_URL"),
		CacheURL:           env.Get("ACTIONS_CACHE_URL"),
		IsEnterpriseServer: isEnterpriseServer(env.Get("GITHUB_SERVER_URL")),
	}
}

// isEnterpriseServer goes by the host, since a container action does not get ACTIONS_CACHE_SERVICE_V2.
func isEnterpriseServer(serverURL string) bool {
	server, err := url.Parse(serverURL)
	if err != nil || server.Hostname() == "" {
		return false
	}
	host := strings.ToLower(server.Hostname())
	return host != "github.com" && !strings.HasSuffix(host, ".ghe.com") && !strings.HasSuffix(host, ".localhost")
}

// HasResults reports whether the Twirp services can be called.
func (r Runtime) HasResults() bool {
	return r.Token != "" && r.ResultsURL != "" && !r.IsEnterpriseServer
}

// Claims is what the token says of the job. The signature is not checked: the services do that.
type Claims struct {
	// Scopes is a list with spaces. Its item "Actions.Results:RUN:JOB" has the ids for the artifact service.
	Scopes string `json:"scp"`
	// CacheAccess is JSON: a list of refs, each with the job's permission for its caches.
	CacheAccess string `json:"ac"`
}

// Claims decodes the token. They are empty if it is no JSON Web Token.
func (r Runtime) Claims() Claims {
	var claims Claims
	parts := strings.Split(r.Token, ".")
	if len(parts) != 3 {
		return Claims{}
	}
	payload, err := base64.RawURLEncoding.DecodeString(strings.TrimRight(parts[1], "="))
	if err != nil || json.Unmarshal(payload, &claims) != nil {
		return Claims{}
	}
	return claims
}

// Call calls a method of a Twirp service, such as "CacheService/CreateCacheEntry".
// Tag the fields of answer in snake_case; an answer in camelCase fills them too.
func (r Runtime) Call(ctx context.Context, method string, request, answer any) error {
	address, err := url.Parse(r.ResultsURL)
	if err != nil {
		return errors.New("ACTIONS_RESULTS_URL is no address")
	}
	address.Path = "/twirp/github.actions.results.api.v1." + method
	var raw json.RawMessage
	call := Request{Method: http.MethodPost, URL: address.String(), Token: r.Token}
	if err := r.JSON(ctx, call, request, &raw); err != nil {
		return err
	}
	return json.Unmarshal(withSnakeCaseNames(raw), answer)
}
