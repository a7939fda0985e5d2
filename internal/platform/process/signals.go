package process

import (
	"context"
	"errors"
	"os"
	"os/signal"
	"syscall"
)

// signalError is the cause of a context that a signal cancelled.
type signalError struct {
	signal syscall.Signal
}

func (*signalError) Error() string {
	return "cancelled"
}

// signalToPassOn returns the signal that cancelled a context, so that a script's handler for it runs.
// For any other cause, such as a timeout, it returns SIGTERM.
func signalToPassOn(ctx context.Context) syscall.Signal {
	if cause, ok := errors.AsType[*signalError](context.Cause(ctx)); ok {
		return cause.signal
	}
	return syscall.SIGTERM
}

// CancelOnSignal turns an interrupt into a cancelled context, so that tasks are ended and reported.
// Later signals are caught too: a runner follows SIGINT with SIGTERM while the report is on its way.
func CancelOnSignal(parent context.Context) (context.Context, func()) {
	ctx, cancel := context.WithCancelCause(parent)
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	go func() {
		select {
		case received := <-signals:
			cancel(&signalError{received.(syscall.Signal)})
		case <-ctx.Done():
		}
	}()
	return ctx, func() {
		signal.Stop(signals)
		cancel(nil)
	}
}
