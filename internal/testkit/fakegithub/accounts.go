package fakegithub

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
)

// The tokens that the server accepts.
const (
	JobToken = "stand-in-job-token"
	// ReadOnlyToken is the job's token in a run for a fork.
	ReadOnlyToken = "stand-in-read-only-token"
	AppToken      = "stand-in-app-token"
	PersonalToken = "stand-in-personal-token"
)

// The logins behind the tokens, as REST spells them.
const (
	JobLogin      = "github-actions[bot]"
	AppLogin      = "acme-ci[bot]"
	PersonalLogin = "acme-maintainer"
)

const notAccessible = "Resource not accessible by integration"

type account struct {
	login string
	// viewer is the login as GraphQL spells it, which may lack the suffix of a bot.
	viewer   string
	readOnly bool
}

var accounts = map[string]account{
	JobToken:      {login: JobLogin, viewer: JobLogin},
	ReadOnlyToken: {login: JobLogin, viewer: JobLogin, readOnly: true},
	AppToken:      {login: AppLogin, viewer: "acme-ci"},
	PersonalToken: {login: PersonalLogin, viewer: PersonalLogin},
}

// User is an account as REST shows it.
type User struct {
	Login string `json:"login"`
	Type  string `json:"type"`
}

func userNamed(login string) User {
	if strings.HasSuffix(login, "[bot]") {
		return User{login, "Bot"}
	}
	return User{login, "User"}
}

func (s *Server) accountRoutes(graphQLPath string) {
	s.route("GET "+s.restPrefix+"/user", func(w http.ResponseWriter, _ *http.Request, caller account) {
		if user := userNamed(caller.login); user.Type == "User" {
			answer(w, http.StatusOK, user)
		} else {
			refuse(w, http.StatusForbidden, notAccessible)
		}
	})
	s.route("POST "+graphQLPath, func(w http.ResponseWriter, r *http.Request, caller account) {
		var request struct{ Query string }
		if !decode(w, r, &request) {
			return
		}
		if result, isKnown := s.answerOrigins(request.Query); isKnown {
			answer(w, http.StatusOK, result)
			return
		}
		body := `{"errors":[{"message":"The mock only knows viewer { login }, commits and pull requests"}]}`
		if strings.Contains(strings.Join(strings.Fields(request.Query), ""), "{viewer{login}}") {
			body = fmt.Sprintf(`{"data":{"viewer":{"login":%q}}}`, caller.viewer)
		}
		answer(w, http.StatusOK, json.RawMessage(body))
	})
}
