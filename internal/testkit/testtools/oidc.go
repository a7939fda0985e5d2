package testtools

import (
	"encoding/base64"
	"net/http"
	"strings"

	"towline/internal/platform/process"
)

const (
	idTokenRoute  = "/-/github/id-token"
	exchangeRoute = "/-/npm/v1/oidc/token/exchange/package/"
	// requestToken is what the runner gives a job that has `id-token: write`.
	requestToken = "id-token-request-secret"
	audience     = "npm:127.0.0.1"
)

var idToken = "e30." + base64.RawURLEncoding.EncodeToString([]byte(`{"aud":"`+audience+`","repository_visibility":"public"}`)) + ".signature"

// exchangedToken may publish one package.
func exchangedToken(name string) string {
	return "exchanged-for-" + name
}

// Trusted reports whether a request carries the token of an OIDC exchange.
func (r Request) Trusted() bool {
	return r.Token == exchangedToken(r.Name)
}

// Anonymous returns a copy of an environment from Env in which every manager uses the front, with no token.
func (f *Front) Anonymous(env process.Env) process.Env {
	return (&Registry{URL: f.URL}).Use(env)
}

// WithOIDC adds the variables of a job that has `id-token: write`, with the front in GitHub's place.
func (f *Front) WithOIDC(env process.Env) process.Env {
	return env.With("GITHUB_ACTIONS", "true").
		With("ACTIONS_ID_TOKEN_REQUEST_URL", f.URL+idTokenRoute+"?api-version=2.0").
		With("ACTIONS_ID_TOKEN_REQUEST_TOKEN", requestToken)
}

// serveOIDC reports whether the request was part of trusted publishing.
//
// npm has no setting for Sigstore's addresses, so it must never get as far as signing. Every package
// is called private, which keeps provenance off, and there is no identity token for Sigstore,
// which stops a provenance that was asked for.
func (f *Front) serveOIDC(w http.ResponseWriter, r *http.Request, request Request) bool {
	switch {
	case request.Path == idTokenRoute:
		if request.Token != requestToken || r.URL.Query().Get("audience") != audience {
			(&Reply{http.StatusForbidden, "No identity token for this request."}).write(w)
		} else {
			writeJSON(w, http.StatusOK, map[string]string{"value": idToken})
		}
	case r.Method == http.MethodPost && strings.HasPrefix(request.Path, exchangeRoute):
		if request.Token != idToken {
			(&Reply{http.StatusUnauthorized, "OIDC token exchange error - unauthorized"}).write(w)
		} else if !intercept(w, f.options.BeforeExchange, request) {
			writeJSON(w, http.StatusCreated, map[string]string{"token": exchangedToken(request.Name)})
		}
	case strings.HasPrefix(request.Path, "/-/package/") && strings.HasSuffix(request.Path, "/visibility"):
		writeJSON(w, http.StatusOK, map[string]bool{"public": false})
	default:
		return false
	}
	return true
}
