package testtools

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"slices"
	"strings"
	"sync"
	"testing"
)

// Front stands before a Verdaccio on loopback, and adds what npm's own registry and the network do:
// faults, versions that stay invisible, staging and trusted publishing.
type Front struct {
	// Registry has the front's address and Verdaccio's token, so Use points managers at the front.
	*Registry
	options FrontOptions
	proxy   *httputil.ReverseProxy

	mu       sync.Mutex
	requests []Request
	// hidden maps a name to what the registry showed before its first fresh version.
	hidden map[string]*httptest.ResponseRecorder
	staged map[string]stagedVersion
}

// FrontOptions says how a Front differs from the Verdaccio behind it. Hooks may run concurrently.
type FrontOptions struct {
	// BeforeRead may answer a request for a packument in the registry's place.
	BeforeRead func(Request) *Reply
	// BeforeUpload may answer an upload, which the registry then never sees.
	BeforeUpload func(Request) *Reply
	// AfterUpload runs once the registry has taken an upload, and may replace its answer.
	AfterUpload func(Request) *Reply
	// BeforeExchange may refuse an OIDC exchange. Without it, every package trusts the workflow.
	BeforeExchange func(Request) *Reply
	// HideFresh keeps uploads invisible until Reveal, as npm's registry does while it scans them.
	HideFresh bool
	// StageOnly lets trusted publishers stage, but not publish.
	StageOnly bool
}

// Request is what a client asked of a Front.
type Request struct {
	Method, Path string
	// Token is the bearer token, if any.
	Token string
	// OTP is the one-time password, if any.
	OTP string
	// Name is set for reads, uploads and exchanges; the rest only for uploads.
	Name, Version, DistTag, Access string
	Stage                          bool
}

// Reply is an answer that a hook gives.
type Reply struct {
	// Status 0 drops the connection with no answer.
	Status int
	Text   string
}

type stagedVersion struct {
	Request
	body []byte
}

// Front starts a front for the registry, and stops it when the test ends.
func (r *Registry) Front(t testing.TB, options FrontOptions) *Front {
	t.Helper()
	target, err := url.Parse(r.URL)
	if err != nil {
		t.Fatal(err)
	}
	f := &Front{options: options, hidden: map[string]*httptest.ResponseRecorder{}, staged: map[string]stagedVersion{}}
	f.proxy = httputil.NewSingleHostReverseProxy(target)
	f.proxy.Transport = &http.Transport{DisableKeepAlives: true}
	f.proxy.ErrorHandler = func(w http.ResponseWriter, _ *http.Request, err error) {
		(&Reply{http.StatusBadGateway, err.Error()}).write(w)
	}
	server := httptest.NewUnstartedServer(http.HandlerFunc(f.serve))
	f.Registry = &Registry{URL: "http://" + server.Listener.Addr().String(), Token: r.Token}
	server.Start()
	t.Cleanup(server.Close)
	return f
}

// Requests returns every request so far.
func (f *Front) Requests() []Request {
	f.mu.Lock()
	defer f.mu.Unlock()
	return slices.Clone(f.requests)
}

// Uploads returns every attempt to publish or stage so far, refused ones too.
func (f *Front) Uploads() []Request {
	return slices.DeleteFunc(f.Requests(), func(r Request) bool { return r.Version == "" })
}

// Reveal makes the versions uploaded so far visible.
func (f *Front) Reveal() {
	f.mu.Lock()
	defer f.mu.Unlock()
	clear(f.hidden)
}

// Approve publishes a staged version, as a maintainer would.
func (f *Front) Approve(t testing.TB, stageID string) {
	t.Helper()
	f.mu.Lock()
	defer f.mu.Unlock()
	version, ok := f.staged[stageID]
	if !ok {
		t.Fatalf("Nothing is staged as %q.", stageID)
	}
	delete(f.staged, stageID)
	delete(f.hidden, version.Name)
	if answer := f.ask(http.MethodPut, version.Name, f.Token, version.body); answer.Code != http.StatusCreated {
		t.Fatalf("Approving %s: %d %s", version.Name, answer.Code, answer.Body)
	}
}

func (f *Front) serve(w http.ResponseWriter, r *http.Request) {
	body, err := io.ReadAll(r.Body)
	if err != nil {
		return // The client is gone.
	}
	r.Body = io.NopCloser(bytes.NewReader(body))
	request := describe(r, body)
	f.mu.Lock()
	f.requests = append(f.requests, request)
	hidden := f.hidden[request.Name]
	f.mu.Unlock()

	switch {
	case f.serveOIDC(w, r, request):
	case request.Version != "":
		f.upload(w, request, body)
	case r.Method == http.MethodGet && request.Name != "" && intercept(w, f.options.BeforeRead, request):
	case r.Method == http.MethodGet && hidden != nil:
		replay(w, hidden)
	default:
		f.proxy.ServeHTTP(w, r)
	}
}

