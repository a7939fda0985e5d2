// Package fakecache is a stand-in, on loopback, for the services that GitHub's runner offers to actions.
// This file has what the services share: tokens, Twirp and faults. Each service adds its routes in New.
package fakecache

import (
	"encoding/base64"
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
)

// Server is the running stand-in. Close it.
type Server struct {
	*httptest.Server
	// Blobs holds the uploaded bytes. It is in memory, unless a test replaces it before the first request.
	Blobs BlobStore
	mux   *http.ServeMux

	// mutex guards the fields below, and is held while a Twirp method runs.
	mutex    sync.Mutex
	jobs     map[string]Job
	requests []string
	fault    Fault
	caches   []*cacheEntry
}

// Job is a job of a workflow, as its token describes it.
type Job struct {
	// Ref is the ref whose caches the job reads first, and writes. It also reads those of OtherRefs.
	Ref       string
	OtherRefs []string
	// ReadOnly takes away the right to write caches.
	ReadOnly bool
	// RunID and JobID are the ids for the artifact service.
	RunID, JobID string
}

// Fault sees each request first. It calls next to let the request through.
type Fault func(w http.ResponseWriter, r *http.Request, next http.Handler)

// New starts a server.
func New() *Server {
	s := &Server{mux: http.NewServeMux(), jobs: map[string]Job{}}
	s.Server = httptest.NewServer(http.HandlerFunc(s.serve))
	s.Blobs = newMemoryBlobs(s)
	s.addCacheService()
	s.addOldCacheService()
	s.addArtifactService()
	return s
}

// Env returns the variables that the runner gives to an action in a job.
func (s *Server) Env(job Job) []string {
	return []string{
		"ACTIONS_RUNTIME_TOKEN=" + s.token(job),
		"ACTIONS_RESULTS_URL=" + s.URL + "/",
		"ACTIONS_CACHE_URL=" + s.URL + "/v1/",
	}
}

// token returns a JSON Web Token for a job. The server knows it by its text, so the signature is made up.
func (s *Server) token(job Job) string {
	type access struct {
		Scope      string
		Permission int
	}
	const read, readAndWrite = 1, 3
	list := []access{{Scope: job.Ref, Permission: readAndWrite}}
	if job.ReadOnly {
		list[0].Permission = read
	}
	for _, ref := range job.OtherRefs {
		list = append(list, access{Scope: ref, Permission: read})
	}
	listText, _ := json.Marshal(list)
	claims, _ := json.Marshal(map[string]string{
		"ac":  string(listText),
		"scp": "Actions.GenericRead:0 Actions.Results:" + job.RunID + ":" + job.JobID,
	})
	encode := base64.RawURLEncoding.EncodeToString
	token := encode([]byte(`{"typ":"JWT","alg":"HS256"}`)) + "." + encode(claims) + "." + encode([]byte("signature"))
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.jobs[token] = job
	return token
}

// SetFault replaces the fault. nil removes it.
func (s *Server) SetFault(fault Fault) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.fault = fault
}

// Count returns how many requests so far had a text in their "METHOD /path".
func (s *Server) Count(text string) int {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return len(slices.DeleteFunc(slices.Clone(s.requests), func(line string) bool { return !strings.Contains(line, text) }))
}

func (s *Server) serve(w http.ResponseWriter, r *http.Request) {
	s.mutex.Lock()
	s.requests = append(s.requests, r.Method+" "+r.URL.Path)
	fault := s.fault
	s.mutex.Unlock()
	if fault != nil {
		fault(w, r, s.mux)
		return
	}
	s.mux.ServeHTTP(w, r)
}

// refusal is the body of a Twirp error.
type refusal struct {
	Code string `json:"code"`
	Msg  string `json:"msg"`
}

// handle adds a route for the holders of a token. The mutex is held while respond runs. Its answer is sent as JSON.
func (s *Server) handle(pattern string, respond func(Job, *http.Request) (status int, answer any)) {
	s.mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
		s.mutex.Lock()
		defer s.mutex.Unlock()
		status := http.StatusUnauthorized
		var answer any = refusal{Code: "unauthenticated", Msg: "the token is not valid"}
		job, isKnown := s.jobs[strings.TrimPrefix(r.Header.Get("Authorization"), "Bearer ")]
		if isKnown {
			status, answer = respond(job, r)
		}
		w.Header().Set("Content-Type", "application/json")
		w.WriteHeader(status)
		if answer != nil {
			_ = json.NewEncoder(w).Encode(answer)
		}
	})
}

// handleTwirp adds a method, such as "CacheService/CreateCacheEntry".
func handleTwirp[Request any](s *Server, method string, respond func(Job, Request) (status int, answer any)) {
	s.handle("POST /twirp/github.actions.results.api.v1."+method, func(job Job, r *http.Request) (int, any) {
		var request Request
		if r.Header.Get("Content-Type") != "application/json" || json.NewDecoder(r.Body).Decode(&request) != nil {
			return http.StatusBadRequest, refusal{Code: "malformed", Msg: "the request could not be decoded"}
		}
		return respond(job, request)
	})
}
