package acceptance_test

import (
	"encoding/json"
	"strings"
	"testing"

	"towline/internal/testkit/fakegithub"
	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
)

const (
	printedSecret = "hunter2-do-not-print"
	// hiddenLine is what must remain of the script's output. It shows that the output got this far.
	hiddenLine = "the key is ***"
)

// leakingJob changes a member whose test prints a secret and fails. The script reads the secret
// from a file, since Towline withholds the token's variable from scripts.
func leakingJob(t *testing.T) *actionJob {
	t.Helper()
	j := actionShopJob(t, testrepo.Files{"packages/docs/test.sh": `echo "the key is $(cat "$RAN.key")"; exit 3`})
	j.temp.Write(testrepo.Files{"ran.key": printedSecret})
	return j
}

func TestCommandLineDebugLogShowsNoSecret(t *testing.T) {
	t.Parallel()
	j := leakingJob(t)
	for name, c := range map[string]struct {
		flags       []string
		runnerDebug string
		wantsLog    bool
	}{
		"quiet":        {},
		"verbose":      {flags: []string{"--verbose"}, wantsLog: true},
		"RUNNER_DEBUG": {runnerDebug: "1", wantsLog: true},
	} {
		env := j.start("NPM_TOKEN="+printedSecret, "RUNNER_DEBUG="+c.runnerDebug)
		for _, format := range []string{"--json=true", "--json=false"} {
			// The secret is an argument too, so that it reaches the debug log's line for the command.
			args := append([]string{"exec", "-w", "docs", format}, c.flags...)
			args = append(args, "--", "sh", "test.sh", printedSecret)
			result := testtools.Try(t, env, j.checkout.Dir, testtools.Binary(t, "towline"), args...)
			what := name + " " + format
			if result.Code != 1 || json.Valid([]byte(result.Stdout)) != (format == "--json=true") {
				t.Fatalf("%s: exit status %d\n%s%s", what, result.Code, result.Stdout, result.Stderr)
			}
			actionWant(t, what, result.Stdout+result.Stderr, hiddenLine)
			actionWantNot(t, what, result.Stdout+result.Stderr, printedSecret)
			actionWantNot(t, what+": standard output", result.Stdout, "debug=")
			if c.wantsLog {
				actionWant(t, what+": standard error", result.Stderr, "starting a command", "test.sh", "selected members")
			} else {
				actionWantNot(t, what+": standard error", result.Stderr, "debug=")
			}
		}
	}
}

func TestActionDebugLogShowsNoSecret(t *testing.T) {
	t.Parallel()
	j := leakingJob(t)
	env := j.start("INPUT_NPM-TOKEN="+printedSecret, "INPUT_SCRIPTS=test", "RUNNER_DEBUG=1")
	result := testtools.Try(t, env, j.checkout.Dir, testtools.Binary(t, "action"))
	if result.Code != 1 {
		t.Fatalf("exit status %d, want 1\n%s%s", result.Code, result.Stdout, result.Stderr)
	}
	actionWant(t, "the debug log", result.Stderr, "starting a command", "HTTP request", "selected members")
	actionWantNot(t, "standard output", result.Stdout, "debug=")

	// Only the commands that tell the runner what to mask may hold a secret.
	log := result.Stdout
	secrets := []string{printedSecret, fakegithub.JobToken}
	for _, secret := range secrets {
		mask := "::add-mask::" + secret + "\n"
		actionWant(t, "the log", log, mask)
		log = strings.Replace(log, mask, "", 1)
	}
	var document json.RawMessage
	j.result(&document)
	for what, text := range map[string]string{
		"the log": log, "the debug log": result.Stderr, "the outputs": j.temp.Read("output"),
		"the result file": string(document), "the summary": j.temp.Read("summary"), "the comment": j.comment(),
	} {
		actionWantNot(t, what, text, secrets...)
	}
	for what, text := range map[string]string{"the log": log, "the summary": j.temp.Read("summary"), "the comment": j.comment()} {
		actionWant(t, what, text, hiddenLine)
	}
}
