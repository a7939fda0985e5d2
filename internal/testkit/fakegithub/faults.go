package fakegithub

import (
	"cmp"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"time"
)

// SecondaryLimit is GitHub's message for a secondary rate limit.
const SecondaryLimit = "You have exceeded a secondary rate limit. Please wait a few minutes before you try again."

// Fault replaces the answer to the next requests that match.
type Fault struct {
	// Method and PathSuffix choose the requests. Empty matches all.
	Method, PathSuffix string
	// Times is how many requests fail. The default is one.
	Times int
	// Status is the answer. With 0 the connection is dropped.
	Status  int
	Message string
	Header  map[string]string
	// Applied lets the request take effect before its answer is lost.
	Applied bool
}

// Inject queues a fault.
func (s *Server) Inject(fault Fault) {
	s.mu.Lock()
	defer s.mu.Unlock()
	fault.Times = max(fault.Times, 1)
	s.faults = append(s.faults, &fault)
}

func (s *Server) takeFault(r *http.Request) *Fault {
	for _, fault := range s.faults {
		if fault.Times > 0 && cmp.Or(fault.Method, r.Method) == r.Method && strings.HasSuffix(r.URL.Path, fault.PathSuffix) {
			fault.Times--
			return fault
		}
	}
	return nil
}

func (f *Fault) serve(w http.ResponseWriter, r *http.Request, routes http.Handler) {
	if f.Applied {
		routes.ServeHTTP(httptest.NewRecorder(), r)
	}
	if f.Status == 0 {
		panic(http.ErrAbortHandler) // net/http's way to drop a connection.
	}
	for name, value := range f.Header {
		w.Header().Set(name, value)
	}
	refuse(w, f.Status, cmp.Or(f.Message, http.StatusText(f.Status)))
}

// minutelyPosts is GitHub's limit on requests that create content.
const minutelyPosts = 80

// PassMinute lets the limit on creating content start anew. The mock's minute never ends by itself.
func (s *Server) PassMinute() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.posts = 0
}

// admitPost counts a request that creates content, or refuses it.
func (s *Server) admitPost(w http.ResponseWriter) bool {
	if s.posts++; s.posts <= minutelyPosts || !s.settings.LimitsContent {
		return true
	}
	refuse(w, http.StatusForbidden, "You have exceeded a secondary rate limit and have been temporarily blocked from content creation. Please retry your request again later.")
	return false
}

// hourlyRequests is what a job's token may make in one repository.
const hourlyRequests = 1000

type rateLimit struct {
	remaining int
	reset     time.Time
}

func newRateLimit() rateLimit {
	return rateLimit{hourlyRequests, time.Now().Add(time.Hour)}
}

// SetRateLimit leaves that many requests until the limit resets.
func (s *Server) SetRateLimit(remaining int, resetIn time.Duration) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.limit = rateLimit{remaining, time.Now().Add(resetIn)}
}

// admit counts a request, or refuses it.
func (l *rateLimit) admit(w http.ResponseWriter) bool {
	if time.Now().After(l.reset) {
		*l = newRateLimit()
	}
	admitted := l.remaining > 0
	l.remaining = max(l.remaining-1, 0)
	w.Header().Set("X-RateLimit-Limit", strconv.Itoa(hourlyRequests))
	w.Header().Set("X-RateLimit-Remaining", strconv.Itoa(l.remaining))
	w.Header().Set("X-RateLimit-Reset", strconv.FormatInt(l.reset.Unix(), 10))
	if !admitted {
		refuse(w, http.StatusForbidden, "API rate limit exceeded for installation.")
	}
	return admitted
}
