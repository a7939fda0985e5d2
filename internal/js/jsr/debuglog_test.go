package jsr_test

import (
	"net/http"
	"strings"
	"testing"

	"towline/internal/js/jsr"
	"towline/internal/testkit/fakejsr"
	"towline/internal/testkit/logtest"
	"towline/internal/testkit/testrepo"
)

func TestDebugLogHasDenoAndRequestsButNoToken(t *testing.T) {
	server := fakejsr.New(t, "@s/a")
	env := envFor(t, server)
	log := logtest.Capture(t)
	publish(t, open(t, jsr.Options{Root: testrepo.Folder(t, single()).Dir, Env: env}), singlePackage, false)

	withPassword := strings.Replace(server.URL, "://", "://me:hunter2@", 1)
	server.Fail(fakejsr.Fault{Request: "GET", Status: http.StatusBadGateway})
	if _, err := open(t, jsr.Options{Env: env.With("JSR_URL", withPassword)}).Versions(t.Context(), "@s/a"); err != nil {
		t.Fatal(err)
	}
	log.WantLines(
		`command="deno publish .*'--token=\*\*\*'" dir=\S+ status=0 duration=`,
		`method=GET url=\S+/@s/a/meta.json status=502 duration=`,
		`retrying .*meta.json" failedAttempt=1`,
		`method=GET url=\S+/@s/a/meta.json status=200 duration=`,
	)
	log.WantAbsent(fakejsr.Token, "hunter2")
}
