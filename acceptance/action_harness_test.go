package acceptance_test

import (
	"encoding/json"
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"

	"towline/internal/js/pkgmanager"
	"towline/internal/platform/process"
	"towline/internal/testkit/fakegithub"
	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
)

const actionPull = 7

// actionJob plays the runner for one pull request or push.
type actionJob struct {
	t        *testing.T
	server   *fakegithub.Server
	checkout *testrepo.Repo
	// temp holds the runner's files, and the file to which scripts add a line as they run.
	temp             *testrepo.Repo
	env              process.Env
	baseSHA, headSHA string
}

// newActionJob checks out the test merge of a change at depth 1, as actions/checkout does.
// The base branch gains the files of meanwhile after the payload's base commit.
func newActionJob(t *testing.T, opts fakegithub.Options, files, change, meanwhile testrepo.Files) *actionJob {
	t.Helper()
	j := &actionJob{t: t, server: fakegithub.New(t, opts), checkout: testrepo.Folder(t, nil), temp: testrepo.Folder(t, nil)}
	origin := testrepo.New(t, files)
	j.baseSHA = origin.Git("rev-parse", "HEAD")
	origin.Git("checkout", "-q", "-b", "topic")
	j.headSHA = origin.Commit("Change", change)
	origin.Git("checkout", "-q", "main")
	origin.Commit("Meanwhile", meanwhile)
	origin.Git("checkout", "-q", "--detach")
	origin.Git("merge", "-q", "--no-ff", "-m", "Test merge", "topic")
	ref := fmt.Sprintf("refs/pull/%d/merge", actionPull)
	origin.Git("update-ref", ref, "HEAD")

	j.checkout.Git("init", "-q")
	j.checkout.Git("remote", "add", "origin", "file://"+origin.Dir)
	j.checkout.Git("fetch", "-q", "--depth=1", "origin", ref)
	j.checkout.Git("checkout", "-q", "--detach", "FETCH_HEAD")

	j.env = append(j.runnerEnv(testtools.Env(t, pkgmanager.NPM)), "GITHUB_REF="+ref)
	j.event("pull_request", fakegithub.Repository)
	return j
}

// newPushJob plays the runner for the push of a ref that points at the checkout's commit.
func newPushJob(t *testing.T, checkout *testrepo.Repo, env process.Env, ref string) *actionJob {
	t.Helper()
	j := &actionJob{t: t, server: fakegithub.New(t, fakegithub.Options{}), checkout: checkout, temp: testrepo.Folder(t, nil)}
	j.env = append(j.runnerEnv(env), "GITHUB_REF="+ref, "GITHUB_EVENT_NAME=push")
	j.temp.Write(testrepo.Files{"event.json": fmt.Sprintf(`{"ref": %q, "after": %q}`, ref, j.env.Get("GITHUB_SHA"))})
	return j
}

func (j *actionJob) runnerEnv(env process.Env) process.Env {
	return append(env,
		"GITHUB_ACTIONS=true", "GITHUB_WORKFLOW=CI", "GITHUB_JOB=towline", "GITHUB_RUN_ID=99",
		"GITHUB_REPOSITORY="+fakegithub.Repository, "GITHUB_SHA="+j.checkout.Git("rev-parse", "HEAD"),
		"GITHUB_SERVER_URL="+j.server.URL, "GITHUB_API_URL="+j.server.APIURL, "GITHUB_GRAPHQL_URL="+j.server.GraphQLURL,
		"GITHUB_WORKSPACE="+j.checkout.Dir, "GITHUB_EVENT_PATH="+j.temp.Path("event.json"),
		"GITHUB_OUTPUT="+j.temp.Path("output"), "GITHUB_STEP_SUMMARY="+j.temp.Path("summary"),
		"INPUT_GITHUB-TOKEN="+fakegithub.JobToken, "INPUT_SCRIPTS=", "INPUT_BASE=",
		"RAN="+j.temp.Path("ran"))
}

