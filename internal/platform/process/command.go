package process

import (
	"bytes"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

// Command is a program to start, without a shell.
type Command struct {
	// Args starts with the program: a name to find on Env's PATH, or a path from Dir.
	Args  []string
	Dir   string
	Env   Env
	Stdin io.Reader
	// Stdout and Stderr may be nil. Where they are one writer, it gets both in the order written.
	Stdout, Stderr io.Writer
}

// ExitError says that a program ran and failed.
type ExitError struct {
	Program string
	// Code is the exit status or, as in a shell, 128 plus the number of the fatal signal.
	Code int
	// Signal describes the fatal signal, if there was one.
	Signal string
	// Stderr is set by Output.
	Stderr string
}

func (e *ExitError) Error() string {
	message := fmt.Sprintf("%s exited with status %d", e.Program, e.Code)
	if e.Signal != "" {
		message = fmt.Sprintf("%s was ended by a signal (%s)", e.Program, e.Signal)
	}
	if e.Stderr != "" {
		message += ": " + e.Stderr
	}
	return message
}

// Run runs the commands in turn, up to the first that fails, which gives an *ExitError.
// When the context ends, so does every process that they started, and the error is its cause.
// Otherwise a process that they leave in the background keeps running, and Run does not wait for it.
func Run(ctx context.Context, commands ...Command) error {
	// Descendants inherit this variable, so endTree finds even a process whose parent is gone.
	mark := "TOWLINE_TREE_" + rand.Text()[:12] + "=1"
	for _, command := range commands {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		if err := command.run(ctx, mark); err != nil {
			return err
		}
	}
	return nil
}

// Output runs a command and returns its standard output. An *ExitError holds its standard error.
func Output(ctx context.Context, command Command) ([]byte, error) {
	var stdout, stderr bytes.Buffer
	command.Stdout = &stdout
	command.Stderr = &stderr
	err := Run(ctx, command)
	if exit, ok := errors.AsType[*ExitError](err); ok {
		exit.Stderr = strings.TrimSpace(stderr.String())
	}
	return stdout.Bytes(), err
}

// Path finds the command's program.
func (c Command) Path() (string, error) {
	if len(c.Args) == 0 {
		return "", errors.New("the command is empty")
	}
	name := c.Args[0]
	if isPath(name) && !filepath.IsAbs(name) && c.Dir != "" {
		name = c.Dir + string(filepath.Separator) + name
	}
	return LookPath(name, c.Env)
}

func (c Command) run(ctx context.Context, mark string) error {
	path, err := c.Path()
	if err != nil {
		return err
	}
	env := append(slices.Clip(c.Env), mark)
	cmd := &exec.Cmd{Path: path, Args: c.Args, Dir: c.Dir, Env: env, Stdin: c.Stdin, WaitDelay: lingerLimit}
	isolate(cmd)
	logEnd := LogCommand(ctx, cmd)
	defer logEnd()
	pipes, err := connect(cmd, c.Stdout, c.Stderr)
	if err == nil {
		err = cmd.Start()
	}
	pipes.start()
	if err != nil {
		return errors.Join(fmt.Errorf("cannot start %s: %w", c.Args[0], err), pipes.finish())
	}

	ended := make(chan struct{})
	stopWatching := context.AfterFunc(ctx, func() {
		defer close(ended)
		endTree(cmd.Process, signalToPassOn(ctx), mark, c.Env)
	})
	err = cmd.Wait()
	if ctx.Err() != nil {
		// A shell dies of the signal at once, while the handler of its child may still be writing.
		<-ended
	}
	writeErr := pipes.finish()
	if !stopWatching() {
		// The context ended first, so endTree is running.
		<-ended
		return context.Cause(ctx)
	}
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		code, signal := exitStatus(exit.ProcessState)
		return &ExitError{Program: filepath.Base(c.Args[0]), Code: code, Signal: signal}
	}
	return errors.Join(err, writeErr)
}