func describe(r *http.Request, body []byte) Request {
	request := Request{Method: r.Method, Path: r.URL.Path, Token: strings.TrimPrefix(r.Header.Get("Authorization"), "Bearer ")}
	request.OTP = r.Header.Get("Npm-Otp")
	if name, ok := strings.CutPrefix(r.URL.Path, exchangeRoute); ok {
		request.Name = name
	} else if !strings.Contains(r.URL.Path, "/-/") {
		request.Name = strings.TrimPrefix(r.URL.Path, "/")
	}
	var upload struct {
		Name, Access string
		DistTags     map[string]string          `json:"dist-tags"`
		Attachments  map[string]json.RawMessage `json:"_attachments"`
	}
	if json.Unmarshal(body, &upload) == nil && len(upload.Attachments) > 0 {
		request.Name, request.Access, request.Stage = upload.Name, upload.Access, strings.HasPrefix(r.URL.Path, "/-/stage/package/")
		for tag, version := range upload.DistTags {
			request.DistTag, request.Version = tag, version
		}
	}
	return request
}

func (f *Front) upload(w http.ResponseWriter, request Request, body []byte) {
	if intercept(w, f.options.BeforeUpload, request) {
		return
	}
	answer := f.accept(request, body)
	if answer.Code >= http.StatusMultipleChoices || !intercept(w, f.options.AfterUpload, request) {
		replay(w, answer)
	}
}

// accept stages or publishes a version, or refuses it in the words of npm's registry.
func (f *Front) accept(request Request, body []byte) *httptest.ResponseRecorder {
	f.mu.Lock()
	defer f.mu.Unlock()
	answer := httptest.NewRecorder()
	refuse := func(status int, text string) *httptest.ResponseRecorder {
		(&Reply{status, text}).write(answer)
		return answer
	}
	pending := fmt.Sprintf("Cannot publish over previously staged version %q.", request.Version)
	trusted := request.Token == exchangedToken(request.Name)
	switch {
	case !trusted && request.Token != f.Token:
		return refuse(http.StatusNotFound, "Not found")
	case trusted && f.options.StageOnly && !request.Stage:
		return refuse(http.StatusForbidden, "OIDC permission denied for this action")
	}
	for _, staged := range f.staged {
		if staged.Name == request.Name && staged.Version == request.Version {
			return refuse(http.StatusConflict, pending)
		}
	}
	before := f.ask(http.MethodGet, request.Name, "", nil)
	hidden := f.hidden[request.Name]
	switch {
	case hidden != nil && lists(before, request.Version) && !lists(hidden, request.Version):
		return refuse(http.StatusConflict, pending)
	case request.Stage && lists(before, request.Version):
		return refuse(http.StatusForbidden, "You cannot publish over the previously published versions: "+request.Version+".")
	case request.Stage:
		if before.Code != http.StatusOK {
			f.hidden[request.Name] = placeholderFor(request.Name)
		}
		id := fmt.Sprintf("00000000-0000-4000-8000-%012d", len(f.requests)*1000+len(f.staged))
		f.staged[id] = stagedVersion{request, body}
		writeJSON(answer, http.StatusCreated, map[string]string{"stageId": id})
		return answer
	}
	answer = f.ask(http.MethodPut, request.Name, f.Token, body)
	if f.options.HideFresh && hidden == nil && answer.Code == http.StatusCreated {
		f.hidden[request.Name] = before
	}
	return answer
}

// placeholderFor is what npm's registry shows of a new package while its first version is staged.
func placeholderFor(name string) *httptest.ResponseRecorder {
	const version = "0.0.0-stage"
	answer := httptest.NewRecorder()
	writeJSON(answer, http.StatusOK, Packument{
		Versions: map[string]Published{version: {Name: name, Version: version}},
		DistTags: map[string]string{"latest": version},
	})
	return answer
}

// ask makes a request that does not end with the client's, so that an upload is whole or absent.
func (f *Front) ask(method, name, token string, body []byte) *httptest.ResponseRecorder {
	request := httptest.NewRequest(method, f.URL+"/"+url.PathEscape(name), bytes.NewReader(body))
	request.Header.Set("Content-Type", "application/json")
	if token != "" {
		request.Header.Set("Authorization", "Bearer "+token)
	}
	answer := httptest.NewRecorder()
	f.proxy.ServeHTTP(answer, request)
	return answer
}

func lists(answer *httptest.ResponseRecorder, version string) bool {
	var packument Packument
	return json.Unmarshal(answer.Body.Bytes(), &packument) == nil && packument.Versions[version].Version != ""
}

// intercept reports whether a hook answered the request.
func intercept(w http.ResponseWriter, hook func(Request) *Reply, request Request) bool {
	if hook == nil {
		return false
	}
	reply := hook(request)
	if reply != nil {
		reply.write(w)
	}
	return reply != nil
}

func (r *Reply) write(w http.ResponseWriter) {
	if r.Status == 0 {
		panic(http.ErrAbortHandler)
	}
	// npm reads "message" from a refused exchange, and "error" everywhere else.
	writeJSON(w, r.Status, map[string]string{"error": r.Text, "message": r.Text})
}

func writeJSON(w http.ResponseWriter, status int, body any) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body)
}

func replay(w http.ResponseWriter, answer *httptest.ResponseRecorder) {
	maps.Copy(w.Header(), answer.Header())
	w.WriteHeader(answer.Code)
	_, _ = w.Write(answer.Body.Bytes())
}
