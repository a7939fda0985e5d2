package fakegithub

import (
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
)

const commentLength = 65536

// Comment is a comment on a pull request.
type Comment struct {
	ID      int64  `json:"id"`
	Body    string `json:"body"`
	User    User   `json:"user"`
	HTMLURL string `json:"html_url"`

	pullRequest int
}

type comments struct {
	all    []Comment
	lastID int64
}

// AddComment writes a comment as any account.
func (s *Server) AddComment(pullRequest int, login, body string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.addComment(pullRequest, login, body)
}

// Comments returns a pull request's comments, oldest first.
func (s *Server) Comments(pullRequest int) []Comment {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.comments.on(pullRequest)
}

func (c comments) on(pullRequest int) []Comment {
	return slices.DeleteFunc(slices.Clone(c.all), func(comment Comment) bool { return comment.pullRequest != pullRequest })
}

func (s *Server) addComment(pullRequest int, login, body string) Comment {
	s.comments.lastID++
	id := s.comments.lastID
	url := fmt.Sprintf("%s/%s/pull/%d#issuecomment-%d", s.URL, Repository, pullRequest, id)
	comment := Comment{ID: id, Body: body, User: userNamed(login), HTMLURL: url, pullRequest: pullRequest}
	s.comments.all = append(s.comments.all, comment)
	return comment
}

func (s *Server) commentRoutes() {
	s.repositoryRoute(http.MethodGet, "/issues/{number}/comments", func(w http.ResponseWriter, r *http.Request, _ account) {
		if number, ok := pathNumber(w, r, "number"); ok {
			answerPage(w, r, s.comments.on(number))
		}
	})
	s.repositoryRoute(http.MethodPost, "/issues/{number}/comments", func(w http.ResponseWriter, r *http.Request, caller account) {
		if number, ok := pathNumber(w, r, "number"); ok {
			if body, ok := commentBody(w, r); ok {
				answer(w, http.StatusCreated, s.addComment(number, caller.login, body))
			}
		}
	})
	s.repositoryRoute(http.MethodPatch, "/issues/comments/{id}", func(w http.ResponseWriter, r *http.Request, _ account) {
		if i, ok := s.comments.find(w, r); ok {
			if body, ok := commentBody(w, r); ok {
				s.comments.all[i].Body = body
				answer(w, http.StatusOK, s.comments.all[i])
			}
		}
	})
	s.repositoryRoute(http.MethodDelete, "/issues/comments/{id}", func(w http.ResponseWriter, r *http.Request, _ account) {
		if i, ok := s.comments.find(w, r); ok {
			s.comments.all = slices.Delete(s.comments.all, i, i+1)
			w.WriteHeader(http.StatusNoContent)
		}
	})
}

// find ignores the author: on GitHub, write access lets a token change anyone's comment.
func (c comments) find(w http.ResponseWriter, r *http.Request) (int, bool) {
	i := slices.IndexFunc(c.all, func(comment Comment) bool { return strconv.FormatInt(comment.ID, 10) == r.PathValue("id") })
	if i < 0 {
		refuse(w, http.StatusNotFound, "Not Found")
	}
	return i, i >= 0
}

func pathNumber(w http.ResponseWriter, r *http.Request, name string) (int, bool) {
	number, err := strconv.Atoi(r.PathValue(name))
	if err != nil || number < 1 {
		refuse(w, http.StatusNotFound, "Not Found")
		return 0, false
	}
	return number, true
}

func commentBody(w http.ResponseWriter, r *http.Request) (string, bool) {
	var request struct{ Body string }
	switch {
	case !decode(w, r, &request):
	case strings.TrimSpace(request.Body) == "":
		refuseField(w, "body", "Body cannot be blank")
	case utf8.RuneCountInString(request.Body) > commentLength:
		refuseField(w, "body", "Body is too long (maximum is 65536 characters)")
	default:
		return request.Body, true
	}
	return "", false
}
