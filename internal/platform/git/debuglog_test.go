package git_test

import (
	"strings"
	"testing"

	"towline/internal/testkit/logtest"
)

func TestDebugLogHasCommandsAndRetriesButNoToken(t *testing.T) {
	clone := newPrivateClone(t)
	log := logtest.Capture(t)
	repo := open(t, clone.Dir)
	check(t, repo.Authenticate(t.Context(), clone.serverURL, token))
	clone.faults.Store(1)
	check(t, repo.Fetch(t.Context(), "origin", 1, clone.parent))
	must(repo.Contents(t.Context(), []string{clone.parent}))(t)
	must(repo.Run(t.Context(), "config", "http.extraheader", "Authorization: "+tokenHeader))(t)
	log.WantLines(
		`command="\S*git fetch .* dir=\S+ status=128 duration=`,
		`retrying operation="git fetch" failedAttempt=1 .*502.* pause=250ms`,
		`command="\S*git fetch .* status=0 duration=`,
		`command="\S*git cat-file --batch" .* status=0 duration=`,
		`command="\S*git config http.extraheader '\*\*\*'"`,
	)
	log.WantAbsent(token, strings.TrimPrefix(tokenHeader, "Basic "))
}
