package process_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"towline/internal/platform/process"
	"towline/internal/testkit/testrepo"
)

func shell(dir, line string) process.Command {
	return process.Command{Args: []string{"sh", "-c", line}, Dir: dir, Env: process.Env{"PATH=" + os.Getenv("PATH")}}
}

type writerFunc func([]byte)

func (f writerFunc) Write(data []byte) (int, error) {
	f(data)
	return len(data), nil
}

func TestOutputKeepsStandardErrorForTheError(t *testing.T) {
	t.Parallel()
	out, err := process.Output(t.Context(), shell("", "echo out; echo why >&2; exit 3"))
	if string(out) != "out\n" || fmt.Sprint(err) != "sh exited with status 3: why" {
		t.Errorf("got %q, %v", out, err)
	}
	_, err = process.Output(t.Context(), shell("", "kill -9 $$"))
	if exit, ok := errors.AsType[*process.ExitError](err); !ok || exit.Code != 137 {
		t.Errorf("a killed program gave %v", err)
	}
}

func TestLookPath(t *testing.T) {
	t.Parallel()
	repo := testrepo.Folder(t, testrepo.Files{"a/pnpm": "not executable", "b/pnpm/x": "", "c/pnpm": "#!/bin/sh"})
	env := process.Env{"PATH=" + repo.Path("a") + ":" + repo.Path("b")}
	_, err := process.LookPath("pnpm", env)
	if _, ok := errors.AsType[*process.MissingError](err); !ok || !strings.Contains(err.Error(), "npm install --global pnpm") {
		t.Errorf("got %v", err)
	}
	if path, err := process.LookPath("pnpm", env.With("PATH", env.Get("PATH")+":"+repo.Path("c"))); path != repo.Path("c/pnpm") {
		t.Errorf("got %q, %v", path, err)
	}
}

func TestForScripts(t *testing.T) {
	t.Parallel()
	kept := process.Env{"CI=true", "GITHUB_SHA=1", "NODE_AUTH_TOKEN=for-installs"}
	env := append(process.Env{
		"INPUT_GITHUB-TOKEN=x", "GITHUB_TOKEN=x", "GH_TOKEN=x", "ACTIONS_RUNTIME_TOKEN=x",
		"ACTIONS_ID_TOKEN_REQUEST_URL=x", "GITHUB_OUTPUT=x", "GITHUB_ENV=x",
	}, kept...)
	if got := env.ForScripts(); !slices.Equal(got, kept) {
		t.Errorf("got %q", got)
	}
}

func TestQuoteSurvivesAShell(t *testing.T) {
	t.Parallel()
	words := []string{"", "a b", "$HOME", "it's", `"\`, "*", "~", "a\nb", "#", "é;"}
	out, err := process.Output(t.Context(), shell("", "printf '%s|' "+process.Quote(words...)))
	if want := strings.Join(words, "|") + "|"; string(out) != want {
		t.Errorf("got %q, %v", out, err)
	}
}

func TestBackgroundProcessNeitherBlocksNorCostsOutput(t *testing.T) {
	t.Parallel()
	repo := testrepo.Folder(t, nil)
	// The background process ends only once the second command has run, and prints before it does.
	first := shell(repo.Dir, "(until [ -e go ]; do sleep 0.02; done; echo late; touch alive) & echo start; sleep 0.05; head -c 60000 /dev/zero")
	size := 0
	first.Stdout = writerFunc(func(data []byte) {
		time.Sleep(300 * time.Millisecond)
		size += len(data)
	})
	ctx, cancel := context.WithTimeout(t.Context(), 30*time.Second)
	defer cancel()
	err := process.Run(ctx, first, shell(repo.Dir, "touch go; until [ -e alive ]; do sleep 0.02; done"))
	if err != nil || size != 60006 {
		t.Errorf("got %d bytes, %v", size, err)
	}
}
