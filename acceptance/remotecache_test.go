package acceptance_test

import (
	"net/http"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"towline/internal/platform/process"
	"towline/internal/testkit/fakecache"
	"towline/internal/testkit/fakegithub"
	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
)

// remoteScript notes that it ran, and keeps its environment beside that note.
const remoteScript = `echo "$1" >> "$RAN"; env >> "$RAN.env"; mkdir -p dist; echo "$1" > "dist/$2"; if [ -f more.sh ]; then . ./more.sh; fi`

// remoteJob is a pull request that changes lib, on which app depends. Its only configuration is a turbo.json.
type remoteJob struct {
	*actionJob
	service *fakecache.Server
}

func newRemoteJob(t *testing.T, change testrepo.Files) remoteJob {
	t.Helper()
	readme, err := os.ReadFile("../README.md")
	if err != nil {
		t.Fatal(err)
	}
	_, workflow, _ := strings.Cut(string(readme), "```yaml\n")
	workflow, _, _ = strings.Cut(workflow, "```")
	scripts := func(name string) string {
		return `"scripts": {"build": "sh ../../script.sh ` + name + `:build out", "test": "echo ` + name + `:test >> $RAN"}`
	}
	files := testrepo.Files{
		".github/workflows/ci.yml":  workflow,
		".gitignore":                "node_modules\ndist\n",
		"script.sh":                 remoteScript,
		"turbo.json":                `{"tasks": {"build": {"dependsOn": ["^build"], "outputs": ["dist/**"]}, "test": {"dependsOn": ["build"]}}}`,
		"package.json":              `{"name": "root", "private": true, "workspaces": ["packages/*"]}`,
		"packages/lib/package.json": testrepo.Manifest("lib", "1.0.0", scripts("lib")),
		"packages/app/package.json": testrepo.Manifest("app", "1.0.0", scripts("app"), `"dependencies": {"lib": "^1.0.0"}`),
		"package-lock.json": `{"name": "root", "lockfileVersion": 3, "packages": {
			"": {"name": "root", "workspaces": ["packages/*"]},
			"node_modules/app": {"resolved": "packages/app", "link": true}, "node_modules/lib": {"resolved": "packages/lib", "link": true},
			"packages/app": {"version": "1.0.0", "dependencies": {"lib": "^1.0.0"}}, "packages/lib": {"version": "1.0.0"}}}`,
	}
	change = testrepo.Files{"packages/lib/index.js": "changed"}.With(change)
	j := remoteJob{newActionJob(t, fakegithub.Options{}, files, change, testrepo.Files{"notes.md": ""}), fakecache.New()}
	t.Cleanup(j.service.Close)
	j.env = append(j.env, j.service.Env(fakecache.Job{Ref: j.env.Get("GITHUB_REF"), OtherRefs: []string{"refs/heads/main"}})...)
	j.env = append(j.env, "GITHUB_WORKFLOW_REF="+fakegithub.Repository+"/.github/workflows/ci.yml@"+j.env.Get("GITHUB_REF"))
	return j
}

// newCheckout removes all that earlier runs left.
func (j remoteJob) newCheckout() {
	j.checkout.Git("clean", "-qffdx")
}

func (j remoteJob) wantRan(log actionLog, want string) {
	j.t.Helper()
	if got := strings.Join(slices.Sorted(slices.Values(j.ran())), " "); got != want {
		j.t.Fatalf("ran %q, want %q\n%s", got, want, log)
	}
}

const allRemoteTasks = "app:build app:test lib:build lib:test"

func TestASecondRunOnANewCheckoutRunsAndInstallsNothing(t *testing.T) {
	t.Parallel()
	for name, server := range map[string]string{"/twirp/": "http://github.localhost", "/v1/": "http://localhost"} {
		t.Run(strings.Trim(name, "/"), func(t *testing.T) {
			t.Parallel()
			j := newRemoteJob(t, nil)
			// The address only selects the protocol. Requests go to the stand-ins.
			j.env = j.env.With("GITHUB_SERVER_URL", server)
			first := testtools.Try(t, j.start("RUNNER_DEBUG=1"), j.checkout.Dir, testtools.Binary(t, "action"))
			j.wantRan(actionLog(first.Stdout), allRemoteTasks)
			actionWantNot(t, "the log or a script's environment", first.Stdout+first.Stderr+j.temp.Read("ran.env"),
				j.env.Get("ACTIONS_RUNTIME_TOKEN"), fakecache.Signature, "::warning")

			j.newCheckout()
			newRun := j.service.Env(fakecache.Job{Ref: j.env.Get("GITHUB_REF"), RunID: "second"})
			log := j.run(0, append(newRun, "GITHUB_RUN_ID=100")...)
			j.wantRan(log, "")
			actionWant(t, "the restored output", j.checkout.Read("packages/app/dist/out"), "app:build")
			if _, err := os.Stat(j.checkout.Path("node_modules")); err == nil {
				t.Errorf("the second run installed:\n%s", log)
			}
			if j.service.Count(name) == 0 {
				t.Errorf("no request went to %s", name)
			}
		})
	}
}

