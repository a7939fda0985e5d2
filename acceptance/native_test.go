package acceptance_test

import (
	"context"
	"crypto/sha256"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"go.yaml.in/yaml/v3"

	"towline/internal/js/pkgmanager"
	"towline/internal/platform/process"
	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
)

type actionFile struct {
	Inputs  map[string]struct{ Description, Default string }
	Outputs map[string]struct{ Description, Value string }
	Runs    struct{ Using, Main string }
}

// projectFile reads a file of Towline's own repository.
func projectFile(t *testing.T, name string) string {
	t.Helper()
	return testrepo.At(t, "..").Read(name)
}

func readActionFile(t *testing.T, name string) (file actionFile) {
	t.Helper()
	if err := yaml.Unmarshal([]byte(projectFile(t, name)), &file); err != nil {
		t.Fatalf("%s: %v", name, err)
	}
	return file
}

func TestNativeActionFileAgrees(t *testing.T) {
	t.Parallel()
	container, native := readActionFile(t, "action.yml"), readActionFile(t, "native/action.yml")
	if diff := cmp.Diff(container.Inputs, native.Inputs); diff != "" {
		t.Errorf("inputs (-action.yml +native/action.yml):\n%s", diff)
	}
	if diff := cmp.Diff(container.Outputs, native.Outputs); diff != "" {
		t.Errorf("outputs (-action.yml +native/action.yml):\n%s", diff)
	}
	if native.Runs.Using != "node24" || native.Runs.Main != filepath.Base(nativeLauncher) {
		t.Errorf("native/action.yml runs %+v", native.Runs)
	}
}

const (
	nativeLauncher = "native/launch.mjs"
	// nativeEmptyLists are the outputs of a step whose program did not start.
	nativeEmptyLists = "map[bundles:[] published:[]]"
)

// nativeNode returns the path of Node.js 24, which the runner brings for its actions.
func nativeNode(t *testing.T) string {
	t.Helper()
	node, err := process.LookPath("node", testtools.Env(t, pkgmanager.NPM))
	if err != nil {
		t.Fatal(err)
	}
	return node
}

// nativeLaunch runs the native action from a copy of Towline's repository.
// It returns the step's outputs beside the result.
func nativeLaunch(t *testing.T, env process.Env, source *testrepo.Repo, system, processor string) (testtools.Result, map[string]string) {
	t.Helper()
	temp := testrepo.Folder(t, testrepo.Files{"output": "", "runner temp/.keep": ""})
	env = append(env.With("RUNNER_OS", system), "RUNNER_ARCH="+processor, "RUNNER_TEMP="+temp.Path("runner temp"),
		"GITHUB_OUTPUT="+temp.Path("output"))
	result := testtools.Try(t, env, temp.Dir, nativeNode(t), source.Path(nativeLauncher))
	outputs := map[string]string{}
	for line := range strings.Lines(temp.Read("output")) {
		name, value, _ := strings.Cut(strings.TrimSpace(line), "=")
		outputs[name] = value
	}
	return result, outputs
}

// nativeRelease returns a release commit's files, whose program for Linux on X64 is served on loopback.
func nativeRelease(t *testing.T, program []byte) *testrepo.Repo {
	t.Helper()
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write(program) }))
	t.Cleanup(server.Close)
	return testrepo.Folder(t, testrepo.Files{
		nativeLauncher:         projectFile(t, nativeLauncher),
		"native/download-url":  server.URL + "\n",
		"native/checksums.txt": fmt.Sprintf("%x  towline-action-linux-amd64\r\n", sha256.Sum256(program)),
	})
}

// withoutGo has only the program that a download needs.
func withoutGo(t *testing.T) process.Env {
	t.Helper()
	bin := t.TempDir()
	curl, err := process.LookPath("curl", testrepo.Env())
	if err == nil {
		err = os.Symlink(curl, filepath.Join(bin, "curl"))
	}
	if err != nil {
		t.Fatal(err)
	}
	return process.Env{"PATH=" + bin}
}

func TestNativeBuildsWhereThereIsNoRelease(t *testing.T) {
	t.Parallel()
	source := testrepo.New(t, testrepo.Files{
		nativeLauncher: projectFile(t, nativeLauncher),
		"go.mod":       "module towline\n\ngo 1.26.0\n",
		"cmd/action/main.go": `package main; import "os"
			func main() { print("from source ", os.Getenv("INPUT_DRY-RUN"), " ", os.Getenv("ACTIONS_RUNTIME_TOKEN"), " ", os.Getenv("GOOS")) }`,
	})

	result, outputs := nativeLaunch(t, withoutGo(t), source, "Linux", "X64")
	actionWant(t, "the failure", fmt.Sprint(result.Stdout, outputs, " status ", result.Code),
		"::error title=Towline::This ref of Towline is not a release, and there is no Go on PATH", nativeEmptyLists+" status 2")

	crossCompiling := append(process.Env(os.Environ()), "GOOS=plan9", "GOARCH=386", "GOFLAGS=-mod=vendor", "GOWORK=/no/go.work",
		"INPUT_DRY-RUN=true", "ACTIONS_RUNTIME_TOKEN=token")
	system := map[string]string{"linux": "Linux", "darwin": "macOS"}[runtime.GOOS]
	processor := map[string]string{"amd64": "X64", "arm64": "ARM64"}[runtime.GOARCH]
	result, _ = nativeLaunch(t, crossCompiling, source, system, processor)
	if result.Code != 0 {
		t.Fatal(result)
	}
	actionWant(t, "the program's output", result.Stderr, "from source true token plan9")
	if status := source.Git("status", "--porcelain"); status != "" {
		t.Errorf("the build left files:\n%s", status)
	}
}

func TestNativeKeepsTheExitStatus(t *testing.T) {
	t.Parallel()
	for script, want := range map[string]int{"exit 0": 0, "exit 1": 1, "exit 2": 2, "kill -KILL $$": 137} {
		result, _ := nativeLaunch(t, withoutGo(t), nativeRelease(t, []byte("#!/bin/sh\n"+script)), "Linux", "X64")
		if result.Code != want || strings.Contains(result.Stdout, "::error") {
			t.Errorf("%s: got %v, want exit status %d", script, result, want)
		}
	}
}

// On a cancel the runner signals only the launcher.
func TestNativeCancelReachesTheProgram(t *testing.T) {
	t.Parallel()
	j := actionShopJob(t, testrepo.Files{"packages/docs/build.sh": "sleep 600"})
	program, err := os.ReadFile(testtools.Binary(t, "action"))
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	launcher := exec.CommandContext(ctx, nativeNode(t), nativeRelease(t, program).Path(nativeLauncher))
	launcher.Dir = j.checkout.Dir
	launcher.Env = j.start("RUNNER_OS=Linux", "RUNNER_ARCH=X64", "RUNNER_TEMP="+t.TempDir())
	launcher.Cancel = func() error { return launcher.Process.Signal(os.Interrupt) }
	launcher.WaitDelay = time.Minute
	if err := launcher.Start(); err != nil {
		t.Fatal(err)
	}
	for deadline := time.Now().Add(time.Minute); len(j.ran()) == 0 && time.Now().Before(deadline); {
		time.Sleep(20 * time.Millisecond)
	}
	cancel()
	if err := launcher.Wait(); launcher.ProcessState.ExitCode() != 1 {
		t.Fatalf("got %v, want exit status 1", err)
	}
	actionWant(t, "the comment", strings.ToLower(j.comment()), "cancelled")
}
