package npm

import (
	"net/http"
	"testing"

	"towline/internal/testkit/logtest"
	"towline/internal/testkit/testtools"
)

func TestDebugLogHasRequestsAndRetriesButNoToken(t *testing.T) {
	front := newFront(t, testtools.FrontOptions{BeforeRead: inTurn(answer{Status: http.StatusBadGateway})})
	env := front.Anonymous(testEnv(t))
	log := logtest.Capture(t)
	c := open(t, Options{Env: env, Registry: front.URL, Token: front.Token})
	if _, err := c.Lookup(t.Context(), "logged", front.URL); err != nil {
		t.Fatal(err)
	}
	wantOutcome(t, c, packed(t, front.URL, "logged"), Outcome{})
	log.WantLines(
		`starting a command" command="node \S+server.cjs`,
		`request to npm" method=lookup arguments="logged http://\S+" status=E502 duration=`,
		`method=GET url=\S+/logged status=502 duration=`,
		`retrying operation="Looking up logged" failedAttempt=1`,
		`method=GET url=\S+/logged status=404 duration=`,
		`method=PUT url=\S+/logged status=20\d duration=`,
		`command ended" command=.* publish .* status=0 duration=`,
	)
	log.WantAbsent(front.Token)
}
