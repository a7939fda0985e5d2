package testtools

import (
	"errors"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"towline/internal/platform/process"
)

// Result is what a program printed, and its exit status.
type Result struct {
	Stdout, Stderr string
	Code           int
}

// Run runs a program that must succeed, and returns its standard output.
func Run(t testing.TB, env process.Env, dir, name string, args ...string) string {
	t.Helper()
	result := Try(t, env, dir, name, args...)
	if result.Code != 0 {
		t.Fatalf("%s %s: exit status %d\n%s%s", name, strings.Join(args, " "), result.Code, result.Stdout, result.Stderr)
	}
	return result.Stdout
}

// Try runs a program, found on env's PATH, that may fail. One that cannot start fails the test.
func Try(t testing.TB, env process.Env, dir, name string, args ...string) Result {
	t.Helper()
	var stdout, stderr strings.Builder
	cmd := exec.CommandContext(t.Context(), find(t, env, name), args...)
	cmd.Dir, cmd.Env, cmd.Stdout, cmd.Stderr = dir, env, &stdout, &stderr
	cmd.WaitDelay = 10 * time.Second
	if err := cmd.Run(); err != nil {
		if _, exited := errors.AsType[*exec.ExitError](err); !exited {
			t.Fatalf("%s %s: %v\n%s%s", name, strings.Join(args, " "), err, &stdout, &stderr)
		}
	}
	return Result{stdout.String(), stderr.String(), cmd.ProcessState.ExitCode()}
}

func find(t testing.TB, env process.Env, name string) string {
	t.Helper()
	if filepath.Base(name) != name {
		return name
	}
	for _, dir := range filepath.SplitList(env.Get("PATH")) {
		if path, err := exec.LookPath(filepath.Join(dir, name)); err == nil {
			return path
		}
	}
	t.Fatalf("%s is not on the PATH %s", name, env.Get("PATH"))
	return ""
}
