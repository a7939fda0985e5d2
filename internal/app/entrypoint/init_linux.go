package entrypoint

import (
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"towline/internal/platform/process"
)

var passedOn = []os.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGQUIT}

// Init runs a program as the checkout's owner, passes signals on to it, and returns its exit status.
// It reaps every orphan meanwhile, so the calling process must have no other child to wait for.
func Init(program string, env process.Env, streams ...*os.File) (int, error) {
	// A signal that comes before the program has started waits here.
	signals := make(chan os.Signal, len(passedOn))
	signal.Notify(signals, passedOn...)
	defer signal.Stop(signals)

	child, err := startAsOwner(program, &os.ProcAttr{Env: env, Files: streams})
	if err != nil {
		return 0, fmt.Errorf("cannot start %s: %w", program, err)
	}
	go func() {
		for received := range signals {
			_ = child.Signal(received)
		}
	}()
	return reapUntil(child.Pid)
}

func reapUntil(child int) (int, error) {
	for {
		var status syscall.WaitStatus
		pid, err := syscall.Wait4(-1, &status, 0, nil)
		switch {
		case err != nil && !errors.Is(err, syscall.EINTR):
			return 0, fmt.Errorf("cannot wait for the job: %w", err)
		case pid == child && status.Signaled():
			return 128 + int(status.Signal()), nil
		case pid == child:
			return status.ExitStatus(), nil
		}
	}
}
