package github

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	rest "github.com/google/go-github/v60/github"
)

// ErrRateLimit means that further requests are in vain. GitHub may ban a client that makes them.
var ErrRateLimit = errors.New("GitHub's rate limit lasts longer than is worth waiting")

// Refusal means that the token may not do something.
type Refusal struct {
	// Action completes "the token may not".
	Action string
	// Permission is the line that a workflow's permissions need, such as "pull-requests: write".
	Permission string
	// Answer is GitHub's status and message.
	Answer string
}

func (e *Refusal) Error() string {
	if strings.Contains(e.Answer, "personal access token") {
		return fmt.Sprintf("the token may not %s (%s). A job's permissions do not apply to it: grant %q in the token's own settings", e.Action, e.Answer, e.Permission)
	}
	return fmt.Sprintf("the token may not %s (%s). Add %q to the job's permissions", e.Action, e.Answer, e.Permission)
}

// explain turns go-github's error into one that gives the cause and the remedy.
func explain(err error, action, permission string) error {
	if err == nil {
		return nil
	}
	if isRateLimitError(err) {
		return fmt.Errorf("cannot %s: %w. Run the job again later", action, ErrRateLimit)
	}
	answer, ok := errors.AsType[*rest.ErrorResponse](err)
	if !ok {
		return fmt.Errorf("cannot %s: %w. Check that the runner can reach GitHub's API, and run the job again", action, err)
	}
	status, text := answer.Response.StatusCode, describe(answer)
	switch {
	case status == http.StatusUnauthorized:
		return fmt.Errorf("cannot %s: GitHub does not accept the token (%s). Check that github-token has not expired", action, text)
	case barrierRemedy(err) != "":
		return refused(err, action, barrierRemedy(err))
	// GitHub answers 404 for a private repository that the token cannot see.
	case status == http.StatusForbidden || status == http.StatusNotFound:
		return &Refusal{Action: action, Permission: permission, Answer: text}
	case status >= http.StatusInternalServerError:
		return fmt.Errorf("cannot %s: GitHub keeps failing (%s). Run the job again later", action, text)
	}
	return fmt.Errorf("cannot %s: GitHub answered %s", action, text)
}

// barrierRemedy is the remedy for a 403 that has nothing to do with the token's permissions, or "".
func barrierRemedy(err error) string {
	switch {
	case !hasStatus(err, http.StatusForbidden):
	case says(err, "ip allow list"):
		return "Use a runner whose address is on the organization's list"
	case says(err, "saml enforcement"):
		return "Authorize the token in github-token for the organization's single sign-on"
	case says(err, "was archived"):
		return "Unarchive the repository"
	case says(err, "is locked"):
		return "Unlock the conversation"
	}
	return ""
}

// refused is for an answer that a permission of the job cannot fix.
func refused(err error, action, remedy string) error {
	if answer, ok := errors.AsType[*rest.ErrorResponse](err); ok {
		return fmt.Errorf("cannot %s (%s). %s", action, describe(answer), remedy)
	}
	return err
}

// says reports whether err is GitHub's answer with one of the lower-case phrases.
func says(err error, phrases ...string) bool {
	answer, ok := errors.AsType[*rest.ErrorResponse](err)
	return ok && slices.ContainsFunc(phrases, func(phrase string) bool { return strings.Contains(strings.ToLower(describe(answer)), phrase) })
}

func describe(answer *rest.ErrorResponse) string {
	parts := []string{strings.TrimSpace(fmt.Sprintf("%d %s", answer.Response.StatusCode, answer.Message))}
	for _, detail := range answer.Errors {
		if detail.Message != "" {
			parts = append(parts, detail.Message)
		}
	}
	return strings.Join(strings.Fields(strings.Join(parts, ": ")), " ")
}

func isRateLimitError(err error) bool {
	var primary *rest.RateLimitError
	var secondary *rest.AbuseRateLimitError
	if errors.As(err, &primary) || errors.As(err, &secondary) {
		return true
	}
	answer, ok := errors.AsType[*rest.ErrorResponse](err)
	return ok && isRateLimit(answer.Response, []byte(describe(answer)))
}

// hasStatus reports whether err is GitHub's answer with that status, and no rate limit.
func hasStatus(err error, status int) bool {
	answer, ok := errors.AsType[*rest.ErrorResponse](err)
	return ok && answer.Response.StatusCode == status && !isRateLimitError(err)
}
