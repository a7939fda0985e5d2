package process

import (
	"context"
	"errors"
	"os"
	"os/signal"
	"syscall"
)

// CancelOnSignal turns an interrupt into a cancelled context, so that tasks are ended and reported.
// Later signals are caught too: a runner follows SIGINT with SIGTERM while the report is on its way.
func CancelOnSignal(parent context.Context) (context.Context, func()) {
	ctx, cancel := context.WithCancelCause(parent)
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	go func() {
		select {
		case <-signals:
			cancel(errors.New("cancelled"))
		case <-ctx.Done():
		}
	}()
	return ctx, func() {
		signal.Stop(signals)
		cancel(nil)
	}
}
