//go:build act

package acceptance_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"towline/internal/testkit/fakegithub"
	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
)

// actCommand runs the steps on this machine, with no Docker and nothing downloaded.
const actCommand = "pull_request -P ubuntu-latest=-self-hosted --no-cache-server --action-offline-mode " +
	"--container-daemon-socket - --artifact-server-addr 127.0.0.1 --cache-server-addr 127.0.0.1"

// actWorkflow checks out by hand, as act would download actions/checkout. Towline lies in an ignored folder.
const actWorkflow = `name: CI
on: pull_request
jobs:
  towline:
    runs-on: ubuntu-latest
    steps:
      - run: |
          cp -R "$CHECKOUT/." .
          echo /.actions >>.git/info/exclude
          mkdir .actions
          cp -R "$SOURCE"/{native,cmd,internal,go.mod,go.sum} .actions
          echo "$PATH" >"$RUNNER_TEMP/path"
        shell: bash
      - id: failing
        uses: ./.actions/native
        continue-on-error: true
        env:
          BREAK: "yes"
      - id: passing
        uses: ./.actions/native
        with:
          comment-key: '"; exit 9; $(exit 9)'
          scripts: |
            build
            test
      - run: |
          echo "failing: $FAILING"
          echo "passing: $PASSING"
          test "$PATH" = "$(cat "$RUNNER_TEMP/path")"
          test -z "$(git status --porcelain)"
          test -s "$RESULT"
        env:
          FAILING: ${{ steps.failing.outcome }} ${{ steps.failing.outputs.affected }} ${{ steps.failing.outputs.published }}
          PASSING: ${{ steps.passing.outcome }} ${{ steps.passing.outputs.affected }} ${{ steps.passing.outputs.any-affected }}
          RESULT: ${{ steps.passing.outputs.result-file }}
`

func TestNativeUnderAct(t *testing.T) {
	source, err := filepath.Abs("..")
	if err != nil {
		t.Fatal(err)
	}
	j := newActionJob(t, fakegithub.Options{},
		actionShop("").With(testrepo.Files{".gitignore": "node_modules\npackage-lock.json\n", ".github/workflows/ci.yml": actWorkflow}),
		testrepo.Files{"packages/ui/test.sh": `if [ -n "$BREAK" ]; then echo the button is gone; exit 3; fi; ! env | grep ^INPUT_`}, nil)

	// act reads these from its working folder, which keeps them out of the command.
	var variables strings.Builder
	for _, name := range []string{"GITHUB_SERVER_URL", "GITHUB_API_URL", "GITHUB_GRAPHQL_URL", "GITHUB_REPOSITORY", "GITHUB_REF"} {
		fmt.Fprintf(&variables, "%s=%s\n", name, j.env.Get(name))
	}
	fmt.Fprintf(&variables, "SHA_REF=%s\n", j.env.Get("GITHUB_SHA"))
	j.checkout.Write(testrepo.Files{
		".git/info/exclude": "/.env\n/.secrets\n/.actrc\n",
		".env":              variables.String(),
		".secrets":          "GITHUB_TOKEN=" + fakegithub.JobToken + "\n",
		".actrc":            "--eventpath " + j.env.Get("GITHUB_EVENT_PATH") + "\n",
	})
	goEnv := strings.Fields(testtools.Run(t, os.Environ(), source, "go", "env", "GOCACHE", "GOMODCACHE"))
	env := j.start("ACT_DISABLE_VERSION_CHECK=1", "CHECKOUT="+j.checkout.Dir, "SOURCE="+source,
		"GOCACHE="+goEnv[0], "GOMODCACHE="+goEnv[1], "GOPROXY=off").
		Without(func(name string) bool { return strings.HasPrefix(name, "GITHUB_") || strings.HasPrefix(name, "INPUT_") })

	result := testtools.Try(t, env, j.checkout.Dir, "act", strings.Fields(actCommand)...)
	log := result.Stdout + result.Stderr
	t.Logf("$ ACT_DISABLE_VERSION_CHECK=1 act %s\n%s", actCommand, log)
	if result.Code != 0 {
		t.Fatalf("act exited with status %d", result.Code)
	}
	actionWant(t, "the log", log, "so it is built from source", `failing: failure ["ui","app"] []`, `passing: success ["ui","app"] true`)
	actionWantNot(t, "the log", log, fakegithub.JobToken)
	ran := strings.Join(j.ran(), " ")
	actionWant(t, "the tasks", ran, "core:build", "ui:build", "ui:test", "app:build", "app:test")
	actionWantNot(t, "the tasks", ran, "docs:", "core:test")

	comments := j.server.Comments(actionPull)
	if len(comments) != 2 {
		t.Fatalf("got %d comments, want one for each key: %v", len(comments), comments)
	}
	t.Logf("The comment of the step that passed:\n%s", comments[1].Body)
	actionWant(t, "the comment of the step that failed", comments[0].Body, "the button is gone")
	actionWant(t, "the comment of the step that passed", comments[1].Body, "2 of 4 members")
}
