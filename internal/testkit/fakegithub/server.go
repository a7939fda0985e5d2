// Package fakegithub is a mock of GitHub's API on loopback, with its limits and errors.
//
// Each resource has a file with its state, its routes and its accessors for tests.
// To add one, give Server a field for the state and call its routes from New.
package fakegithub

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"towline/internal/testkit/testrepo"
)

// Repository is the only repository that the server has.
const Repository = "acme/shop"

// FormerRepository is its name before it was renamed.
const FormerRepository = "acme/store"

const repositoryID = 4242

// Options choose the kind of server.
type Options struct {
	// Enterprise puts REST under /api/v3 and GraphQL at /api/graphql.
	Enterprise bool
	// Source is cloned as the server's Origin. Without it there are no commits and no pull requests, and a tag takes any id.
	Source *testrepo.Repo
}

// Server is a running mock.
type Server struct {
	// URL, APIURL and GraphQLURL are the values of the runner's variables.
	URL, APIURL, GraphQLURL string
	// Origin is the bare repository behind the API.
	Origin *testrepo.Repo

	t          testing.TB
	restPrefix string
	mux        *http.ServeMux

	mu       sync.Mutex
	requests []string
	faults   []*Fault
	limit    rateLimit
	posts    int
	comments comments
	releases releases
	pulls    []PullRequest
	settings Settings
	// contributions are the commits that GraphQL knows.
	contributions []Contribution
	// looseRefs are the refs of a server with no Origin.
	looseRefs map[string]string
}

// handler answers a request from a known account, with the server's lock held.
type handler func(w http.ResponseWriter, r *http.Request, caller account)

// New starts a server that stops with the test.
func New(t testing.TB, opts Options) *Server {
	t.Helper()
	s := &Server{t: t, mux: http.NewServeMux(), limit: newRateLimit()}
	graphQLPath := "/graphql"
	if opts.Enterprise {
		s.restPrefix, graphQLPath = "/api/v3", "/api/graphql"
	}
	s.mux.HandleFunc("/", func(w http.ResponseWriter, _ *http.Request) { refuse(w, http.StatusNotFound, "Not Found") })
	s.mux.HandleFunc(s.restPrefix+"/repos/"+FormerRepository+"/", redirectToID)
	s.accountRoutes(graphQLPath)
	s.commentRoutes()
	s.releaseRoutes()
	s.refRoutes()
	if opts.Source != nil {
		s.host(opts.Source)
		s.objectRoutes()
		s.pullRequestRoutes()
	}

	server := httptest.NewServer(http.HandlerFunc(s.serve))
	t.Cleanup(server.Close)
	s.URL, s.APIURL, s.GraphQLURL = server.URL, server.URL+s.restPrefix, server.URL+graphQLPath
	return s
}

// Requests lists what the server was asked, as "METHOD /path".
func (s *Server) Requests() []string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.requests)
}

func (s *Server) serve(w http.ResponseWriter, r *http.Request) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.requests = append(s.requests, r.Method+" "+r.URL.Path)
	if fault := s.takeFault(r); fault != nil {
		fault.serve(w, r, s.mux)
	} else if s.limit.admit(w) {
		s.mux.ServeHTTP(w, r)
	}
}

func (s *Server) route(pattern string, handle handler) {
	s.mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
		_, token, _ := strings.Cut(r.Header.Get("Authorization"), " ")
		if caller, known := accounts[token]; known {
			handle(w, r, caller)
		} else {
			refuse(w, http.StatusUnauthorized, "Bad credentials")
		}
	})
}

// repositoryRoute serves a path below the repository, by its name and by its id.
func (s *Server) repositoryRoute(method, path string, handle handler) {
	for _, repository := range []string{"/repos/" + Repository, "/repositories/" + strconv.Itoa(repositoryID)} {
		s.route(method+" "+s.restPrefix+repository+path, func(w http.ResponseWriter, r *http.Request, caller account) {
			if method != http.MethodGet && caller.readOnly {
				refuse(w, http.StatusForbidden, notAccessible)
				return
			}
			if method != http.MethodPost || s.admitPost(w) {
				handle(w, r, caller)
			}
		})
	}
}

// redirectToID answers for a former name. A write gets the status that keeps its method and body.
func redirectToID(w http.ResponseWriter, r *http.Request) {
	status := http.StatusTemporaryRedirect
	if r.Method == http.MethodGet {
		status = http.StatusMovedPermanently
	}
	w.Header().Set("Location", strings.Replace(r.URL.RequestURI(), "/repos/"+FormerRepository, "/repositories/"+strconv.Itoa(repositoryID), 1))
	refuse(w, status, "Moved Permanently")
}

type failure struct {
	Message string          `json:"message"`
	Errors  []failureDetail `json:"errors,omitempty"`
}

type failureDetail struct {
	Field   string `json:"field"`
	Code    string `json:"code"`
	Message string `json:"message"`
}

func refuse(w http.ResponseWriter, status int, message string) {
	answer(w, status, failure{Message: message})
}

func refuseField(w http.ResponseWriter, field, message string) {
	answer(w, http.StatusUnprocessableEntity, failure{"Validation Failed", []failureDetail{{field, "unprocessable", message}}})
}

func answer(w http.ResponseWriter, status int, body any) {
	w.Header().Set("Content-Type", "application/json; charset=utf-8")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body) // The client may have gone.
}

// decode reads a request's body, or refuses it.
func decode(w http.ResponseWriter, r *http.Request, into any) bool {
	err := json.NewDecoder(r.Body).Decode(into)
	if err != nil {
		refuse(w, http.StatusBadRequest, "Problems parsing JSON")
	}
	return err == nil
}
