package fakegithub

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"unicode/utf8"
)

const titleLength = 256

// The states of a pull request. REST shows a merged one as closed.
const (
	Open   = "open"
	Closed = "closed"
	Merged = "merged"
)

// PullRequest is a pull request into the repository.
type PullRequest struct {
	Number                         int
	Head, Base, Title, Body, State string
	// Fork is the "owner/name" that holds Head, if that is not the repository.
	Fork string
}

// MergeMethod is one of GitHub's ways to merge.
type MergeMethod string

// The choices of the merge button.
const (
	MergeCommit MergeMethod = "merge"
	Squash      MergeMethod = "squash"
	Rebase      MergeMethod = "rebase"
)

// AddPullRequest opens a pull request as a person would, and returns its number.
func (s *Server) AddPullRequest(pull PullRequest) int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.addPullRequest(pull).Number
}

func (s *Server) addPullRequest(pull PullRequest) PullRequest {
	pull.Number, pull.State = len(s.pulls)+1, Open
	s.pulls = append(s.pulls, pull)
	return pull
}

// PullRequests returns the pull requests in every state, oldest first.
func (s *Server) PullRequests() []PullRequest {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.pulls)
}

// Merge merges an open pull request with GitHub's default message, and returns the base's new tip. The branch stays.
func (s *Server) Merge(number int, method MergeMethod) string {
	s.t.Helper()
	s.mu.Lock()
	defer s.mu.Unlock()
	pull := &s.pulls[number-1]
	if pull.State != Open {
		s.t.Fatalf("pull request #%d is %s", number, pull.State)
	}
	clone, head := s.clone(pull.Base), "origin/"+pull.Head
	switch method {
	case MergeCommit:
		clone.Git("merge", "-q", "--no-ff", "-m", fmt.Sprintf("Merge pull request #%d from acme/%s\n\n%s", number, pull.Head, pull.Title), head)
	case Squash:
		clone.Git("merge", "-q", "--squash", head)
		clone.Git("commit", "-q", "-m", fmt.Sprintf("%s (#%d)", pull.Title, number))
	case Rebase:
		clone.Git("cherry-pick", "HEAD.."+head)
	}
	clone.Git("push", "-q", "origin", "HEAD")
	pull.State = Merged
	return clone.Git("rev-parse", "HEAD")
}

// closeEmptyPullRequests does what GitHub does when a branch is deleted, or moved to its base.
func (s *Server) closeEmptyPullRequests() {
	for i, pull := range s.pulls {
		if pull.State == Open && pull.Fork == "" && (s.resolve(headsPrefix+pull.Head) == "" || s.isEmpty(pull)) {
			s.pulls[i].State = Closed
		}
	}
}

func (s *Server) isEmpty(pull PullRequest) bool {
	return s.isAncestor(headsPrefix+pull.Head, headsPrefix+pull.Base)
}

type shownPullRequest struct {
	Number  int         `json:"number"`
	State   string      `json:"state"`
	Title   string      `json:"title"`
	Body    string      `json:"body"`
	HTMLURL string      `json:"html_url"`
	Head    shownBranch `json:"head"`
	Base    shownBranch `json:"base"`
}

type shownBranch struct {
	Ref  string          `json:"ref"`
	Repo shownRepository `json:"repo"`
}

type shownRepository struct {
	ID       int    `json:"id"`
	FullName string `json:"full_name"`
}

func (s *Server) show(pull PullRequest) shownPullRequest {
	own := shownRepository{repositoryID, Repository}
	from := own
	if pull.Fork != "" {
		from = shownRepository{repositoryID + pull.Number, pull.Fork}
	}
	return shownPullRequest{
		Number: pull.Number, State: strings.Replace(pull.State, Merged, Closed, 1), Title: pull.Title, Body: pull.Body,
		HTMLURL: fmt.Sprintf("%s/%s/pull/%d", s.URL, Repository, pull.Number),
		Head:    shownBranch{pull.Head, from}, Base: shownBranch{pull.Base, own},
	}
}