// event sets the event, for a pull request from the given repository.
func (j *actionJob) event(name, headRepository string) {
	j.env = j.env.With("GITHUB_EVENT_NAME", name)
	j.temp.Write(testrepo.Files{"event.json": fmt.Sprintf(`{
		"repository": {"full_name": %[1]q, "default_branch": "main"},
		"pull_request": {
			"number": %[2]d,
			"base": {"ref": "main", "sha": %[3]q, "repo": {"full_name": %[1]q}},
			"head": {"ref": "topic", "sha": %[4]q, "repo": {"full_name": %[5]q}}}}`,
		fakegithub.Repository, actionPull, j.baseSHA, j.headSHA, headRepository)})
}

// start empties the step's files and returns its environment, with more NAME=value entries.
func (j *actionJob) start(more ...string) process.Env {
	j.temp.Write(testrepo.Files{"output": "", "summary": "", "ran": ""})
	env := j.env
	for _, entry := range more {
		name, value, _ := strings.Cut(entry, "=")
		env = env.With(name, value)
	}
	return env
}

// run runs the built action, which must exit with the status, and returns its log.
func (j *actionJob) run(status int, more ...string) actionLog {
	j.t.Helper()
	result := testtools.Try(j.t, j.start(more...), j.checkout.Dir, testtools.Binary(j.t, "action"))
	if result.Code != status || result.Stderr != "" {
		j.t.Fatalf("exit status %d, want %d\n%s%s", result.Code, status, result.Stdout, result.Stderr)
	}
	return actionLog(result.Stdout)
}

func (j *actionJob) ran() []string {
	return strings.Fields(j.temp.Read("ran"))
}

func (j *actionJob) outputs() map[string]string {
	j.t.Helper()
	outputs := map[string]string{}
	for rest := j.temp.Read("output"); rest != ""; {
		head, body, _ := strings.Cut(rest, "\n")
		name, delimiter, _ := strings.Cut(head, "<<")
		var ended bool
		if outputs[name], rest, ended = strings.Cut(body, "\n"+delimiter+"\n"); !ended {
			j.t.Fatalf("the output %s has no terminator", name)
		}
	}
	return outputs
}

// result reads the file that the result-file output names.
func (j *actionJob) result(into any) {
	j.t.Helper()
	data, err := os.ReadFile(j.outputs()["result-file"])
	if err == nil {
		err = json.Unmarshal(data, into)
	}
	if err != nil {
		j.t.Fatal(err)
	}
}

// comment returns the pull request's only comment.
func (j *actionJob) comment() string {
	j.t.Helper()
	comments := j.server.Comments(actionPull)
	if len(comments) != 1 {
		j.t.Fatalf("got %d comments, want one: %v", len(comments), comments)
	}
	return comments[0].Body
}

type actionLog string

var actionCommand = regexp.MustCompile(`^\s*::.+?::.*|##\[.+`)

// commands returns the commands that the runner would obey, in either form.
func (l actionLog) commands() string {
	var obeyed []string
	resume := ""
	for _, line := range strings.FieldsFunc(string(l), func(c rune) bool { return c == '\n' || c == '\r' }) {
		command := strings.TrimSpace(actionCommand.FindString(line))
		token, stops := strings.CutPrefix(command, "::stop-commands::")
		switch {
		case resume != "":
			if command == resume {
				resume = ""
			}
		case stops:
			resume = "::" + token + "::"
		case command != "":
			obeyed = append(obeyed, command)
		}
	}
	return strings.Join(obeyed, "\n")
}

func actionWant(t *testing.T, what, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%s lacks %q:\n%s", what, part, text)
		}
	}
}

func actionWantNot(t *testing.T, what, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if strings.Contains(text, part) {
			t.Errorf("%s holds %q:\n%s", what, part, text)
		}
	}
}
