package git

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"towline/internal/platform/process"
)

// Error is a git command that failed.
type Error struct {
	// Command is git's subcommand, such as "fetch".
	Command  string
	ExitCode int
	// Message is what git wrote to standard error, on one line and without credentials.
	Message string
}

func (e *Error) Error() string {
	if e.Message == "" {
		return fmt.Sprintf("git %s exited with status %d", e.Command, e.ExitCode)
	}
	return fmt.Sprintf("git %s: %s", e.Command, e.Message)
}

// Run runs a git subcommand in Root and returns its standard output. A failure is an *Error.
// Pass a user's ref through Resolve first, and put paths after "--", where they are literal.
func (r *Repo) Run(ctx context.Context, subcommand string, args ...string) ([]byte, error) {
	return r.RunWithInput(ctx, "", subcommand, args...)
}

// RunWithInput is Run with text on standard input.
func (r *Repo) RunWithInput(ctx context.Context, input, subcommand string, args ...string) ([]byte, error) {
	cmd := r.command(ctx, subcommand, args...)
	if input != "" {
		cmd.Stdin = strings.NewReader(input)
	}
	return r.output(ctx, cmd)
}

func (r *Repo) output(ctx context.Context, cmd *exec.Cmd) ([]byte, error) {
	var stdout bytes.Buffer
	if err := r.stream(ctx, cmd, &stdout); err != nil {
		return nil, err
	}
	return stdout.Bytes(), nil
}

func (r *Repo) stream(ctx context.Context, cmd *exec.Cmd, stdout io.Writer) error {
	var stderr bytes.Buffer
	cmd.Stdout = stdout
	cmd.Stderr = &stderr
	logEnd := process.LogCommand(ctx, cmd)
	defer logEnd()
	// ErrWaitDelay: git succeeded, and a daemon that it started still holds the pipes.
	if err := cmd.Run(); err != nil && !errors.Is(err, exec.ErrWaitDelay) {
		return r.failure(ctx, cmd.Args[1], err, stderr.String())
	}
	return nil
}

func (r *Repo) command(ctx context.Context, subcommand string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, r.binary, append([]string{subcommand}, args...)...)
	cmd.Dir = r.Root
	cmd.Env = r.credentials.Load().addTo(r.env)
	// A killed fetch leaves shallow.lock behind; an interrupted fetch removes it.
	cmd.Cancel = func() error {
		if err := cmd.Process.Signal(os.Interrupt); err != nil {
			return cmd.Process.Kill()
		}
		return nil
	}
	cmd.WaitDelay = 2 * time.Second
	return cmd
}

// failure turns the error of a git process into an *Error, unless git never ran or was cancelled.
func (r *Repo) failure(ctx context.Context, subcommand string, err error, stderr string) error {
	if ctx.Err() != nil {
		return fmt.Errorf("git %s: %w", subcommand, ctx.Err())
	}
	exit, ok := errors.AsType[*exec.ExitError](err)
	if !ok {
		return fmt.Errorf("git %s: %w", subcommand, err)
	}
	message := strings.ReplaceAll(r.credentials.Load().redact(stderr), "fatal: ", "")
	return &Error{Command: subcommand, ExitCode: exit.ExitCode(), Message: strings.Join(strings.Fields(message), " ")}
}

// answeredNo reports whether git ended with status 1, which for many commands is an answer.
func answeredNo(err error) bool {
	failed, ok := errors.AsType[*Error](err)
	return ok && failed.ExitCode == 1
}

// failedWith reports whether git failed with a message that holds one of the lower-case phrases.
func failedWith(err error, phrases ...string) bool {
	failed, ok := errors.AsType[*Error](err)
	return ok && slices.ContainsFunc(phrases, func(phrase string) bool {
		return strings.Contains(strings.ToLower(failed.Message), phrase)
	})
}

// overridingVariables would point git at another repository, as they
// do inside a hook, or change what paths and configuration mean.
var overridingVariables = []string{
	"GIT_DIR", "GIT_WORK_TREE", "GIT_COMMON_DIR", "GIT_INDEX_FILE", "GIT_PREFIX", "GIT_CONFIG",
	"GIT_SHALLOW_FILE", "GIT_GLOB_PATHSPECS", "GIT_NOGLOB_PATHSPECS", "GIT_ICASE_PATHSPECS",
	"GIT_EXTERNAL_DIFF", "GIT_DIFF_OPTS", "GIT_FLUSH",
}

// environment returns git's environment, in which git never prompts and runs no hook.
func environment(env process.Env, workTree string) process.Env {
	env = env.Without(func(name string) bool {
		// An action's inputs hold tokens, and traces would drown git's errors.
		// Other tokens stay, since a credential helper may read them, and hooks are off.
		return slices.Contains(overridingVariables, name) || process.IsActionInput(name) || strings.HasPrefix(name, "GIT_TRACE")
	})
	for _, variable := range [][2]string{
		{"LC_ALL", "C"}, // failures are told apart by their text
		{"GIT_OPTIONAL_LOCKS", "0"},
		{"GIT_LITERAL_PATHSPECS", "1"},
		{"GIT_TERMINAL_PROMPT", "0"},
		{"GIT_ASKPASS", ""},
		{"GCM_INTERACTIVE", "never"},
	} {
		env = env.With(variable[0], variable[1])
	}
	// OpenSSH prompts on the terminal unless it is made to ask a program instead.
	env = env.With("SSH_ASKPASS_REQUIRE", "force").With("SSH_ASKPASS", "false")
	return withConfig(env,
		setting{"safe.directory", filepath.ToSlash(workTree)},
		setting{"core.hooksPath", os.DevNull},
		setting{"core.quotePath", "false"},
		setting{"color.ui", "false"},
		setting{"protocol.version", "2"}, // older versions refuse most fetches by id
		setting{"http.lowSpeedLimit", "1"},
		setting{"http.lowSpeedTime", "120"},
	)
}

type setting struct{ key, value string }

// withConfig adds settings in command scope, after those that env already has.
func withConfig(env process.Env, settings ...setting) process.Env {
	count, err := strconv.Atoi(env.Get("GIT_CONFIG_COUNT"))
	if err != nil || count < 0 {
		count = 0
	}
	for _, s := range settings {
		index := strconv.Itoa(count)
		env = env.With("GIT_CONFIG_KEY_"+index, s.key).With("GIT_CONFIG_VALUE_"+index, s.value)
		count++
	}
	return env.With("GIT_CONFIG_COUNT", strconv.Itoa(count))
}

func lines(out []byte) []string { return split(out, "\n") }

// Records splits the output of a command that was given -z.
func Records(out []byte) []string { return split(out, "\x00") }

func split(out []byte, terminator string) []string {
	if len(out) == 0 {
		return nil
	}
	return strings.Split(strings.TrimSuffix(string(out), terminator), terminator)
}