func (s *Server) pullRequestRoutes() {
	s.repositoryRoute(http.MethodGet, "/pulls", s.listPullRequests)
	s.repositoryRoute(http.MethodPost, "/pulls", s.createPullRequest)
	s.repositoryRoute(http.MethodPatch, "/pulls/{number}", s.editPullRequest)
}

func (s *Server) listPullRequests(w http.ResponseWriter, r *http.Request, _ account) {
	query := r.URL.Query()
	state := cmp.Or(query.Get("state"), Open)
	// GitHub ignores a head that names no owner.
	owner, head, byHead := strings.Cut(query.Get("head"), ":")
	var found []shownPullRequest
	for _, pull := range slices.Backward(s.pulls) {
		shown := s.show(pull)
		if (state == "all" || state == shown.State) && cmp.Or(query.Get("base"), pull.Base) == pull.Base &&
			(!byHead || head == pull.Head && strings.HasPrefix(shown.Head.Repo.FullName, owner+"/")) {
			found = append(found, shown)
		}
	}
	answerPage(w, r, found)
}

func (s *Server) createPullRequest(w http.ResponseWriter, r *http.Request, caller account) {
	var request struct{ Head, Base, Title, Body string }
	if !decode(w, r, &request) {
		return
	}
	pull := PullRequest{Head: request.Head, Base: request.Base, Title: request.Title, Body: request.Body}
	switch {
	case caller.login == JobLogin && s.settings.NoActionPullRequests:
		refuse(w, http.StatusForbidden, "GitHub Actions is not permitted to create or approve pull requests.")
	case !validText(w, pull):
	case s.resolve(headsPrefix+pull.Head) == "":
		answer(w, http.StatusUnprocessableEntity, failure{"Validation Failed", []failureDetail{{Field: "head", Code: "invalid"}}})
	case s.resolve(headsPrefix+pull.Base) == "":
		answer(w, http.StatusUnprocessableEntity, failure{"Validation Failed", []failureDetail{{Field: "base", Code: "invalid"}}})
	case slices.ContainsFunc(s.pulls, func(p PullRequest) bool {
		return p.State == Open && p.Fork == "" && p.Head == pull.Head && p.Base == pull.Base
	}):
		refuseField(w, "", "A pull request already exists for acme:"+pull.Head+".")
	case s.isEmpty(pull):
		refuseField(w, "", fmt.Sprintf("No commits between %s and %s", pull.Base, pull.Head))
	default:
		answer(w, http.StatusCreated, s.show(s.addPullRequest(pull)))
	}
}

func (s *Server) editPullRequest(w http.ResponseWriter, r *http.Request, _ account) {
	number, ok := pathNumber(w, r, "number")
	if !ok {
		return
	}
	if number > len(s.pulls) {
		refuse(w, http.StatusNotFound, "Not Found")
		return
	}
	pull := s.pulls[number-1]
	request := struct{ Title, Body, State string }{pull.Title, pull.Body, pull.State}
	if !decode(w, r, &request) {
		return
	}
	pull.Title, pull.Body = request.Title, request.Body
	if pull.State != Merged {
		pull.State = request.State
	}
	if validText(w, pull) {
		s.pulls[number-1] = pull
		answer(w, http.StatusOK, s.show(pull))
	}
}

func validText(w http.ResponseWriter, pull PullRequest) bool {
	switch {
	case strings.TrimSpace(pull.Title) == "":
		refuseField(w, "title", "title can't be blank")
	case utf8.RuneCountInString(pull.Title) > titleLength:
		refuseField(w, "title", "title is too long (maximum is 256 characters)")
	case utf8.RuneCountInString(pull.Body) > commentLength:
		refuseField(w, "body", "body is too long (maximum is 65536 characters)")
	default:
		return true
	}
	return false
}
