package github_test

import (
	"net/http"
	"testing"

	"towline/internal/testkit/fakegithub"
	"towline/internal/testkit/logtest"
)

func TestDebugLogHasRequestsAndRetriesButNoTokenOrBody(t *testing.T) {
	log := logtest.Capture(t)
	server := fakegithub.New(t, fakegithub.Options{})
	server.Inject(fakegithub.Fault{Method: http.MethodGet, PathSuffix: "/comments", Status: http.StatusBadGateway})
	connect(t, server, fakegithub.JobToken).write("key", "the-comment-text")
	log.WantLines(
		`method=GET url=\S+/comments\S* status=502 duration=`,
		`retrying .* failedAttempt=1 .*502.* pause=1s`,
		`method=POST url=\S+/comments status=201 duration=`,
	)
	log.WantAbsent(fakegithub.JobToken, "the-comment-text")
}
