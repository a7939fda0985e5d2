package acceptance_test

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"go.yaml.in/yaml/v3"

	"towline/internal/platform/process"
	"towline/internal/testkit/testrepo"
	"towline/internal/testkit/testtools"
)

type actionFile struct {
	Inputs  map[string]struct{ Description, Default string }
	Outputs map[string]struct{ Description, Value string }
	Runs    struct {
		Steps []struct {
			ID, Run string
			Env     map[string]string
		}
	}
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

	for name, output := range container.Outputs {
		output.Value = "${{ steps.towline.outputs." + name + " }}"
		if name == "published" || name == "bundles" {
			output.Value = "${{ steps.towline.outputs." + name + " || steps.install.outputs.nothing }}"
		}
		container.Outputs[name] = output
	}
	if diff := cmp.Diff(container.Outputs, native.Outputs); diff != "" {
		t.Errorf("outputs (-action.yml +native/action.yml):\n%s", diff)
	}

	want, got := map[string]string{"towline INPUT__ALL": "${{ toJSON(inputs) }}"}, map[string]string{}
	for name := range container.Inputs {
		want["towline INPUT_"+strings.ToUpper(strings.ReplaceAll(name, "-", "_"))] = "${{ inputs." + name + " }}"
	}
	for _, step := range native.Runs.Steps {
		actionWantNot(t, "the script of the step "+step.ID, step.Run, "${{")
		for name, value := range step.Env {
			if strings.HasPrefix(name, "INPUT_") || strings.Contains(value, "inputs") {
				got[step.ID+" "+name] = value
			}
		}
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("variables of native/action.yml, by step (-want +got):\n%s", diff)
	}
}

// nativeInstall runs the native action's first step from a copy of Towline's repository.
// It returns the step's outputs beside the result.
func nativeInstall(t *testing.T, env process.Env, source *testrepo.Repo, system, processor string) (testtools.Result, map[string]string) {
	t.Helper()
	temp := testrepo.Folder(t, testrepo.Files{"output": "", "runner temp/.keep": ""})
	env = append(env.With("RUNNER_OS", system), "RUNNER_ARCH="+processor, "RUNNER_TEMP="+temp.Path("runner temp"),
		"GITHUB_ACTION_PATH="+source.Path("native"), "GITHUB_OUTPUT="+temp.Path("output"))
	result := testtools.Try(t, env, temp.Dir, "bash", source.Path("native/install.sh"))
	outputs := map[string]string{}
	for line := range strings.Lines(temp.Read("output")) {
		name, value, _ := strings.Cut(strings.TrimSpace(line), "=")
		outputs[name] = value
	}
	return result, outputs
}

// withoutGo has only the programs that the first step needs for a download.
func withoutGo(t *testing.T) process.Env {
	t.Helper()
	bin := t.TempDir()
	for _, name := range []string{"bash", "mktemp", "awk", "curl", "sha256sum", "cut", "rm", "chmod"} {
		path, err := process.LookPath(name, testrepo.Env())
		if err == nil {
			err = os.Symlink(path, filepath.Join(bin, name))
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	return process.Env{"PATH=" + bin}
}

func TestNativeBuildsWhereThereIsNoRelease(t *testing.T) {
	if testing.Short() {
		t.Skip("-short leaves out an extra build")
	}
	t.Parallel()
	source := testrepo.New(t, testrepo.Files{
		"native/install.sh":  projectFile(t, "native/install.sh"),
		"go.mod":             "module towline\n\ngo 1.26.0\n",
		"cmd/action/main.go": `package main; func main() { print("from source") }`,
	})

	result, outputs := nativeInstall(t, withoutGo(t), source, "Linux", "X64")
	actionWant(t, "the failure", fmt.Sprint(result.Code, " ", result.Stdout, outputs),
		"2 ::error title=Towline::This ref of Towline is not a release, and there is no Go on PATH", "map[nothing:[]]")

	crossCompiling := append(process.Env(os.Environ()), "GOOS=plan9", "GOARCH=386", "GOFLAGS=-mod=vendor", "GOWORK=/no/go.work")
	result, outputs = nativeInstall(t, crossCompiling, source, "Linux", "X64")
	if result.Code != 0 {
		t.Fatal(result)
	}
	actionWant(t, "the program's output", testtools.Try(t, nil, source.Dir, outputs["program"]).Stderr, "from source")
	if status := source.Git("status", "--porcelain"); status != "" {
		t.Errorf("the build left files:\n%s", status)
	}
}

// The runner writes a step's script to a file, and on a cancel signals only the shell that reads it.
func TestNativeCancelReachesTheProgram(t *testing.T) {
	t.Parallel()
	j := actionShopJob(t, testrepo.Files{"packages/docs/build.sh": "sleep 600"})
	steps := readActionFile(t, "native/action.yml").Runs.Steps
	j.temp.Write(testrepo.Files{"step.sh": steps[len(steps)-1].Run})
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	shell := exec.CommandContext(ctx, "bash", "--noprofile", "--norc", "-eo", "pipefail", j.temp.Path("step.sh"))
	shell.Dir, shell.Env = j.checkout.Dir, j.start("TOWLINE_PROGRAM="+testtools.Binary(t, "action"))
	shell.Cancel, shell.WaitDelay = func() error { return shell.Process.Signal(os.Interrupt) }, time.Minute
	if err := shell.Start(); err != nil {
		t.Fatal(err)
	}
	for deadline := time.Now().Add(time.Minute); len(j.ran()) == 0 && time.Now().Before(deadline); {
		time.Sleep(20 * time.Millisecond)
	}
	cancel()
	if err := shell.Wait(); shell.ProcessState.ExitCode() != 1 {
		t.Fatalf("got %v, want exit status 1", err)
	}
	actionWant(t, "the comment", strings.ToLower(j.comment()), "cancelled")
}