func TestResultsAreSavedBesideAFailureAndOnCancelling(t *testing.T) {
	t.Parallel()
	j := newRemoteJob(t, testrepo.Files{"packages/app/more.sh": `. "$RAN.then"`})
	j.env = append(j.env, "INPUT_INSTALL=false", "INPUT_SCRIPTS=build")
	j.temp.Write(testrepo.Files{"ran.then": "exit 1"})
	j.wantRan(j.run(1), "app:build lib:build")
	j.newCheckout()
	j.wantRan(j.run(1), "app:build")

	j.newCheckout()
	j.service.Evict("")
	j.temp.Write(testrepo.Files{"ran.then": "sleep 600"})
	cmd := exec.CommandContext(t.Context(), testtools.Binary(t, "action"))
	cmd.Dir = j.checkout.Dir
	cmd.Env = j.start()
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	for deadline := time.Now().Add(time.Minute); len(j.ran()) < 2 && time.Now().Before(deadline); {
		time.Sleep(20 * time.Millisecond)
	}
	if err := cmd.Process.Signal(os.Interrupt); err != nil {
		t.Fatal(err)
	}
	if err := cmd.Wait(); cmd.ProcessState.ExitCode() != 1 {
		t.Fatalf("got %v, want exit status 1", err)
	}
	j.newCheckout()
	j.temp.Write(testrepo.Files{"ran.then": ""})
	j.wantRan(j.run(0), "app:build")
}

func TestWhenTheRemoteCacheIsNotUsed(t *testing.T) {
	t.Parallel()
	j := newRemoteJob(t, testrepo.Files{"towline.json": `{"cache": {"build": {"outputs": ["dist"]}}}`})
	j.env = append(j.env, "INPUT_INSTALL=false")
	bundle := []string{"INPUT_COMMAND=bundle", "INPUT_MEMBER=app"}
	for _, want := range []string{"lib:build", ""} {
		j.newCheckout()
		j.wantRan(j.run(0, append(bundle, "INPUT_REMOTE-CACHE=github")...), want)
	}

	// A step that ships and does not ask takes nothing, not even what the last step downloaded.
	before := j.service.Count("")
	j.wantRan(j.run(0, append(bundle, "INPUT_OUT=another")...), "lib:build")
	for _, input := range []string{"INPUT_REMOTE-CACHE=off", "INPUT_CACHE=false"} {
		j.newCheckout()
		j.wantRan(j.run(0, input), allRemoteTasks)
	}
	if j.service.Count("") != before {
		t.Errorf("%d requests", j.service.Count("")-before)
	}

	j.newCheckout()
	j.service.SetFault(func(w http.ResponseWriter, _ *http.Request, _ http.Handler) {
		w.WriteHeader(http.StatusTooManyRequests)
	})
	log := j.run(0)
	j.wantRan(log, allRemoteTasks)
	if strings.Count(log.commands(), "::warning") != 1 || !strings.Contains(log.commands(), "429") {
		t.Errorf("want one warning of the 429:\n%s", log)
	}
}

func TestTurborepoCacheIsSharedByTheActionAndATerminal(t *testing.T) {
	t.Parallel()
	const key = "a key of thirty-two bytes or more"
	server := testtools.TurborepoCache(t, process.TurboSignatureKey+"="+key)
	j := newRemoteJob(t, nil)
	j.env = append(j.env, "TURBO_API="+server.URL, "TURBO_TEAM=team", "TURBO_TOKEN="+testtools.TurborepoToken, process.TurboSignatureKey+"="+key)
	terminal := func(args ...string) actionLog {
		j.newCheckout()
		env := j.start().Without(func(name string) bool {
			return strings.HasPrefix(name, "GITHUB_") || strings.HasPrefix(name, "ACTIONS_")
		})
		result := testtools.Try(t, env, j.checkout.Dir, testtools.Binary(t, "towline"), append([]string{"ci", "--all", "--install=false", "--verbose"}, args...)...)
		return actionLog(result.Stdout + result.Stderr)
	}
	log := j.run(0, "INPUT_REMOTE-CACHE=turborepo", "INPUT_INSTALL=false")
	j.wantRan(log, allRemoteTasks)
	hits := terminal("--remote-cache", "turborepo")
	j.wantRan(hits, "")
	j.wantRan(terminal("--remote-cache", "turborepo", "--no-cache"), allRemoteTasks)
	actionWantNot(t, "a log or a script's environment", string(log+hits)+j.temp.Read("ran.env"), testtools.TurborepoToken, key)

	// Without the flag the variables are not Towline's, and a script that calls Turborepo keeps them.
	j.wantRan(terminal(), allRemoteTasks)
	actionWant(t, "a script's environment", j.temp.Read("ran.env"), "TURBO_TOKEN="+testtools.TurborepoToken)
}

func TestATaskWhoseDownloadFailsStillGetsItsInstall(t *testing.T) {
	t.Parallel()
	j := newRemoteJob(t, testrepo.Files{"packages/lib/more.sh": "test -e ../../node_modules/app"})
	j.env = append(j.env, "INPUT_FILTER=lib", "INPUT_SCRIPTS=build")
	j.run(0)
	j.newCheckout()
	// The index promises a hit, but its pack does not come.
	j.service.SetFault(func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if r.Header.Get("Range") != "" {
			w.WriteHeader(http.StatusTooManyRequests)
			return
		}
		next.ServeHTTP(w, r)
	})
	log := j.run(0)
	j.wantRan(log, "lib:build")
	actionWant(t, "the commands", log.commands(), "answered 429")
}
