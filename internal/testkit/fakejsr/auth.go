package fakejsr

import (
	"crypto/rand"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"towline/internal/platform/process"
)

// RequestToken is the runner's token for the OIDC endpoint.
const RequestToken = "runner-request-0123456789"

// identity is what an OIDC token says. Deno asks for the permissions as its audience.
type identity struct {
	repository, actor string
	Permissions       []permission `json:"permissions"`
}

type permission struct {
	Permission  string `json:"permission"`
	Scope       string `json:"scope"`
	Package     string `json:"package"`
	Version     string `json:"version"`
	TarballHash string `json:"tarballHash"`
}

// UseOIDC is Use, in a job that an actor started in a repository, with the permission id-token: write.
func (s *Server) UseOIDC(env process.Env, repository, actor string) process.Env {
	query := url.Values{"repository": {repository}, "actor": {actor}}
	return s.Use(env).With("GITHUB_ACTIONS", "true").With("GITHUB_REPOSITORY", repository).
		With("ACTIONS_ID_TOKEN_REQUEST_URL", s.URL+"/id-token?"+query.Encode()).With("ACTIONS_ID_TOKEN_REQUEST_TOKEN", RequestToken)
}

func (s *Server) issueIdentity(w http.ResponseWriter, r *http.Request) {
	if r.Header.Get("Authorization") != "Bearer "+RequestToken {
		http.Error(w, "bad request token", http.StatusUnauthorized)
		return
	}
	query := r.URL.Query()
	who := identity{repository: query.Get("repository"), actor: query.Get("actor")}
	// GitHub takes any audience. One that is not JSR's grants nothing there.
	_ = json.Unmarshal([]byte(query.Get("audience")), &who)
	claims := fmt.Sprintf(`{"iss":%q,"sub":%q,"jti":%q}`, s.URL, "repo:"+who.repository, rand.Text())
	token := "eyJhbGciOiJub25lIn0." + base64.RawURLEncoding.EncodeToString([]byte(claims)) + ".unsigned"
	s.identities[token] = who
	answer(w, http.StatusOK, map[string]string{"value": token})
}

// authorize makes JSR's checks, in JSR's order.
func (s *Server) authorize(r *http.Request, tarball []byte) *apiError {
	notMember := refuse(http.StatusForbidden, "actorNotScopeMember",
		"The actor that this request was authenticated for is not authorized as a scope member for this scope.")
	scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	who, issued := s.identities[token]
	wanted := permission{"package/publish", r.PathValue("scope"), r.PathValue("package"), r.PathValue("version"), checksum(tarball)}
	switch {
	case scheme == "Bearer" && token == Token:
		return nil
	case scheme == "Bearer" && token == OutsiderToken:
		return notMember
	case scheme == "Bearer":
		return refuse(http.StatusUnauthorized, "invalidBearerToken", "The provided bearer token is invalid.")
	case scheme != "githuboidc":
		return refuse(http.StatusUnauthorized, "missingAuthentication", "This request requires authentication.")
	case !issued:
		return refuse(http.StatusUnauthorized, "invalidOidcToken", "The provided OIDC token is invalid: unknown signature")
	case !slices.Contains(who.Permissions, wanted):
		return refuse(http.StatusForbidden, "missingPermission",
			"The credential this request was authenticated with does not have the necessary permissions to perform this action.")
	case who.actor != Actor:
		return notMember
	case who.repository != Repository:
		return refuse(http.StatusForbidden, "actorNotAuthorized",
			"The actor that this request was authenticated for is not authorized to access this resource.")
	}
	return nil
}
