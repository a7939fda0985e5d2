// Package fakejsr is a mock of JSR and for GitHub's OIDC endpoint, on loopback, for the real deno to talk to.
package fakejsr

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"

	"towline/internal/platform/process"
)

// Credentials that the mock knows.
const (
	// Token belongs to a member of every scope.
	Token = "jsrp_member0123456789"
	// OutsiderToken is valid, but its owner is in no scope.
	OutsiderToken = "jsrp_outsider0123456789"
	// Repository is linked to every package.
	Repository = "acme/shop"
	// Actor is a member of every scope.
	Actor = "maintainer"
)

// Server is a running mock.
type Server struct {
	// URL has no trailing slash.
	URL string

	mu sync.Mutex
	// packages holds the versions of each package that has been created.
	packages   map[string]map[string]*version
	tasks      []*task
	identities map[string]identity
	published  []string
	faults     []Fault
	slow       bool
}

// Fault is a gateway's error in place of the answer to one request.
type Fault struct {
	// Request is the start of a method and path, such as "POST /api/".
	Request string
	Status  int
	// Handled lets the request take effect, so that only its answer is lost.
	Handled bool
}

// New starts a registry on which the named packages exist, with no versions.
func New(t testing.TB, names ...string) *Server {
	t.Helper()
	s := &Server{packages: map[string]map[string]*version{}, identities: map[string]identity{}}
	for _, name := range names {
		s.packages[name] = map[string]*version{}
	}
	routes := http.NewServeMux()
	routes.HandleFunc("GET /api/scopes/{scope}", s.getScope)
	routes.HandleFunc("GET /api/scopes/{scope}/packages/{package}", s.getPackage)
	routes.HandleFunc("GET /api/scopes/{scope}/packages/{package}/versions/{version}", s.getVersion)
	routes.HandleFunc("POST /api/scopes/{scope}/packages/{package}/versions/{version}", s.upload)
	routes.HandleFunc("GET /api/publish_status/{id}", s.getTask)
	routes.HandleFunc("GET /id-token", s.issueIdentity)
	routes.HandleFunc("GET /", s.serveFile)
	server := httptest.NewServer(s.withFaults(routes))
	t.Cleanup(server.Close)
	s.URL = server.URL
	return s
}

// Use points deno at the mock. Provenance is off, since Sigstore has no mock.
func (s *Server) Use(env process.Env) process.Env {
	return env.With("JSR_URL", s.URL).With("DISABLE_JSR_PROVENANCE", "1").
		With("FULCIO_URL", s.URL+"/no-sigstore").With("REKOR_URL", s.URL+"/no-sigstore")
}

// Fail queues faults, each of which strikes once.
func (s *Server) Fail(faults ...Fault) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.faults = append(s.faults, faults...)
}

// ProcessLater leaves uploads pending until they are polled, as JSR does. Deno waits two seconds to poll.
func (s *Server) ProcessLater() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.slow = true
}

// Published returns each name@version that was accepted, in order.
func (s *Server) Published() []string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.published)
}

// Files returns a version's files, by paths without a leading slash.
func (s *Server) Files(name, number string) map[string]string {
	s.mu.Lock()
	defer s.mu.Unlock()
	files := map[string]string{}
	if v := s.packages[name][number]; v != nil {
		for path, content := range v.files {
			files[path[1:]] = string(content)
		}
	}
	return files
}

// Yank marks a published version as yanked.
func (s *Server) Yank(name, number string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.packages[name][number].yanked = true
}

func (s *Server) withFaults(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		s.mu.Lock()
		defer s.mu.Unlock()
		i := slices.IndexFunc(s.faults, func(f Fault) bool { return strings.HasPrefix(r.Method+" "+r.URL.Path, f.Request) })
		if i < 0 {
			next.ServeHTTP(w, r)
			return
		}
		fault := s.faults[i]
		s.faults = slices.Delete(s.faults, i, i+1)
		if fault.Handled {
			next.ServeHTTP(httptest.NewRecorder(), r)
		}
		http.Error(w, "<html>upstream trouble</html>", fault.Status)
	})
}

type apiError struct {
	status  int
	Code    string `json:"code"`
	Message string `json:"message"`
	Task    *task  `json:"task,omitempty"`
}

func refuse(status int, code, message string) *apiError {
	return &apiError{status: status, Code: code, Message: message}
}

func (e *apiError) send(w http.ResponseWriter) { answer(w, e.status, e) }

func answer(w http.ResponseWriter, status int, body any) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body)
}
