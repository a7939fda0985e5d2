package github

import (
	"context"
	"net/http"
	"strings"

	rest "github.com/google/go-github/v60/github"
)

const (
	botSuffix = "[bot]"
	// jobLogin is the account behind a job's own token.
	jobLogin = "github-actions" + botSuffix
)

// viewer returns the login that the token acts as. GraphQL comes first, because GET /user
// refuses installation tokens, the job's among them.
func (c *Client) viewer(ctx context.Context) (string, error) {
	req, err := c.api.NewRequest(http.MethodPost, c.graphQLURL, map[string]string{"query": "query { viewer { login } }"})
	if err != nil {
		return "", err
	}
	var answer struct {
		Data struct{ Viewer struct{ Login string } }
	}
	if _, err := c.api.Do(ctx, req, &answer); err == nil && answer.Data.Viewer.Login != "" {
		return answer.Data.Viewer.Login, nil
	}
	user, _, err := c.api.Users.Get(ctx, "")
	if hasStatus(err, http.StatusForbidden) || hasStatus(err, http.StatusNotFound) {
		return jobLogin, nil
	}
	return user.GetLogin(), err
}

// isViewer allows for GraphQL leaving out the suffix that REST gives to an app's login.
func isViewer(user *rest.User, viewer string) bool {
	return strings.EqualFold(user.GetLogin(), viewer) || strings.EqualFold(user.GetLogin(), viewer+botSuffix)
}
